/** A Gaussian field, as plain data. */
import { InputError } from '../../../../core/errors.js';
import { factorGradually, isFullRank, solveUpper } from '../../../../math/cholesky.js';
import { FINITE, NOT_NEGATIVE } from '../../../../math/grid.js';
import { COST, eachGradually, type Pausing } from '../../../../math/pauses.js';
import { readPerNode, readSkeleton, readWeights } from '../../../graph.js';
import type { Edge, Graph, NodesAndEdges } from '../../../graph.js';
import type { Sampler } from '../../../sampling/chains.js';

/** An edge's `weight` is the partial correlation of its nodes. */
export interface GaussianModel extends NodesAndEdges {
  readonly kind: 'gaussian';
  /** Default: 0. */
  readonly means?: readonly number[];
  /** Of each node given all the others: the precision matrix has 1/sd² on its diagonal. Default: 1. */
  readonly sds?: readonly number[];
}

export interface GaussianGraph extends Graph {
  readonly kind: 'gaussian';
  /** `precision` is the entry of the precision matrix, in the data's units. */
  readonly edges: (Edge & { readonly precision: number })[];
  readonly means: number[];
  readonly sds: number[];
}

export function* readGaussianModel(model: unknown) {
  const { given, nodes, edges } = yield* readSkeleton(model);
  return {
    nodes,
    edges: yield* readWeights(edges),
    means: readPerNode('means', given.means, nodes.length, FINITE, 0),
    sds: readPerNode('sds', given.sds, nodes.length, NOT_NEGATIVE, 1),
  };
}

/** Its draws are exact. */
export function* gaussianSampler(model: unknown): Pausing<Sampler> {
  const { nodes, edges, means, sds } = yield* readGaussianModel(model);
  const size = nodes.length;
  let factor = new Float64Array();
  function* prepare() {
    const precision = new Float64Array(size * size);
    nodes.forEach((_, j) => (precision[j * (size + 1)] = 1));
    yield* eachGradually(
      edges,
      COST.call,
      ({ i, j, weight }) => (precision[i * size + j] = precision[j * size + i] = -weight),
    );
    if (!isFullRank(yield* factorGradually(precision, size))) {
      throw new InputError(
        'invalid-value',
        'These partial correlations are too strong for any Gaussian law: its precision would not be positive definite.',
      );
    }
    factor = precision;
  }
  return {
    columns: nodes,
    levels: nodes.map(() => null),
    isExact: true,
    bytes: 8 * size ** 2,
    prepare,
    start: (random, state) => () => {
      solveUpper(factor, random.normals(state));
      state.forEach((z, j) => (state[j] = means[j] + sds[j] * z));
    },
  };
}
