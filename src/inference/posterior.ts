/** What every sampler returns: draws, their summaries, and whether to trust them. */
import { fieldsOf, invalidOption, isList, listSome, show } from '../core/checks.js';
import type { Reported, RunLog } from '../engine/run.js';
import type { Sharded } from '../engine/shard.js';
import { FINITE, readVector, readVectorGradually } from '../math/grid.js';
import { COST, finish, mapGradually, mapPausing, type Pausing } from '../math/pauses.js';
import { mean, quantile, variance } from '../math/vector.js';
import type { Latent } from '../models/abilities.js';
import { bulkEss, meanEss, rhat, sortedDraws, tailEss } from './diagnostics/convergence.js';
import type { Diagnosis } from './diagnostics/statistics.js';
import type { PrecomputedTable } from './tables/table.js';

/** The diagnostics are NaN if the draws are all equal, fewer than six to a chain, or particles. */
export interface ParameterSummary {
  readonly mean: number;
  readonly sd: number;
  /** The central 95% interval. */
  readonly lower: number;
  readonly upper: number;
  readonly median: number;
  /** The effective sample size in the bulk, and the smaller of those of the 5% and 95% quantiles. */
  readonly ess: number;
  readonly essTail: number;
  /** Rank-normalised, split and folded. */
  readonly rhat: number;
  /** The Monte Carlo standard error of the mean. */
  readonly mcse: number;
}

export interface SamplerReport {
  readonly method: string;
  /** Whether a run without end would give exactly the posterior. */
  readonly exact: boolean;
  /** The share of proposals that were accepted after the warm-up. */
  readonly acceptance: number;
  readonly chains: number;
  /** Of each chain, with the warm-up. */
  readonly iterations: number;
  readonly warmup: number;
  /** Under `svgd`, whose draws are one list of particles, and whose acceptance is NaN. */
  readonly particles?: number;
}

export interface Posterior extends Reported, Sharded {
  readonly model: string;
  readonly parameters: Record<string, ParameterSummary>;
  readonly sampler: SamplerReport;
  /** By parameter and then by chain, without the warm-up. */
  readonly draws: Record<string, Float64Array[]>;
  /** The pre-computation that the sampler stood on, if any. */
  readonly table?: PrecomputedTable;
  /** Of a spatial model: each region's `effect` and each vector's `inclusion`, also under `risk.`. */
  readonly latent?: Record<string, Latent>;
  /** Under the option `diagnose`. */
  readonly diagnosis?: Diagnosis;
}

const MAX_RHAT = 1.05;
const MIN_ESS = 100;

function* summaryOf(chains: readonly Float64Array[]): Pausing<ParameterSummary> {
  const sorted = yield* sortedDraws(chains);
  const sd = Math.sqrt(variance(sorted));
  const [lower, upper, median] = [0.025, 0.975, 0.5].map((share) => quantile(sorted, share));
  return {
    mean: mean(sorted),
    sd,
    lower,
    upper,
    median,
    ess: yield* bulkEss(chains),
    essTail: yield* tailEss(chains, sorted),
    rhat: yield* rhat(chains, sorted),
    mcse: sd / Math.sqrt(yield* meanEss(chains)),
  };
}

/** The summary of one quantity, from chains of equal length. */
export function summarizeDraws(chains: readonly ArrayLike<number>[]): ParameterSummary {
  if (!isList(chains) || !isList(chains[0]) || chains[0].length === 0) {
    throw invalidOption('chains', 'a list of lists of draws', chains);
  }
  const { length } = chains[0];
  const checked = chains.map((chain, c) => readVector(`chains[${c}]`, chain, length, FINITE));
  return finish(summaryOf(checked));
}

/** Particles are no Markov chain, so its diagnostics do not apply. */
export function* summarizeParticles(draws: Posterior['draws']): Pausing<Posterior['parameters']> {
  const none = { ess: NaN, essTail: NaN, rhat: NaN, mcse: NaN };
  return Object.fromEntries(
    yield* mapPausing(Object.entries(draws), function* ([name, particles]) {
      return [name, { ...(yield* summaryOf(particles)), ...none }] as const;
    }),
  );
}

/** The draws of each chain as vectors of the parameters `names`. */
export function vectorsOf(draws: Posterior['draws'], names: readonly string[]) {
  return mapPausing(draws[names[0]], (first, chain) =>
    mapGradually(first, COST.object, (_, i) =>
      Float64Array.from(names, (name) => draws[name][chain][i]),
    ),
  );
}

/** Summarises `draws`, and warns of whatever makes them doubtful, but for those that may well be `fixed`. */
export function* summarizeAll(
  draws: Posterior['draws'],
  log: RunLog,
  fixed: readonly string[] = [],
): Pausing<Posterior['parameters']> {
  const entries = yield* mapPausing(Object.entries(draws), function* ([name, chains]) {
    const isStill = (chain: Float64Array) => chain.length > 5 && chain.every((x) => x === chain[0]);
    return { name, summary: yield* summaryOf(chains), isFrozen: chains.some(isStill) };
  });
  const moving = entries.filter(({ isFrozen }) => !isFrozen);
  const warn = (found: typeof entries, message: (names: string) => string) => {
    const affected = found.filter(({ name }) => !fixed.includes(name));
    if (affected.length > 0) {
      log.warn(message(listSome(affected.map(({ name }) => name))));
    }
  };
  warn(
    entries.filter(({ isFrozen }) => isFrozen),
    (names) =>
      `A chain is frozen: it never moved in ${names}. Its draws say nothing of the posterior. Try smaller proposals or another method.`,
  );
  warn(
    moving.filter(({ summary }) => summary.rhat > MAX_RHAT),
    (names) => `The chains disagree on ${names} (R-hat is above ${MAX_RHAT}). Run more iterations.`,
  );
  warn(
    moving.filter(({ summary }) => !(Math.min(summary.ess, summary.essTail) >= MIN_ESS)),
    (names) => `There are fewer than ${MIN_ESS} effective draws of ${names}. Run more iterations.`,
  );
  return Object.fromEntries(entries.map(({ name, summary }) => [name, summary]));
}

/** Checked draws of the parameters `names`, from a posterior or anything like one. */
export function* readDraws(given: unknown, names: readonly string[]): Pausing<Float64Array[][]> {
  const draws = new Map(Object.entries(fieldsOf(fieldsOf(given).draws)));
  const first = draws.get(names[0]);
  const [count, length] = isList(first) && isList(first[0]) ? [first.length, first[0].length] : [];
  const checked = yield* mapPausing(names, function* (name): Pausing<[string, Float64Array[]]> {
    const chains = draws.get(name);
    if (!isList(chains) || chains.length !== count || !length) {
      throw invalidOption(`draws[${show(name)}]`, 'a list of draws for each chain', chains);
    }
    const read = (chain: unknown) =>
      readVectorGradually(`A chain of ${name}`, chain, length, FINITE);
    return [name, yield* mapPausing(chains, read)];
  });
  return yield* vectorsOf(Object.fromEntries(checked), names);
}
