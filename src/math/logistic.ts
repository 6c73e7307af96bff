/** The logistic loss, finite and accurate at any margin. Its twin is shaders/linear/logistic.wgsl. */

/** Each row's label from 0 to 1, and its weight. The weights add up to 1. */
export interface Rows {
  readonly labels: Float64Array;
  readonly rowWeights: Float64Array;
}

/**
 * Fills in the weighted first and second derivative of each row from `start` up to `end`, and returns
 * `total` with their weighted losses added.
 */
export function logisticLoss(
  { labels, rowWeights }: Rows,
  margins: Float64Array,
  slopes: Float64Array,
  curvatures: Float64Array,
  start = 0,
  end = margins.length,
  total = 0,
): number {
  for (let i = start; i < end; i++) {
    const margin = margins[i];
    const weight = rowWeights[i];
    // The probability of the less likely class is odds / (1 + odds), so nothing can overflow.
    const odds = Math.exp(-Math.abs(margin));
    const unlikely = odds / (1 + odds);
    const miss = margin >= 0 ? 1 - labels[i] : labels[i];
    total += weight * (miss * Math.abs(margin) + Math.log1p(odds));
    slopes[i] = weight * (margin >= 0 ? miss - unlikely : unlikely - miss);
    curvatures[i] = (weight * unlikely) / (1 + odds);
  }
  return total;
}
