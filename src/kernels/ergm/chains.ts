/** The arrays of some chains on the CPU, and one thread's part in a step of them. */
import { teamRoutine } from '../../engine/threads/team.js';
import { arrayFor, partOfRange } from '../../math/shared.js';
import { POWERS } from '../weights.js';
import { costsOf, sizesOf, spread, type ErgmSpec, type GraphState } from './kernel.js';
import { plainChain } from './plain.js';
import { SIMD, simdChain, type SimdArrays } from './simd.js';

export interface ChainStore {
  readonly spec: ErgmSpec;
  /** A block for each chain, with its graph, its tallies and its costs. */
  readonly blocks: Int32Array;
  /** The θ of one chain after another. */
  readonly thetas: Float64Array;
  readonly simd?: SimdArrays;
}

export interface Block extends GraphState {
  /** As `costsOf` gives them. */
  readonly costs: Int32Array;
}

/** A unit is its part of the chains. The flags are 0 or 1. */
export type Round = [
  index: number,
  proposals: number,
  isRestart: number,
  hasNewThetas: number,
  units: number,
];

/** Two threads never write to one cache line, or to one of a pair that is fetched together. */
const LINE_WORDS = 32;
/** A multiple of 4, as the SIMD chain needs. */
const PROPOSALS_PER_PAUSE = 2048;

function blockLength({ program }: ErgmSpec): number {
  const { graph, tallies } = sizesOf(program);
  return LINE_WORDS * (Math.ceil((graph + 3 * tallies) / LINE_WORDS) + 1);
}

export function blocksOf({ spec, blocks }: ChainStore): Block[] {
  const { graph, tallies } = sizesOf(spec.program);
  return Array.from({ length: spec.chains }, (_, chain) => {
    const block = blocks.subarray(chain * blockLength(spec));
    return {
      graphs: block.subarray(0, graph),
      tallies: block.subarray(graph, graph + tallies),
      costs: block.subarray(graph + tallies, graph + 3 * tallies),
    };
  });
}

/** It lies in the memory of assembly/ergm/, unless WebAssembly is forbidden or has no room. */
export function createChainStore(spec: ErgmSpec, threads: number) {
  const { program, chains } = spec;
  const thetas = arrayFor(threads, Float64Array, chains * program.empty.length);
  const lengths = [
    chains * blockLength(spec),
    program.nodeSlots.length,
    POWERS.length,
    ...new Array<number>(threads).fill(sizesOf(program).list),
  ];
  const instance = SIMD.acquire(threads);
  const release = () => instance && SIMD.release(instance);
  const loan = instance?.lend(threads);
  const addresses = instance?.allocate(...lengths.map((words) => 4 * words));
  if (!instance || !loan || !addresses) {
    const store: ChainStore = { spec, thetas, blocks: arrayFor(threads, Int32Array, lengths[0]) };
    return { store, release };
  }
  const [blocks, nodeSlots, powers, ...lists] = addresses.map(
    (address, k) => new Int32Array(instance.buffer, address, lengths[k]),
  );
  nodeSlots.set(program.nodeSlots);
  powers.set(POWERS);
  const store: ChainStore = { spec, thetas, blocks, simd: { loan, nodeSlots, powers, lists } };
  return { store, release };
}

export const CHAINS = teamRoutine(
  'random-graph-chains',
  () => import('./chains.js?thread'),
  (store: ChainStore, thread) => {
    const { spec, thetas, simd } = store;
    const { program, chains, start, firstChain = 0 } = spec;
    const size = program.empty.length;
    const blocks = blocksOf(store);
    const advance = simd ? simdChain(spec, simd, thread) : plainChain(spec);
    return {
      *work(unit: number, round: ArrayLike<number>) {
        const [index, proposals, isRestart, hasNewThetas, units] = Array.from(round);
        const [first, end] = partOfRange(chains, unit, units);
        for (let chain = first; chain < end; chain++) {
          const block = blocks[chain];
          if (isRestart) {
            spread(start, block);
          }
          if (hasNewThetas) {
            block.costs.set(costsOf(program, [thetas.subarray(chain * size, (chain + 1) * size)]));
          }
          for (let done = 0; done < proposals; done += PROPOSALS_PER_PAUSE) {
            const until = Math.min(proposals, done + PROPOSALS_PER_PAUSE);
            advance(block, block.costs, firstChain + chain, index, done, until);
            yield;
          }
        }
      },
    };
  },
);
