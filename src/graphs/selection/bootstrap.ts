/** What the bootstrap says of an edge, from one run or from its shards. */
import type { Merger } from '../../engine/shard.js';
import { quantile } from '../../math/vector.js';
import type { Edge } from '../graph.js';
import type { GraphResult } from '../methods/catalogue.js';

/** From an edge's weights in those of `count` resamples that have it. */
export function bootstrapFigures(weights: readonly number[], count: number) {
  const all = new Float64Array(count);
  all.set(weights);
  all.sort();
  return {
    stability: weights.length / count,
    lower: quantile(all, 0.025),
    upper: quantile(all, 0.975),
  };
}

/** The graph of the whole data, and for each of its edges the weights in a shard's resamples. */
export interface BootstrapPart<Found> {
  readonly graph: Found;
  readonly count: number;
  readonly weights: number[][];
}

export const bootstrapMerger: Merger<GraphResult> = {
  merge(parts: readonly BootstrapPart<GraphResult>[]) {
    const count = parts.reduce((all, own) => all + own.count, 0);
    const nameOf = ({ from, to }: Edge) => JSON.stringify([from, to]);
    const byName = parts.map(
      ({ graph, weights }) =>
        new Map(graph.edges.map((edge: Edge, e) => [nameOf(edge), weights[e]])),
    );
    const [{ graph }] = parts;
    graph.edges.forEach((edge: Edge) =>
      Object.assign(
        edge,
        bootstrapFigures(
          byName.flatMap((own) => own.get(nameOf(edge)) ?? []),
          count,
        ),
      ),
    );
    return graph;
  },
};
