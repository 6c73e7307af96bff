/** The one loop behind every posterior: its options, its iterations, progress and cancelling. */
import { checkInteger } from '../../core/checks.js';
import * as option from '../../core/options.js';
import { together, type Resumable } from '../../core/state.js';
import { CHECKPOINT_OPTIONS, type CheckpointOptions } from '../../engine/checkpoint-options.js';
import type { Engine } from '../../engine/engine.js';
import { chainStreams, RandomStream } from '../../math/random.js';
import type { Model } from '../../models/model.js';
import type { Posterior } from '../posterior.js';
import { CONTEXT_OPTIONS, type ContextOptions, type LongContext } from './context.js';

export const MAX_CHAINS = 4096;
export const MAX_ITERATIONS = 2 ** 30;

export const WARMUP = option.integer({
  min: 0,
  byDefault: 'half',
  help: 'The iterations that adapt the proposals and are dropped.',
});

/** The options that every run of chains has besides its described ones. */
export interface RunOptions extends ContextOptions, CheckpointOptions {}
export const RUN_OPTIONS = [...CONTEXT_OPTIONS, ...CHECKPOINT_OPTIONS];

export interface Plan {
  readonly iterations: number;
  readonly warmup: number;
  readonly chains: number;
  readonly seed: number;
}

/** A draw is kept, sorted, ranked and transformed. */
const BYTES_PER_DRAW = { kept: 8, summary: 120 };

/** The option `warmup`, which must leave some draws. */
export function warmupOf(iterations: number, given = iterations >> 1): number {
  return checkInteger('warmup', given, 0, iterations - 1);
}

/** A stream for each chain, and one for what they share. */
export function streamsOf({ seed, chains }: Pick<Plan, 'seed' | 'chains'>, firstChain = 0) {
  return {
    random: new RandomStream(seed, MAX_CHAINS),
    randoms: chainStreams(seed, chains, firstChain),
  };
}

export function requireDrawMemory(engine: Engine, plan: Omit<Plan, 'seed'>, parameters: number) {
  const { iterations, chains } = plan;
  const bytes = iterations * chains * (BYTES_PER_DRAW.summary + BYTES_PER_DRAW.kept * parameters);
  const what = `${chains} chains of ${iterations} iterations`;
  engine.requireMemory(what, bytes, 'Run fewer iterations.');
}

export function settingsOf(model: Model): object {
  const { signature, parameters, observed, state, settings } = model;
  return { model: signature, parameters, data: [observed, state], ...settings };
}

export interface ChainRun {
  readonly names: readonly string[];
  /** The chains' own streams, and all else that they carry from one iteration to the next. */
  readonly randoms: readonly RandomStream[];
  readonly state: Resumable;
  /** Gives each chain's values of `names`. */
  iterate(iteration: number): Promise<readonly Float64Array[]>;
}

/** Runs the chains, and keeps the draws after the warm-up. */
export async function runChains(
  { session, checkpoint, random }: LongContext,
  { iterations, warmup }: Plan,
  run: ChainRun,
): Promise<Posterior['draws']> {
  const { names, randoms } = run;
  const draws = names.map(() => randoms.map(() => new Float64Array(iterations - warmup)));
  let done = 0;
  const kept: Resumable<{ done: number; draws: Float64Array[][] }> = {
    save() {
      const count = Math.max(0, done - warmup);
      return {
        done,
        draws: draws.map((byChain) => byChain.map((chain) => chain.subarray(0, count))),
      };
    },
    restore(saved) {
      done = saved.done;
      saved.draws.forEach((byChain, a) => byChain.forEach((chain, c) => draws[a][c].set(chain)));
    },
  };
  // The streams come last, since putting the rest back may draw from them.
  const state = together({ kept, chains: run.state, random, randoms: together(randoms) });
  async function step() {
    const values = await run.iterate(done);
    if (done >= warmup) {
      values.forEach((ofChain, chain) =>
        ofChain.forEach((value, a) => (draws[a][chain][done - warmup] = value)),
      );
    }
    session.job.report({ done: ++done, total: iterations, unit: 'iterations' });
  }
  await checkpoint.repeat(state, () => done < iterations, step);
  return Object.fromEntries(names.map((name, a) => [name, draws[a]]));
}
