/**
 * Rank-normalised split R-hat and effective sample sizes (Vehtari, Gelman, Simpson, Carpenter and
 * Bürkner 2021). Each takes the chains of one parameter, and is NaN if they are constant or too short.
 * Some also take all their draws in rising order.
 */
import { autocovariance } from '../../math/autocorrelation.js';
import { normalQuantile } from '../../math/normal.js';
import {
  COST,
  foldRanges,
  joinGradually,
  mapPausing,
  vectorOf,
  type Pausing,
} from '../../math/pauses.js';
import { sortGradually } from '../../math/sort.js';
import { addScaled, countUpTo, mean, quantile, variance } from '../../math/vector.js';

type Chains = readonly Float64Array[];

const TAILS = [0.05, 0.95];

/** The two halves of each chain, without the middle draw of an odd number. */
function split(chains: Chains): Chains {
  const half = chains[0].length >> 1;
  return chains.flatMap((chain) => [chain.subarray(0, half), chain.subarray(chain.length - half)]);
}

export function* sortedDraws(chains: Chains): Pausing<Float64Array> {
  return yield* sortGradually(yield* joinGradually(chains));
}

function mapDraws(chains: Chains, change: (value: number) => number): Pausing<Chains> {
  return mapPausing(chains, (chain) =>
    vectorOf(chain.length, (i) => change(chain[i]), COST.lookup),
  );
}

/** Normal scores of the ranks among all chains. Ties share their mean rank. */
function* rankNormalized(chains: Chains): Pausing<Chains> {
  const sorted = yield* sortedDraws(chains);
  const scores = new Float64Array(sorted.length);
  yield* foldRanges(sorted.length, COST.lookup, 0, (_, stop, first) => {
    while (first < stop) {
      const end = countUpTo(sorted, sorted[first]);
      scores[end - 1] = normalQuantile(((first + 1 + end) / 2 - 3 / 8) / (sorted.length + 1 / 4));
      first = end;
    }
    return first;
  });
  return yield* mapDraws(chains, (value) => scores[countUpTo(sorted, value) - 1]);
}

function isDegenerate(chains: Chains): boolean {
  return chains[0].length < 3 || chains.every((chain) => chain.every((x) => x === chains[0][0]));
}

/** The mean variance within chains, and an estimate of the whole variance that adds that between them. */
function* variances(chains: Chains) {
  const ofEach = (of: (chain: Float64Array) => number) =>
    vectorOf(chains.length, (c) => of(chains[c]), 4 * chains[0].length);
  const within = mean(yield* ofEach(variance));
  const between = variance(yield* ofEach(mean));
  return { within, whole: within * (1 - 1 / chains[0].length) + between };
}

function* basicRhat(chains: Chains): Pausing<number> {
  const { within, whole } = yield* variances(chains);
  return isDegenerate(chains) ? NaN : Math.sqrt(whole / within);
}

/** Autocorrelations are added in pairs for as long as the pairs are positive, and made to fall. */
function* basicEss(chains: Chains): Pausing<number> {
  if (isDegenerate(chains)) {
    return NaN;
  }
  const { length } = chains[0];
  const { within, whole } = yield* variances(chains);
  const covariances = new Float64Array(length);
  for (const chain of chains) {
    addScaled(covariances, 1 / chains.length, yield* autocovariance(chain));
  }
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
export function* rhat(chains: Chains, sorted: Float64Array): Pausing<number> {
  const median = quantile(sorted, 0.5);
  const folded = yield* mapDraws(chains, (value) => Math.abs(value - median));
  const ofDraws = yield* basicRhat(yield* rankNormalized(split(chains)));
  return Math.max(ofDraws, yield* basicRhat(yield* rankNormalized(split(folded))));
}

export function* bulkEss(chains: Chains): Pausing<number> {
  return yield* basicEss(yield* rankNormalized(split(chains)));
}

export function meanEss(chains: Chains): Pausing<number> {
  return basicEss(split(chains));
}

export function* tailEss(chains: Chains, sorted: Float64Array): Pausing<number> {
  const sizes = yield* mapPausing(TAILS, function* (tail) {
    const cut = quantile(sorted, tail);
    return yield* meanEss(yield* mapDraws(chains, (value) => Number(value <= cut)));
  });
  return Math.min(...sizes);
}
