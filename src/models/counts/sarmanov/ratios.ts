/** Monte Carlo estimates of r = Z(λ·e^−ω, ν)/Z(λ, ν) and of 1/Z (Piancastelli et al. 2022, §4 and §5.1). */
import * as option from '../../../core/options.js';
import { Envelope } from '../../../kernels/counts/envelope.js';
import { COUNT_BITS, COUNT_MASK } from '../../../kernels/counts/kernel.js';
import type { ScheduledCounts } from '../../../kernels/counts/scheduled.js';
import { logGamma } from '../../../math/gamma.js';
import type { RandomStream } from '../../../math/random.js';

export const RATIO_METHOD = option.choice(['importance', 'uniform', 'trapezium'], {
  default: 'importance',
  help: 'How ratios of normalisers are estimated. Importance sampling has the least variance, and the others integrate the mean.',
});
export type RatioMethod = ReturnType<typeof RATIO_METHOD.read>;

export interface Margin {
  readonly logRate: number;
  readonly nu: number;
}

/** The trapezium's rungs are ω·(i/R)⁵, with R = ω over this step. */
const RUNGS = { power: 5, step: 0.05, least: 20 };

function drawAt(kernel: ScheduledCounts, margin: Margin, shifts: Float64Array, draws: number) {
  const logRates = shifts.map((shift) => margin.logRate - shift);
  return kernel.draw({ logRates, nus: shifts.map(() => margin.nu) }, draws);
}

function meanOf(words: Uint32Array, of: (count: number) => number): number {
  const known: (number | undefined)[] = [];
  let total = 0;
  for (let k = 0; k < words.length; k++) {
    const count = words[k] & COUNT_MASK;
    total += count < 64 ? (known[count] ??= of(count)) : of(count);
  }
  return total / words.length;
}

export async function estimateRatio(
  kernel: ScheduledCounts,
  margin: Margin,
  { omega, method, draws }: { omega: number; method: RatioMethod; draws: number },
  random: RandomStream,
): Promise<number> {
  if (method === 'importance') {
    const words = await drawAt(kernel, margin, Float64Array.of(0), draws);
    return meanOf(words, (drawn) => Math.exp(-omega * drawn));
  }
  if (method === 'uniform') {
    const shifts = new Float64Array(draws).map(() => omega * random.uniform());
    return Math.exp(-omega * meanOf(await drawAt(kernel, margin, shifts, 1), Number));
  }
  const count = Math.max(RUNGS.least, Math.ceil(omega / RUNGS.step));
  const shifts = new Float64Array(count + 1).map((_, i) => omega * (i / count) ** RUNGS.power);
  const each = Math.ceil(draws / count);
  const words = await drawAt(kernel, margin, shifts, each);
  const area = shifts.reduce((total, _, i) => {
    const width = (shifts[Math.min(count, i + 1)] - shifts[Math.max(0, i - 1)]) / 2;
    return total + width * meanOf(words.subarray(i * each, (i + 1) * each), Number);
  }, 0);
  return Math.exp(-area);
}

/**
 * The log of an unbiased estimate of Z^−power, from the trials that `draws` acceptances take. The paper
 * raises one estimate of 1/Z to that power, which is about twice too large. A ratio of rising
 * factorials is exact.
 */
export async function estimateInversePower(
  kernel: ScheduledCounts,
  margin: Margin,
  power: number,
  draws: number,
) {
  const words = await drawAt(kernel, margin, Float64Array.of(0), draws);
  const trials = words.reduce((total, word) => total + (word >>> COUNT_BITS), 0);
  const rising = (from: number) => logGamma(from + power) - logGamma(from);
  const { logMass } = new Envelope().set(margin.logRate, margin.nu);
  return rising(trials) - rising(draws) - power * logMass;
}
