/**
 * Rank-normalised split R-hat and effective sample sizes (Vehtari, Gelman, Simpson, Carpenter and
 * Bürkner 2021). Each takes the chains of one parameter, and is NaN if they are constant or too short.
 */
import { autocovariance } from '../math/autocorrelation.js';
import { normalQuantile } from '../math/normal.js';
import { addScaled, concatenated, countUpTo, mean, quantile, variance } from '../math/vector.js';

type Chains = readonly Float64Array[];

const TAILS = [0.05, 0.95];

/** The two halves of each chain, without the middle draw of an odd number. */
function split(chains: Chains): Chains {
  const half = chains[0].length >> 1;
  return chains.flatMap((own) => [own.subarray(0, half), own.subarray(own.length - half)]);
}

/** Normal scores of the ranks among all chains. Ties share their mean rank. */
function rankNormalized(chains: Chains): Chains {
  const sorted = concatenated(chains).sort();
  const scores = new Float64Array(sorted.length);
  for (let first = 0; first < sorted.length;) {
    const end = countUpTo(sorted, sorted[first]);
    scores[end - 1] = normalQuantile(((first + 1 + end) / 2 - 3 / 8) / (sorted.length + 1 / 4));
    first = end;
  }
  return chains.map((own) => own.map((value) => scores[countUpTo(sorted, value) - 1]));
}

function isDegenerate(chains: Chains): boolean {
  return chains[0].length < 3 || chains.every((own) => own.every((x) => x === chains[0][0]));
}

/** The mean variance within chains, and an estimate of the whole variance that adds that between them. */
function variances(chains: Chains) {
  const within = mean(Float64Array.from(chains, variance));
  const between = variance(Float64Array.from(chains, mean));
  return { within, whole: within * (1 - 1 / chains[0].length) + between };
}

function basicRhat(chains: Chains): number {
  const { within, whole } = variances(chains);
  return isDegenerate(chains) ? NaN : Math.sqrt(whole / within);
}

/** Autocorrelations are added in pairs for as long as the pairs are positive, and made to fall. */
function basicEss(chains: Chains): number {
  if (isDegenerate(chains)) {
    return NaN;
  }
  const { length } = chains[0];
  const { within, whole } = variances(chains);
  const covariances = new Float64Array(length);
  chains.forEach((own) => addScaled(covariances, 1 / chains.length, autocovariance(own)));
  const correlation = (lag: number) => (lag === 0 ? 1 : 1 - (within - covariances[lag]) / whole);
  const pair = (lag: number) => correlation(lag) + correlation(lag + 1);
  let [lag, bound, time] = [0, Infinity, -1];
  for (; lag < length - 5 && pair(lag) > 0; lag += 2) {
    bound = Math.min(bound, pair(lag));
    time += 2 * bound;
  }
  time += pair(lag) >= 0 ? correlation(lag) : Math.max(0, correlation(lag));
  const draws = length * chains.length;
  return draws / Math.max(time, 1 / Math.log10(draws));
}

/** The larger of the values for the draws and for their distances from the median. */
export function rhat(chains: Chains): number {
  const median = quantile(concatenated(chains).sort(), 0.5);
  const folded = chains.map((own) => own.map((value) => Math.abs(value - median)));
  return Math.max(...[chains, folded].map((own) => basicRhat(rankNormalized(split(own)))));
}

export function bulkEss(chains: Chains): number {
  return basicEss(rankNormalized(split(chains)));
}

export function meanEss(chains: Chains): number {
  return basicEss(split(chains));
}

export function tailEss(chains: Chains): number {
  const sorted = concatenated(chains).sort();
  const below = (cut: number) => chains.map((own) => own.map((value) => Number(value <= cut)));
  return Math.min(...TAILS.map((tail) => meanEss(below(quantile(sorted, tail)))));
}
