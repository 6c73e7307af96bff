/** The costs of a chain's fields. Its twin is shaders/lattice/costs.wgsl. */
import { FRACTION_BITS } from '../../constants.js';
import { LABEL_COSTS_AT } from '../constants.js';
import type { Chain } from './chain.js';

const ONE = 2 ** FRACTION_BITS;
const UNIT = 1 / ONE;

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
  costs[at] = tableCost(chain, LABEL_COSTS_AT + 2 * label) + ofSite;
}
