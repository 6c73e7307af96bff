/**
 * Weights of any range in integers, for heat baths that are the same on every device. Its twin is
 * shaders/common/weights.wgsl.
 *
 * A cost c stands for the weight 2⁻ᶜ. The GPU holds it as a whole part and a fraction; the CPU as one
 * f64, which holds the same 53 or fewer bits exactly.
 */
import { isAtLeast, scaleWord } from '../math/bits.js';
import { FRACTION_BITS, LN2_WORD, POWER_COUNT, REST_BITS, REST_MASK } from './constants.js';

const ONE = 2 ** FRACTION_BITS;
const LN2 = LN2_WORD | 0;

/** A random word is below this with the given probability, to within 2⁻³². */
export function threshold(probability: number): number {
  return Math.min(2 ** 32 - 1, Math.round(probability * 2 ** 32));
}

/** 2³² · 2^(−i/256). A shader's `tables` start with these. */
export const POWERS = Int32Array.from({ length: POWER_COUNT }, (_, i) =>
  threshold(2 ** (-i / POWER_COUNT)),
);

/** The cost of the weight exp(logWeight), as its whole part and its fraction. */
export function costOf(logWeight: number): [number, number] {
  const bits = -logWeight * Math.LOG2E;
  const whole = Math.floor(bits);
  return [whole, Math.floor((bits - whole) * ONE)];
}

/**
 * 2^(32 − rise − shift) as u32 bits, from a table and two terms of a series, where the rise from
 * `costs[least]` to `costs[at]` is 0 or more. Costs go through arrays so that none is boxed.
 */
export function weightOf(costs: Float64Array, at: number, least: number, shift: number): number {
  const rise = costs[at] - costs[least];
  if (rise + shift >= 32) {
    return 0;
  }
  const whole = rise | 0;
  const fraction = ((rise - whole) * ONE) << (32 - FRACTION_BITS);
  const power = POWERS[fraction >>> REST_BITS];
  const rest = scaleWord(fraction & REST_MASK, LN2);
  const decay = rest - (Math.imul(rest >>> 8, rest >>> 8) >>> 17);
  return ((power - scaleWord(decay, power)) >>> (whole + shift)) | 0;
}

const ends = new Int32Array(256);

/** Draws one of `count` labels by their costs. Shifted by `shift`, their weights must fit a word. */
export function drawLabel(
  costs: Float64Array,
  count: number,
  shift: number,
  random: number,
): number {
  let least = 0;
  for (let label = 1; label < count; label++) {
    least = costs[label] < costs[least] ? label : least;
  }
  let total = 0;
  for (let label = 0; label < count; label++) {
    total = (total + weightOf(costs, label, least, shift)) | 0;
    ends[label] = total;
  }
  const pick = scaleWord(random, total);
  let chosen = 0;
  for (let label = 0; label < count; label++) {
    chosen += isAtLeast(pick, ends[label]);
  }
  return chosen;
}
