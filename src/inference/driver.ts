/** The one loop behind every posterior: its options, its iterations, progress and cancelling. */
import { checkInteger, type Unchecked } from '../core/checks.js';
import type { Engine } from '../engine/engine.js';
import type { JobOptions } from '../engine/job.js';
import { SESSION_OPTIONS, type Session } from '../engine/session.js';
import { chainStreams, RandomStream } from '../math/random.js';
import { randomSeed } from '../math/threefry.js';
import type { Posterior } from './posterior.js';

export interface ChainOptions extends JobOptions {
  /** Of each chain, with the warm-up. */
  readonly iterations?: number;
  /** The iterations that adapt the proposals and are dropped. Default: half. */
  readonly warmup?: number;
  /** They run as one batch. At most 4,096. */
  readonly chains?: number;
  readonly seed?: number;
  readonly engine?: Engine;
}

export const CHAIN_OPTIONS = [
  'iterations',
  'warmup',
  'chains',
  'seed',
  ...SESSION_OPTIONS,
] as const;

export interface Plan {
  readonly iterations: number;
  readonly warmup: number;
  readonly chains: number;
  readonly seed: number;
}

const MAX_CHAINS = 4096;
const MAX_ITERATIONS = 2 ** 30;
/** A draw is kept, sorted, ranked and transformed. */
const BYTES_PER_DRAW = { kept: 8, summary: 120 };

export function readPlan(
  options: Unchecked<ChainOptions>,
  defaults: Pick<Plan, 'iterations' | 'chains'>,
): Plan {
  const iterations = checkInteger(
    'iterations',
    options.iterations ?? defaults.iterations,
    1,
    MAX_ITERATIONS,
  );
  return {
    iterations,
    warmup: checkInteger('warmup', options.warmup ?? iterations >> 1, 0, iterations - 1),
    chains: checkInteger('chains', options.chains ?? defaults.chains, 1, MAX_CHAINS),
    seed: checkInteger('seed', options.seed ?? randomSeed(), 0),
  };
}

/** A stream for each chain, and one for what they share. */
export function streamsOf({ seed, chains }: Pick<Plan, 'seed' | 'chains'>) {
  return {
    random: new RandomStream(seed, MAX_CHAINS),
    randoms: chainStreams(seed, chains),
  };
}

export function requireDrawMemory(
  engine: Engine,
  { iterations, chains }: Plan,
  parameters: number,
): void {
  const bytes = iterations * chains * (BYTES_PER_DRAW.summary + BYTES_PER_DRAW.kept * parameters);
  engine.requireMemory(
    `${chains} chains of ${iterations} iterations`,
    bytes,
    'Run fewer iterations.',
  );
}

/** Calls `iterate`, which gives each chain's values of `names`, and keeps those after the warm-up. */
export async function runChains(
  { job }: Session,
  { iterations, warmup, chains }: Plan,
  names: readonly string[],
  iterate: (iteration: number) => Promise<readonly Float64Array[]>,
): Promise<Posterior['draws']> {
  const draws = names.map(() =>
    Array.from({ length: chains }, () => new Float64Array(iterations - warmup)),
  );
  for (let iteration = 0; iteration < iterations; iteration++) {
    await job.checkpoint();
    const values = await iterate(iteration);
    if (iteration >= warmup) {
      values.forEach((own, chain) =>
        own.forEach((value, a) => (draws[a][chain][iteration - warmup] = value)),
      );
    }
    job.report({ done: iteration + 1, total: iterations, unit: 'iterations' });
  }
  job.throwIfFailed();
  return Object.fromEntries(names.map((name, a) => [name, draws[a]]));
}
