/**
 * What a solver needs to know of a penalty. A penalty is a sum over groups of adjacent coordinates,
 * and sees weights and gradients but never the data. A lasso's groups have one coordinate each.
 */

export interface Penalty {
  /** Group g is the coordinates from `starts[g]` up to `starts[g + 1]`. They cover all coordinates. */
  readonly starts: Uint32Array;
  /** Whether a group goes unpenalised, as the intercept does. */
  isFree(group: number): boolean;
  value(group: number, weights: Float64Array, lambda: number): number;
  /** The least λ at which zero is optimal for a group that is not free, given the loss's gradient. */
  entryLambda(group: number, gradient: Float64Array): number;
  /** The convex conjugate at minus the gradient, or undefined if it is finite only up to `entryLambda`. */
  conjugate(group: number, gradient: Float64Array, lambda: number): number | undefined;
}

export function allGroups(penalty: Penalty): Uint32Array {
  const groups = new Uint32Array(penalty.starts.length - 1);
  for (let group = 0; group < groups.length; group++) {
    groups[group] = group;
  }
  return groups;
}

export function coordinatesOf({ starts }: Penalty, groups: Iterable<number>): Uint32Array {
  const coordinates = [];
  for (const group of groups) {
    for (let j = starts[group]; j < starts[group + 1]; j++) {
      coordinates.push(j);
    }
  }
  return Uint32Array.from(coordinates);
}

export function penaltyValue(
  penalty: Penalty,
  groups: Uint32Array,
  weights: Float64Array,
  lambda: number,
) {
  let total = 0;
  for (let i = 0; i < groups.length; i++) {
    total += penalty.value(groups[i], weights, lambda);
  }
  return total;
}
