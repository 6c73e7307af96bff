/** What every sampler returns: draws, their summaries, and whether to trust them. */
import { invalidOption, isList, listSome } from '../core/checks.js';
import type { Reported, RunLog } from '../engine/run.js';
import { FINITE, readVector } from '../math/grid.js';
import { concatenated, mean, quantile, variance } from '../math/vector.js';
import { bulkEss, meanEss, rhat, tailEss } from './convergence.js';
import type { PrecomputedTable } from './tables/table.js';

/** The diagnostics are NaN if the draws are all equal, or fewer than six to a chain. */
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
}

export interface Posterior extends Reported {
  readonly model: string;
  readonly parameters: Record<string, ParameterSummary>;
  readonly sampler: SamplerReport;
  /** By parameter and then by chain, without the warm-up. */
  readonly draws: Record<string, Float64Array[]>;
  /** The pre-computation that the sampler stood on, if any. */
  readonly table?: PrecomputedTable;
}

const MAX_RHAT = 1.05;
const MIN_ESS = 100;

function summaryOf(chains: readonly Float64Array[]): ParameterSummary {
  const sorted = concatenated(chains).sort();
  const sd = Math.sqrt(variance(sorted));
  const [lower, upper, median] = [0.025, 0.975, 0.5].map((share) => quantile(sorted, share));
  return {
    ...{ mean: mean(sorted), sd, lower, upper, median },
    ...{ ess: bulkEss(chains), essTail: tailEss(chains), rhat: rhat(chains) },
    mcse: sd / Math.sqrt(meanEss(chains)),
  };
}

/** The summary of one quantity, from chains of equal length. */
export function summarizeDraws(chains: readonly ArrayLike<number>[]): ParameterSummary {
  if (!isList(chains) || !isList(chains[0]) || chains[0].length === 0) {
    throw invalidOption('chains', 'a list of lists of draws', chains);
  }
  const { length } = chains[0];
  return summaryOf(chains.map((own, c) => readVector(`chains[${c}]`, own, length, FINITE)));
}

/** Summarises `draws`, and warns of whatever makes them doubtful. */
export function summarizeAll(draws: Posterior['draws'], log: RunLog): Posterior['parameters'] {
  const entries = Object.entries(draws).map(([name, chains]) => {
    const isStill = (own: Float64Array) => own.length > 5 && own.every((x) => x === own[0]);
    return { name, summary: summaryOf(chains), isFrozen: chains.some(isStill) };
  });
  const moving = entries.filter(({ isFrozen }) => !isFrozen);
  const warn = (affected: typeof entries, message: (names: string) => string) => {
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
