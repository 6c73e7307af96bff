/** A kernel field as plain data, and its Metropolis-within-Gibbs sampler. */
import { checkInteger, fieldsOf } from '../../../../core/checks.js';
import { rowsOf } from '../../../../math/covariance.js';
import { FINITE, POSITIVE } from '../../../../math/grid.js';
import { COST, mapGradually, type Pausing } from '../../../../math/pauses.js';
import type { RandomStream } from '../../../../math/random.js';
import type { Sampler } from '../../../sampling/chains.js';
import {
  readPerNode,
  readSkeleton,
  weightOf,
  type Graph,
  type NodesAndEdges,
} from '../../../graph.js';
import type { Link } from '../../method.js';
import {
  normalise,
  readDomain,
  readKernel,
  Space,
  type Domain,
  type KernelChoice,
} from './kernels.js';

/** log p(z) = Σ weight·φ(z of from, z of to) − Σ φ(z, z)/2, less a constant, for z in the domain. */
export interface KernelModel extends NodesAndEdges, KernelChoice {
  readonly kind: 'kernel';
  readonly domain: Domain;
  /** The numbers in each node. Default: 1. */
  readonly dimension?: number;
  /** For each column, whose value is centre + scale·z. Default: 0 and 1. */
  readonly centres?: readonly number[];
  readonly scales?: readonly number[];
}

export interface KernelGraph extends Graph, Required<Omit<KernelModel, keyof NodesAndEdges>> {}

export const MAX_DIMENSION = 1024;
/** Every other proposal is a step of about this share of the domain. The rest are uniform. */
const STEP = 0.04;

export function* readKernelModel(model: unknown) {
  const { nodes, edges } = yield* readSkeleton(model);
  const given = fieldsOf(model);
  const dimension = checkInteger('dimension', given.dimension ?? 1, 1, MAX_DIMENSION);
  return {
    nodes,
    space: new Space(readKernel(given), readDomain(given.domain), dimension),
    links: yield* mapGradually(edges, COST.lookup, (edge) => ({
      i: edge.i,
      j: edge.j,
      weight: weightOf(edge),
    })),
    centres: readPerNode('centres', given.centres, nodes.length * dimension, FINITE, 0),
    scales: readPerNode('scales', given.scales, nodes.length * dimension, POSITIVE, 1),
  };
}

/** Fills `point` with a symmetric step from `x[at]`. Returns whether it is in the domain. */
function stepFrom(
  space: Space,
  x: Float64Array,
  at: number,
  random: RandomStream,
  point: Float64Array,
): boolean {
  const { domain } = space;
  if (domain === 'sphere') {
    random.normals(point, 5 * STEP).forEach((own, k) => (point[k] = own + x[at + k]));
    normalise(point);
    return true;
  }
  space.draw(random, point);
  if ('values' in domain) {
    return true;
  }
  const { low, high } = domain;
  point.forEach((own, k) => (point[k] = x[at + k] + 2 * STEP * (2 * own - low - high)));
  return point.every((own) => own >= low && own <= high);
}

/** Returns the function that sweeps one chain, whose state is the point at `at` of each node. */
export function sweeper(space: Space, size: number, links: readonly Link[]) {
  const { phi } = space;
  const arms = Array.from({ length: size }, (): { other: number; weight: number }[] => []);
  for (const { i, j, weight } of links) {
    arms[i].push({ other: j, weight });
    arms[j].push({ other: i, weight });
  }
  const point = new Float64Array(space.dimension);
  const energy = (
    nodes: readonly Float64Array[],
    at: number,
    s: number,
    x: Float64Array,
    own: number,
  ) => {
    let total = -phi(x, own, x, own) / 2;
    for (const { other, weight } of arms[s]) {
      total += weight * phi(x, own, nodes[other], at);
    }
    return total;
  };
  return (nodes: readonly Float64Array[], at: number, random: RandomStream) => {
    for (let s = 0; s < size; s++) {
      let current = energy(nodes, at, s, nodes[s], at);
      for (let move = 0; move < 2; move++) {
        const isInside =
          move === 0
            ? (space.draw(random, point), true)
            : stepFrom(space, nodes[s], at, random, point);
        const proposed = isInside ? energy(nodes, at, s, point, 0) : -Infinity;
        if (proposed >= current || random.word() < 2 ** 32 * Math.exp(proposed - current)) {
          nodes[s].set(point, at);
          current = proposed;
        }
      }
    }
  };
}

export function* kernelSampler(model: unknown): Pausing<Sampler> {
  const { nodes, space, links, centres, scales } = yield* readKernelModel(model);
  const { dimension } = space;
  const sweep = sweeper(space, nodes.length, links);
  const parts = (name: string) => Array.from({ length: dimension }, (_, k) => `${name}.${k + 1}`);
  const columns = dimension === 1 ? nodes : nodes.flatMap(parts);
  return {
    columns,
    levels: columns.map(() => null),
    isExact: false,
    start(random, state) {
      const z = new Float64Array(state.length);
      const points = rowsOf(z, dimension);
      points.forEach((own) => space.draw(random, own));
      return () => {
        sweep(points, 0, random);
        z.forEach((own, c) => (state[c] = centres[c] + scales[c] * own));
      };
    },
  };
}
