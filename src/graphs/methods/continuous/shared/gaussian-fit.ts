/** From a precision matrix to a graph. */
import { COST, mapGradually, repeatGradually, type Pausing } from '../../../../math/pauses.js';
import type { DataNode } from '../../../data/column-reader.js';
import { momentsWith } from '../../../data/moments.js';
import { forAllNodes, type NodeTable } from '../../../data/nodes.js';
import { nameEdges, type Fit, type IndexedEdge } from '../../method.js';
import type { GaussianGraph } from '../graphical-lasso/model.js';

/** The entries above the diagonal that are not 0. */
export function* edgesOf(square: Float64Array, size: number): Pausing<IndexedEdge[]> {
  const edges: IndexedEdge[] = [];
  yield* repeatGradually(size, COST.call * size, (i) => {
    for (let j = i + 1; j < size; j++) {
      if (square[i * size + j] !== 0) {
        edges.push({ i, j, weight: square[i * size + j] });
      }
    }
  });
  return edges;
}

/** `precision` is that of the nodes that vary, each divided by its scale. */
export function* gaussianFit(
  table: NodeTable,
  counts: Float64Array,
  { precision, scales, means }: Record<'precision' | 'scales' | 'means', Float64Array>,
): Pausing<Pick<Fit<GaussianGraph>, 'edges' | 'describe'>> {
  const size = scales.length;
  const roots = scales.map((_, j) => Math.sqrt(precision[j * (size + 1)]));
  const sds = Array.from(scales, (scale, j) => scale / roots[j]);
  const edges = yield* mapGradually(
    yield* edgesOf(precision, size),
    COST.lookup,
    ({ i, j, weight }) => ({ i, j, weight: -weight / (roots[i] * roots[j]) }),
  );
  const momentsOf = (node: DataNode) => momentsWith(node.columns[0], counts);
  return {
    edges,
    *describe(stability) {
      return {
        kind: 'gaussian',
        directed: false,
        nodes: table.all.map(({ name }) => name),
        edges: yield* nameEdges(table.nodes, edges, stability, ({ i, j, weight }) => ({
          weight,
          precision: -weight / (sds[i] * sds[j]),
        })),
        means: forAllNodes(table, [...means], (node) => momentsOf(node).mean),
        sds: forAllNodes(table, sds, (node) => momentsOf(node).deviation),
      };
    },
  };
}
