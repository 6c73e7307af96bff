/**
 * What a solver needs to know of a penalty. A penalty is a sum over groups of adjacent coordinates,
 * and sees weights and gradients but never the data. A lasso's groups have one coordinate each.
 */
import { countUpTo } from '../../math/vector.js';
import type { Regularizer } from '../../optimise/composite.js';

export interface Penalty {
  /** Group g is the coordinates from `starts[g]` up to `starts[g + 1]`. They cover all coordinates. */
  readonly starts: Uint32Array;
  /** Whether a group goes unpenalised, as the intercept does. */
  isFree(group: number): boolean;
  value(group: number, weights: Float64Array, lambda: number): number;
  /**
   * The least λ at which zero is optimal for a group that is not free, given the loss's gradient.
   * It is a norm of the group's gradient, and grows with the size of each entry.
   */
  entryLambda(group: number, gradient: Float64Array): number;
  /** The penalty on some of its groups alone, with their coordinates numbered anew. */
  select(groups: Uint32Array): Penalty;
  /** A convex penalty that, but for a constant, touches this one at `weights` and is nowhere below it. */
  tangent(weights: Float64Array, lambda: number): ConvexPenalty;
}

export interface ConvexPenalty extends Penalty {
  /** The proximal map: overwrites a group's weights w with the v of least value(v) + ‖v − w‖²/(2·step). */
  shrink(group: number, weights: Float64Array, step: number, lambda: number): void;
  /** The distance, in the largest entry, of minus the gradient from the subdifferential. */
  violation(group: number, weights: Float64Array, gradient: Float64Array, lambda: number): number;
  /** The convex conjugate at minus the gradient, or undefined if it is finite only up to `entryLambda`. */
  conjugate(group: number, gradient: Float64Array, lambda: number): number | undefined;
}

export function isConvex(penalty: Penalty): penalty is ConvexPenalty {
  return 'conjugate' in penalty;
}

export function countGroups({ starts }: Penalty): number {
  return starts.length - 1;
}

/** The `starts` of `groups` when they stand alone. */
export function startsOf({ starts }: Penalty, groups: Uint32Array): Uint32Array {
  const result = new Uint32Array(groups.length + 1);
  for (let a = 0; a < groups.length; a++) {
    result[a + 1] = result[a] + starts[groups[a] + 1] - starts[groups[a]];
  }
  return result;
}

export function coordinatesOf(penalty: Penalty, groups: Uint32Array): Uint32Array {
  const { starts } = penalty;
  if (starts[starts.length - 1] === countGroups(penalty)) {
    return groups;
  }
  const coordinates = new Uint32Array(startsOf(penalty, groups)[groups.length]);
  for (let a = 0, at = 0; a < groups.length; a++) {
    for (let j = starts[groups[a]]; j < starts[groups[a] + 1]; j++) {
      coordinates[at++] = j;
    }
  }
  return coordinates;
}

/** The inverse of that, for coordinates in rising order. */
export function groupsOf(penalty: Penalty, coordinates: Uint32Array): Uint32Array {
  const { starts } = penalty;
  if (starts[starts.length - 1] === countGroups(penalty)) {
    return coordinates;
  }
  const groups = [];
  for (let at = 0; at < coordinates.length;) {
    const group = countUpTo(starts, coordinates[at]) - 1;
    groups.push(group);
    at += starts[group + 1] - starts[group];
  }
  return new Uint32Array(groups);
}

/** The groups that pass `test`, in rising order. */
export function groupsWhere(penalty: Penalty, test: (group: number) => boolean): Uint32Array {
  const groups = [];
  for (let group = 0, count = countGroups(penalty); group < count; group++) {
    if (test(group)) {
      groups.push(group);
    }
  }
  return new Uint32Array(groups);
}

export function isZero({ starts }: Penalty, group: number, weights: Float64Array): boolean {
  for (let j = starts[group]; j < starts[group + 1]; j++) {
    if (weights[j] !== 0) {
      return false;
    }
  }
  return true;
}

export function penaltyValue(penalty: Penalty, weights: Float64Array, lambda: number): number {
  let total = 0;
  for (let group = 0, count = countGroups(penalty); group < count; group++) {
    total += penalty.value(group, weights, lambda);
  }
  return total;
}

/** The penalty at one λ, as the methods of optimise/ take it. */
export function regularizerOf(penalty: ConvexPenalty, lambda: number): Regularizer {
  return {
    value: (x) => penaltyValue(penalty, x, lambda),
    prox(x, step) {
      for (let group = 0, count = countGroups(penalty); group < count; group++) {
        penalty.shrink(group, x, step, lambda);
      }
    },
  };
}

/** The largest violation of the optimality (KKT) conditions. */
export function largestViolation(
  penalty: ConvexPenalty,
  weights: Float64Array,
  gradient: Float64Array,
  lambda: number,
): number {
  let largest = 0;
  for (let group = 0, count = countGroups(penalty); group < count; group++) {
    largest = Math.max(largest, penalty.violation(group, weights, gradient, lambda));
  }
  return largest;
}

/** The least λ at which every penalised group is 0, given the gradient there. */
export function largestEntryLambda(penalty: Penalty, gradient: Float64Array): number {
  let largest = 0;
  for (let group = 0, count = countGroups(penalty); group < count; group++) {
    largest = Math.max(largest, penalty.isFree(group) ? 0 : penalty.entryLambda(group, gradient));
  }
  return largest;
}
