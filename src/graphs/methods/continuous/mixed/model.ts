/** A vector-space field as plain data, and its Gibbs sampler. */
import { show } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import { FINITE, readVector } from '../../../../math/grid.js';
import { COST, mapGradually, type Pausing } from '../../../../math/pauses.js';
import { addScaled, multiply } from '../../../../math/vector.js';
import { NODE_TYPES, readNodeTypes } from '../../../data/node-types.js';
import type { NodeType, NodeTypeName } from '../../../data/node-types.js';
import { transposeTable, type Coupling } from '../../../distributions/potentials.js';
import { perNode, readSkeleton, tableOrWeight } from '../../../graph.js';
import type { Graph, NodesAndEdges } from '../../../graph.js';
import type { Sampler } from '../../../sampling/chains.js';
import { familyOf } from './inflated.js';

/**
 * log p(x) = Σ fields[node]·B(node) + Σ B(from)·table·B(to) + the nodes' base measures, less a
 * constant, where B is a node's statistics. If each end has one statistic, `weight` may stand for the table.
 */
export interface MixedModel extends NodesAndEdges {
  readonly kind: 'mixed';
  readonly types: readonly (NodeTypeName | NodeType)[];
  readonly fields: readonly (readonly number[])[];
}

/** A `weight` is the deviation of the edge's term among independent nodes, with the sign of its trend. */
export interface MixedGraph extends Graph {
  readonly kind: 'mixed';
  readonly types: NodeType[];
  readonly fields: number[][];
}

export function* readMixedModel(model: unknown) {
  const { given, nodes, edges } = yield* readSkeleton(model);
  const laws = readNodeTypes(nodes, given.types, NODE_TYPES);
  const families = laws.map(familyOf);
  const lists = perNode('fields', given.fields ?? [], nodes.length);
  const fields = families.map(({ size }, i) =>
    readVector(`fields[${i}]`, lists?.[i], size, FINITE),
  );
  const couplings = yield* mapGradually(edges, COST.object, (edge): Coupling => {
    const { i, j } = edge;
    return { i, j, table: tableOrWeight(edge, families[i].size, families[j].size) };
  });
  return { nodes, laws, families, fields, couplings };
}

/** A chain starts with each node drawn given those before it. */
export function* mixedSampler(model: unknown): Pausing<Sampler> {
  const { nodes, laws, families, fields, couplings } = yield* readMixedModel(model);
  const arms = nodes.map((): { other: number; table: Float64Array }[] => []);
  for (const { i, j, table } of couplings) {
    arms[i].push({ other: j, table });
    arms[j].push({ other: i, table: transposeTable(table, families[i].size) });
  }
  const columns = laws.map((law, i) => law.columns ?? [nodes[i]]);
  return {
    columns: columns.flat(),
    levels: columns.flatMap((parts, i) => parts.map(() => laws[i].levels?.slice() ?? null)),
    isExact: false,
    start(random, state) {
      let end = 0;
      const values = columns.map(({ length }) => state.subarray(end, (end += length)));
      const [statistics, etas] = [0, 1].map(() =>
        fields.map(({ length }) => new Float64Array(length)),
      );
      return () =>
        families.forEach((family, i) => {
          const eta = etas[i];
          eta.set(fields[i]);
          arms[i].forEach(({ other, table }) =>
            addScaled(eta, 1, multiply(table, statistics[other])),
          );
          if (!Number.isFinite(family.partition(eta, statistics[i]))) {
            const message =
              `Given its neighbours, the ${laws[i].type} node ${show(nodes[i])} has the parameters ${show(eta)}, which make no law. ` +
              'So this field has no joint distribution to draw from: weaken the edges of that node.';
            throw new InputError('invalid-value', message);
          }
          family.draw(eta, random, values[i]);
          family.statistics(values[i], statistics[i]);
        });
    },
  };
}
