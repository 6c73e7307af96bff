/** What the bootstrap says of an edge, from one run or from its shards. */
import type { Merger } from '../../engine/shard.js';
import { quantile, sumOf } from '../../math/vector.js';
import type { Edge, Graph } from '../graph.js';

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
export interface BootstrapPart<G> {
  readonly graph: G;
  readonly count: number;
  readonly weights: number[][];
}

export function bootstrapMerger<G extends Graph>(): Merger<G> {
  const nameOf = ({ from, to }: Edge) => JSON.stringify([from, to]);
  return {
    merge(parts: readonly BootstrapPart<G>[]) {
      const count = sumOf(parts, (part) => part.count);
      const byName = parts.map(
        ({ graph, weights }) => new Map(graph.edges.map((edge, e) => [nameOf(edge), weights[e]])),
      );
      // A shard of the first release has no certificate.
      const { graph } = parts.find((part) => Object.hasOwn(part.graph, 'certificate')) ?? parts[0];
      for (const edge of graph.edges) {
        const weights = byName.flatMap((ofPart) => ofPart.get(nameOf(edge)) ?? []);
        Object.assign(edge, bootstrapFigures(weights, count));
      }
      return Object.hasOwn(graph, 'certificate') ? graph : { ...graph, certificate: 'none' };
    },
  };
}
