/**
 * The heat bath for any β and any fields: every label's weight, then one draw.
 * Its twin is shaders/lattice/rule-weighted.wgsl.
 */
import { scaleWord } from '../../../math/bits.js';
import { NONE } from '../geometry.js';
import { OFFSETS } from '../tables.js';
import type { Chain } from './chain.js';
import { fieldCost, tableCost, weightOf } from './costs.js';
import type { SiteRule } from './heat-bath.js';

export class WeightedRule implements SiteRule {
  readonly #chain: Chain;
  readonly #costs: Float64Array;
  readonly #ends: Uint32Array;

  constructor(chain: Chain) {
    this.#chain = chain;
    this.#costs = new Float64Array(chain.layout.q);
    this.#ends = new Uint32Array(chain.layout.q);
  }

  chooseLabel(site: number, around: Int32Array, random: number): number {
    const chain = this.#chain;
    const costs = this.#costs;
    const ends = this.#ends;
    const { q, planes, neighbours } = chain.layout;
    for (let label = 0; label < q; label++) {
      costs[label] = fieldCost(chain, site, label);
    }
    const coupling = tableCost(chain, OFFSETS.COUPLING_AT);
    for (let direction = 0; direction < neighbours; direction++) {
      if (around[direction] !== NONE) {
        costs[around[direction]] += coupling;
      }
    }
    let least = Infinity;
    for (let label = 0; label < q; label++) {
      least = Math.min(least, costs[label]);
    }
    let total = 0;
    for (let label = 0; label < q; label++) {
      total += weightOf(chain, costs[label] - least, planes);
      ends[label] = total;
    }
    const pick = scaleWord(random, total);
    let chosen = 0;
    for (let label = 0; label < q; label++) {
      chosen += Number(pick >= ends[label]);
    }
    return chosen;
  }
}
