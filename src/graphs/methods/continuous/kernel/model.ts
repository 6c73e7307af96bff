/** A kernel field as plain data, and its Metropolis-within-Gibbs sampler. */
import { checkInteger } from '../../../../core/checks.js';
import { readOptions, type Given } from '../../../../core/options.js';
import { rowsOf } from '../../../../math/covariance.js';
import { FINITE, POSITIVE } from '../../../../math/grid.js';
import type { Pausing } from '../../../../math/pauses.js';
import type { RandomStream } from '../../../../math/random.js';
import { readPerNode, readSkeleton, readWeights } from '../../../graph.js';
import type { Graph, NodesAndEdges } from '../../../graph.js';
import type { Sampler } from '../../../sampling/chains.js';
import type { IndexedEdge } from '../../method.js';
import { KERNEL_FUNCTION_OPTIONS, normalise, readDomain, Space, type Domain } from './space.js';

/** log p(z) = Σ weight·φ(z of from, z of to) − Σ φ(z, z)/2, less a constant, for z in the domain. */
export interface KernelModel extends NodesAndEdges, Given<typeof KERNEL_FUNCTION_OPTIONS> {
  readonly kind: 'kernel';
  readonly domain: Domain;
  /** The numbers in each node. Default: 1. */
  readonly dimension?: number;
  /** For each column, whose value is centre + scale·z. Default: 0 and 1. */
  readonly centres?: readonly number[];
  readonly scales?: readonly number[];
}

export interface KernelGraph extends Graph, Required<Omit<KernelModel, keyof NodesAndEdges>> {}

const MAX_DIMENSION = 1024;
/** Every other proposal is a step of about this share of the domain. The rest are uniform. */
const STEP = 0.04;

export function* readKernelModel(model: unknown) {
  const { given, nodes, edges } = yield* readSkeleton(model);
  const dimension = checkInteger('dimension', given.dimension ?? 1, 1, MAX_DIMENSION);
  const kernelFunction = readOptions(KERNEL_FUNCTION_OPTIONS, given);
  return {
    nodes,
    space: new Space(kernelFunction, readDomain(given.domain), dimension),
    edges: yield* readWeights(edges),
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
    random.normals(point, 5 * STEP).forEach((step, k) => (point[k] = step + x[at + k]));
    normalise(point);
    return true;
  }
  space.draw(random, point);
  if ('values' in domain) {
    return true;
  }
  const { low, high } = domain;
  point.forEach((uniform, k) => (point[k] = x[at + k] + 2 * STEP * (2 * uniform - low - high)));
  return point.every((coordinate) => coordinate >= low && coordinate <= high);
}

/** Returns the function that sweeps one chain, whose state is the point at `at` of each node. */
export function sweeper(space: Space, size: number, edges: readonly IndexedEdge[]) {
  const { phi } = space;
  const arms = Array.from({ length: size }, (): { other: number; weight: number }[] => []);
  for (const { i, j, weight } of edges) {
    arms[i].push({ other: j, weight });
    arms[j].push({ other: i, weight });
  }
  const point = new Float64Array(space.dimension);
  const energy = (
    nodes: readonly Float64Array[],
    at: number,
    s: number,
    x: Float64Array,
    start: number,
  ) => {
    let total = -phi(x, start, x, start) / 2;
    for (const { other, weight } of arms[s]) {
      total += weight * phi(x, start, nodes[other], at);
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
  const { nodes, space, edges, centres, scales } = yield* readKernelModel(model);
  const { dimension } = space;
  const sweep = sweeper(space, nodes.length, edges);
  const parts = (name: string) => Array.from({ length: dimension }, (_, k) => `${name}.${k + 1}`);
  const columns = dimension === 1 ? nodes : nodes.flatMap(parts);
  return {
    columns,
    levels: columns.map(() => null),
    isExact: false,
    start(random, state) {
      const z = new Float64Array(state.length);
      const points = rowsOf(z, dimension);
      points.forEach((point) => space.draw(random, point));
      return () => {
        sweep(points, 0, random);
        z.forEach((coordinate, c) => (state[c] = centres[c] + scales[c] * coordinate));
      };
    },
  };
}
