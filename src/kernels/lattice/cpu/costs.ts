/**
 * Weights of any range in integers. Its twin is shaders/lattice/costs.wgsl.
 * A cost c stands for the weight 2⁻ᶜ. The GPU holds it as a whole part and a fraction; here it is
 * one f64, which holds the same 53 or fewer bits exactly.
 */
import { scaleWord } from '../../../math/bits.js';
import { FRACTION_BITS, OFFSETS } from '../tables.js';
import type { Chain } from './chain.js';

const ONE = 2 ** FRACTION_BITS;
const UNIT = 1 / ONE;
const LN2 = 0xb17217f8 | 0;

export function tableCost(chain: Chain, index: number): number {
  return chain.table(index) + chain.table(index + 1) * UNIT;
}

/** Sets `costs[at]` to the cost of the fields. Costs go through arrays so that none is boxed. */
export function setFieldCost(
  chain: Chain,
  site: number,
  label: number,
  costs: Float64Array,
  at: number,
) {
  const { siteCosts, layout } = chain;
  const ofSite = siteCosts ? Math.floor(siteCosts[site * layout.q + label] * ONE) * UNIT : 0;
  costs[at] = tableCost(chain, OFFSETS.LABEL_COSTS_AT + 2 * label) + ofSite;
}

/**
 * 2^(32 − rise − shift) as u32 bits, from a table and two terms of a series, where the rise from
 * `costs[least]` to `costs[at]` is 0 or more.
 */
export function weightOf(
  chain: Chain,
  costs: Float64Array,
  at: number,
  least: number,
  shift: number,
) {
  const rise = costs[at] - costs[least];
  if (rise + shift >= 32) {
    return 0;
  }
  const whole = rise | 0;
  const fraction = ((rise - whole) * ONE) << (32 - FRACTION_BITS);
  const power = chain.tables[fraction >>> 24];
  const rest = scaleWord(fraction & 0xffffff, LN2);
  const decay = rest - (Math.imul(rest >>> 8, rest >>> 8) >>> 17);
  return ((power - scaleWord(decay, power)) >>> (whole + shift)) | 0;
}
