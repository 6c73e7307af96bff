/** Draws on the CPU from any kind of model that can take one step of a chain. */
import type { Pausing } from '../../math/pauses.js';
import { RandomStream } from '../../math/random.js';
import type { ClassLabel } from '../../table/input.js';

export interface Sampler {
  /** A node that is a vector has several. */
  readonly columns: string[];
  /** For each column, its levels, or null if it is a number. */
  readonly levels: (ClassLabel[] | null)[];
  /** Whether one step forgets the state, so that there is nothing to warm up or thin. */
  readonly isExact: boolean;
  /** Whether all nodes have levels, so that the draws are kept as bytes. */
  readonly isDiscrete?: boolean;
  /** Work that waits until the memory is known to suffice, and what it allocates. */
  prepare?(): Pausing;
  readonly bytes?: number;
  /** Fills in a chain's first `state`, and returns the function that moves it on by a sweep. */
  start(random: RandomStream, state: Float64Array): () => void;
}

export type Draws = Uint8Array | Float64Array;

export interface ChainPlan {
  readonly draws: number;
  readonly chains: number;
  readonly warmup: number;
  readonly thin: number;
  readonly seed: number;
}

/** Row after row. Draw d is from chain d mod `chains`. */
export function* drawChains(
  sampler: Sampler,
  { draws, chains, warmup, thin, seed }: ChainPlan,
  onShare: (share: number) => void,
): Pausing<Draws> {
  yield* sampler.prepare?.() ?? [];
  const width = sampler.columns.length;
  const data = new (sampler.isDiscrete ? Uint8Array : Float64Array)(draws * width);
  for (let chain = 0; chain < chains; chain++) {
    const state = new Float64Array(width);
    const sweep = sampler.start(new RandomStream(seed, chain), state);
    for (let draw = chain; draw < draws; draw += chains) {
      for (let left = sampler.isExact ? 1 : draw === chain ? warmup : thin; left > 0; left--) {
        sweep();
        yield;
      }
      data.set(state, draw * width);
      onShare((chain + draw / draws) / chains);
    }
  }
  return data;
}
