/** The best k-means clustering of weighted numbers, by dynamic programming (Wang and Song 2011). */

/** `values` rise, and there are at least `classes` of them. Returns the centres and the pooled sd. */
export function kMeans(values: Float64Array, weights: Float64Array, classes: number) {
  const { length } = weights;
  const origin = values[length >> 1];
  const [counts, sums, squares] = [0, 1, 2].map((power) => {
    const totals = new Float64Array(length + 1);
    weights.forEach(
      (weight, i) => (totals[i + 1] = totals[i] + weight * (values[i] - origin) ** power),
    );
    return totals;
  });
  const cost = (first: number, end: number) =>
    squares[end] - squares[first] - (sums[end] - sums[first]) ** 2 / (counts[end] - counts[first]);

  let best = counts.map((_, end) => cost(0, end));
  const firsts = [new Int32Array(length + 1)];
  for (let k = 1; k < classes; k++) {
    const [before, starts] = [best, new Int32Array(length + 1)];
    best = best.map(() => Infinity);
    // The last cluster's start never moves back as its end moves on, so each half bounds the other.
    const solve = (low: number, high: number, least: number, most: number) => {
      const end = (low + high) >> 1;
      for (let first = least; low <= high && first <= Math.min(most, end - 1); first++) {
        if (before[first] + cost(first, end) < best[end]) {
          [best[end], starts[end]] = [before[first] + cost(first, end), first];
        }
      }
      if (low < high) {
        solve(low, end - 1, least, starts[end]);
        solve(end + 1, high, starts[end], most);
      }
    };
    solve(k + 1, length, k, length - 1);
    firsts.push(starts);
  }
  const centres = new Float64Array(classes);
  for (let k = classes - 1, end = length; k >= 0; end = firsts[k--][end]) {
    const first = firsts[k][end];
    centres[k] = origin + (sums[end] - sums[first]) / (counts[end] - counts[first]);
  }
  return { centres, sd: Math.sqrt(Math.max(0, best[length]) / counts[length]) };
}
