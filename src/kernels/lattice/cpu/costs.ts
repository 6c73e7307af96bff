/**
 * Weights of any range in integers. Its twin is shaders/lattice/costs.wgsl.
 * A cost c stands for the weight 2⁻ᶜ. The GPU holds it as a whole part and a fraction; here it is
 * one f64, which holds the same 53 or fewer bits exactly.
 */
import { scaleWord } from '../../../math/bits.js';
import { FRACTION_BITS, OFFSETS } from '../tables.js';
import type { Chain } from './chain.js';

const ONE = 2 ** FRACTION_BITS;
const LN2 = 0xb17217f8;

export function tableCost(chain: Chain, index: number): number {
  return (chain.table(index) | 0) + chain.table(index + 1) / ONE;
}

export function fieldCost(chain: Chain, site: number, label: number): number {
  const cost = tableCost(chain, OFFSETS.LABEL_COSTS_AT + 2 * label);
  const { siteCosts, layout } = chain;
  return siteCosts ? cost + Math.floor(siteCosts[site * layout.q + label] * ONE) / ONE : cost;
}

/** 2^(32 − cost − shift) for a cost of 0 or more, from a table and two terms of a series. */
export function weightOf(chain: Chain, cost: number, shift: number): number {
  if (cost + shift >= 32) {
    return 0;
  }
  const whole = cost | 0;
  const fraction = ((cost - whole) * ONE) << (32 - FRACTION_BITS);
  const power = chain.tables[fraction >>> 24];
  const rest = scaleWord(fraction & 0xffffff, LN2);
  const decay = rest - (Math.imul(rest >>> 8, rest >>> 8) >>> 17);
  return (power - scaleWord(decay, power)) >>> (whole + shift);
}
