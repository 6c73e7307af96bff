/**
 * The heat bath for any β and any fields: every label's weight, then one draw.
 * Its twin is shaders/lattice/rule-weighted.wgsl.
 */
import { drawLabel } from '../../weights.js';
import { COUPLING_AT } from '../constants.js';
import type { Chain } from './chain.js';
import { setFieldCost, tableCost } from './costs.js';
import type { SiteRule } from './heat-bath.js';

export class WeightedRule implements SiteRule {
  readonly #chain: Chain;
  readonly #costs: Float64Array;

  constructor(chain: Chain) {
    this.#chain = chain;
    this.#costs = new Float64Array(chain.layout.q);
  }

  chooseLabel(site: number, around: Int32Array, count: number, random: number): number {
    const chain = this.#chain;
    const costs = this.#costs;
    const { q, planes } = chain.layout;
    for (let label = 0; label < q; label++) {
      setFieldCost(chain, site, label, costs, label);
    }
    const coupling = tableCost(chain, COUPLING_AT);
    for (let i = 0; i < count; i++) {
      costs[around[i]] += coupling;
    }
    return drawLabel(costs, q, planes, random);
  }
}
