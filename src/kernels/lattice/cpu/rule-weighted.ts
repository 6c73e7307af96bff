/**
 * The heat bath for any β and any fields: every label's weight, then one draw.
 * Its twin is shaders/lattice/rule-weighted.wgsl.
 */
import { isAtLeast, scaleWord } from '../../../math/bits.js';
import { OFFSETS } from '../tables.js';
import type { Chain } from './chain.js';
import { setFieldCost, tableCost, weightOf } from './costs.js';
import type { SiteRule } from './heat-bath.js';

export class WeightedRule implements SiteRule {
  readonly #chain: Chain;
  readonly #costs: Float64Array;
  readonly #ends: Int32Array;

  constructor(chain: Chain) {
    this.#chain = chain;
    this.#costs = new Float64Array(chain.layout.q);
    this.#ends = new Int32Array(chain.layout.q);
  }

  chooseLabel(site: number, around: Int32Array, count: number, random: number): number {
    const chain = this.#chain;
    const costs = this.#costs;
    const ends = this.#ends;
    const { q, planes } = chain.layout;
    for (let label = 0; label < q; label++) {
      setFieldCost(chain, site, label, costs, label);
    }
    const coupling = tableCost(chain, OFFSETS.COUPLING_AT);
    for (let i = 0; i < count; i++) {
      costs[around[i]] += coupling;
    }
    let least = 0;
    for (let label = 1; label < q; label++) {
      least = costs[label] < costs[least] ? label : least;
    }
    let total = 0;
    for (let label = 0; label < q; label++) {
      total = (total + weightOf(chain, costs, label, least, planes)) | 0;
      ends[label] = total;
    }
    const pick = scaleWord(random, total);
    let chosen = 0;
    for (let label = 0; label < q; label++) {
      chosen += isAtLeast(pick, ends[label]);
    }
    return chosen;
  }
}
