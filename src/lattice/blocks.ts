/**
 * Observables from sums over a fixed number of blocks of sweeps, so that a run of any length needs
 * the same memory. Errors are the jackknife's over the blocks (Efron 1982).
 */
import { COST, inRanges, mapPausing, type Pausing } from '../math/pauses.js';
import { addScaled, difference, variance } from '../math/vector.js';
import type { Trace } from './lattice.js';
import { orderOf, type Estimate, type Observables } from './observables.js';

export const BLOCKS = 16;
/** The sweeps of a block, and its sums of S, S², m, m² and m⁴. */
export const BLOCK_SUMS = 6;
export const CHAIN_SUMS = BLOCKS * BLOCK_SUMS;

/** Adds a trace that begins at sweep `first`. Sweeps are added in turn, so how a run is cut changes no bit. */
export function addSweeps(
  sums: Float64Array,
  { matches, counts }: Trace,
  run: Record<'q' | 'sites' | 'first' | 'sweeps' | 'warmup', number>,
): Pausing<unknown> {
  const { q, sites, first, sweeps, warmup } = run;
  return mapPausing(matches, (series, chain) =>
    inRanges(series.length, COST.call * q, (start, end) => {
      for (let k = Math.max(start, warmup - first); k < end; k++) {
        const block = Math.floor(((first + k - warmup) * BLOCKS) / (sweeps - warmup));
        const at = chain * CHAIN_SUMS + block * BLOCK_SUMS;
        const order = orderOf(counts[chain], k, q, sites);
        sums[at]++;
        sums[at + 1] += series[k];
        sums[at + 2] += series[k] * series[k];
        sums[at + 3] += order;
        sums[at + 4] += order * order;
        sums[at + 5] += order * order * order * order;
      }
    }),
  );
}

export function binderOf(sums: Float64Array): number {
  return 1 - (sums[0] * sums[5]) / (3 * sums[4] * sums[4]);
}

/** The sums of all blocks, and of all but each one. */
export function leaveOut(blocks: readonly Float64Array[]) {
  const all = new Float64Array(BLOCK_SUMS);
  blocks.forEach((block) => addScaled(all, 1, block));
  return { all, without: blocks.map((block) => difference(all, block)) };
}

export function jackknifeError(values: Float64Array): number {
  return (values.length - 1) * Math.sqrt(variance(values) / values.length);
}

export function observablesOf(
  blocks: readonly Float64Array[],
  beta: number,
  sites: number,
): Observables {
  const { all, without } = leaveOut(blocks);
  const spread = (sums: Float64Array, k: number) =>
    Math.max(0, sums[k + 1] / sums[0] - (sums[k] / sums[0]) ** 2);
  const timeOf = (k: number) =>
    (jackknifeError(Float64Array.from(without, (sums) => sums[k] / sums[0])) ** 2 * all[0]) /
    (spread(all, k) || NaN);
  const [ofMatches, ofOrder] = [timeOf(1), timeOf(3)];
  const estimate = (of: (sums: Float64Array) => number, autocorrelationTime: number): Estimate => ({
    value: of(all),
    autocorrelationTime,
    standardError: jackknifeError(Float64Array.from(without, of)),
  });
  return {
    energy: estimate((sums) => -sums[1] / sums[0] / sites, ofMatches),
    orderParameter: estimate((sums) => sums[3] / sums[0], ofOrder),
    specificHeat: estimate((sums) => (beta ** 2 * spread(sums, 1)) / sites, ofMatches),
    susceptibility: estimate((sums) => sites * spread(sums, 3), ofOrder),
    binderCumulant: estimate(binderOf, ofOrder),
  };
}
