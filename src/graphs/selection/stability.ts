/** What the resamples say of each edge: a bootstrap interval, or stability selection (Meinshausen and Bühlmann 2010). */
import { COST, repeatGradually } from '../../math/pauses.js';
import { sumOf } from '../../math/vector.js';
import type { EdgeStability, NodePair } from '../methods/method.js';
import { bootstrapFigures } from './bootstrap.js';
import type { ResampleFit } from './resample-fits.js';

function keyOf({ i, j }: NodePair): number {
  return i * 2 ** 16 + j;
}

/** With `minStability` the fits are of halves of the rows, and otherwise of bootstrap resamples. */
export function* edgeStability(fits: readonly ResampleFit[], minStability: number | undefined) {
  const weights = new Map<number, number[]>();
  for (const { edges } of fits) {
    yield* repeatGradually(edges.length / 3, COST.lookup, (k) => {
      const key = keyOf({ i: edges[3 * k], j: edges[3 * k + 1] });
      const list = weights.get(key) ?? [];
      weights.set(key, list);
      list.push(edges[3 * k + 2]);
    });
  }
  const count = fits.length;
  const isSelection = minStability !== undefined && count > 0;
  const weightsOf = (pair: NodePair) => weights.get(keyOf(pair)) ?? [];
  const shareOf = (pair: NodePair) => weightsOf(pair).length / count;
  const stability: EdgeStability = isSelection
    ? {
        keeps: (pair) => shareOf(pair) > minStability,
        figures: (pair) => ({ stability: shareOf(pair) }),
      }
    : {
        keeps: () => true,
        figures: (pair) => (count > 0 ? bootstrapFigures(weightsOf(pair), count) : {}),
      };
  const selected = sumOf(fits, ({ edges }) => edges.length / 3) / count;
  return {
    ...stability,
    /** A pair's weights in the resamples that have it. */
    weightsOf,
    /** The paper's bound, among so many `possible` edges. */
    falseEdgeBound: (possible: number) =>
      isSelection && { expectedFalseEdges: selected ** 2 / ((2 * minStability - 1) * possible) },
  };
}
