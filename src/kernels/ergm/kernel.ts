/**
 * Markov chains on undirected graphs, for exponential random graph models. The CPU and the GPU
 * implement this contract with identical results.
 *
 * A kernel knows no terms. Adding a tie touches a list of *slots*: one for each end's attributes, one
 * for each end's degree, one for each count of shared partners that rises, and so on. A chain tallies
 * them in integers, and every statistic is a linear function of the tallies. So the change in log h
 * is a sum over that list, and statistics never drift.
 */
import type { PlacedKernel } from '../../engine/placement.js';
import { addScaled, clamp, dot } from '../../math/vector.js';
import { costOf } from '../weights.js';
import { DEGREES_AT } from './constants.js';

/** Slots for the values 0, 1, … of a count. The last serves all higher ones. None if `count` is 0. */
export interface Span {
  readonly first: number;
  readonly count: number;
}

export interface Program {
  readonly nodes: number;
  /**
   * Rows of a slot for each node. In the first row a tie touches those of both ends. In the next
   * `matches` rows it touches their slot if they share it, and otherwise slot 0, which counts for
   * nothing. In the rest it touches the higher of the two.
   */
  readonly nodeSlots: Int32Array;
  readonly matches: number;
  /** Slot d tallies the nodes of degree above d. */
  readonly degrees: Span;
  /** Slot s tallies the ties, or all pairs, with more than s shared partners. */
  readonly edgewise: Span;
  readonly dyadwise: Span;
  /** For each slot, what it adds to the statistics. */
  readonly features: readonly Float64Array[];
  /** The statistics of the graph without ties. */
  readonly empty: Float64Array;
}

/** One chain, or several one after another. */
export interface GraphState {
  /** The number of ties, the degrees, a Fenwick tree over them, and a row of bits for each node. */
  readonly graphs: Int32Array;
  /** One for each slot, and then a word that is the kernel's own while it runs, and otherwise 0. */
  readonly tallies: Int32Array;
}

export interface ErgmSpec {
  readonly program: Program;
  readonly chains: number;
  /** The counter of the first chain. Default: 0. */
  readonly firstChain?: number;
  readonly seed: number;
  /** A single graph, to which chains can be set back. */
  readonly start: GraphState;
}

export interface ErgmStep {
  /** Counts the steps, so that each has random numbers of its own. */
  readonly index: number;
  readonly isRestart: boolean;
  readonly thetas: readonly Float64Array[];
  readonly proposals: number;
}

export interface ErgmKernel extends PlacedKernel {
  /** Returns the tallies. */
  step(step: ErgmStep): Promise<Int32Array>;
  read(): Promise<GraphState>;
}

/**
 * Makes one chain's proposals on the CPU, from `first`, a multiple of 4, up to `end`. `costs` are as
 * `costsOf` gives them, and `chain` and `index` are words of the generator's counter.
 */
export type Advance = (
  state: GraphState,
  costs: Int32Array,
  chain: number,
  index: number,
  first: number,
  end: number,
) => void;

/** Sums of costs stay exact on both backends, and far below this a move is certain or impossible. */
const MAX_LOG_WEIGHT = 2 ** 19;

/** In words: a row of bits, a chain's graph and tallies, and the longest list of slots. */
export function sizesOf({ nodes, nodeSlots, features }: Program) {
  const words = Math.ceil(nodes / 32);
  const list = 5 * nodes + nodeSlots.length / nodes + 3;
  return { words, graph: DEGREES_AT + nodes * (2 + words), tallies: features.length + 1, list };
}

export function dyadsOf(nodes: number): number {
  return (nodes * (nodes - 1)) / 2;
}

export function hasTriads({ edgewise, dyadwise }: Program): boolean {
  return edgewise.count + dyadwise.count > 0;
}

/** For each chain, the cost of each slot and then that of the number of pairs, as `costOf` gives them. */
export function costsOf(program: Program, thetas: readonly Float64Array[]): Int32Array {
  const { features, nodes } = program;
  const costs = new Int32Array(2 * thetas.length * (features.length + 1));
  let at = 0;
  const add = (logWeight: number) => {
    [costs[at], costs[at + 1]] = costOf(clamp(logWeight, -MAX_LOG_WEIGHT, MAX_LOG_WEIGHT));
    at += 2;
  };
  for (const theta of thetas) {
    features.forEach((feature) => add(dot(feature, theta)));
    add(Math.log(dyadsOf(nodes)));
  }
  return costs;
}

/** Shares such as a third of a triangle leave rounding in a whole number, which is taken out again. */
export function statisticsOf({ features, empty }: Program, tallies: ArrayLike<number>, first = 0) {
  const statistics = empty.slice();
  features.forEach((feature, slot) => addScaled(statistics, tallies[first + slot], feature));
  return statistics.map((value) =>
    Math.abs(value - Math.round(value)) < 1e-12 * Math.abs(value) ? Math.round(value) : value,
  );
}

export function blankState(program: Program, chains: number): GraphState {
  const { graph, tallies } = sizesOf(program);
  return { graphs: new Int32Array(chains * graph), tallies: new Int32Array(chains * tallies) };
}

/** Copies `source` to `target`, once for each chain if it is a single graph. */
export function spread(source: GraphState, target: GraphState): GraphState {
  for (const part of ['graphs', 'tallies'] as const) {
    for (let at = 0; at < target[part].length; at += source[part].length) {
      target[part].set(source[part], at);
    }
  }
  return target;
}

export function chainOf(program: Program, { graphs, tallies }: GraphState, chain: number) {
  const sizes = sizesOf(program);
  return {
    graphs: graphs.subarray(chain * sizes.graph, (chain + 1) * sizes.graph),
    tallies: tallies.subarray(chain * sizes.tallies, (chain + 1) * sizes.tallies),
  };
}
