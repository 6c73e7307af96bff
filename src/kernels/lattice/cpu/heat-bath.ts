/** What the heat baths have in common. Its twin is shaders/lattice/site-by-site.wgsl. */
import { firstTrailingBit } from '../../../math/bits.js';
import { NONE } from '../geometry.js';
import { labelAt } from '../packing.js';
import { PURPOSES } from '../tables.js';
import type { Chain } from './chain.js';
import type { Neighbours } from './neighbours.js';

/** Draws new labels for `lanes` of the gathered cell, into the same lanes of the planes `result`. */
export interface HeatBath {
  update(around: Neighbours, lanes: number, result: Int32Array): void;
}

/** Draws one site's label from a random word, given its neighbours' labels (NONE where absent). */
export interface SiteRule {
  chooseLabel(site: number, around: Int32Array, random: number): number;
}

/** Runs a rule on one lane after another. Four adjacent lanes share one random block. */
export class SiteBySite implements HeatBath {
  readonly #chain: Chain;
  readonly #rule: SiteRule;
  readonly #labels: Int32Array;

  constructor(chain: Chain, rule: SiteRule) {
    this.#chain = chain;
    this.#rule = rule;
    this.#labels = new Int32Array(chain.layout.neighbours);
  }

  update(around: Neighbours, lanes: number, result: Int32Array): void {
    const chain = this.#chain;
    const labels = this.#labels;
    const { planes, neighbours } = chain.layout;
    let blockLane = NONE;
    for (let left = lanes; left !== 0; left &= left - 1) {
      const lane = firstTrailingBit(left);
      const bit = 1 << lane;
      if ((lane & ~3) !== blockLane) {
        blockLane = lane & ~3;
        chain.draw(around.site + 2 * blockLane, PURPOSES.PURPOSE_SITE, 0);
      }
      for (let direction = 0; direction < neighbours; direction++) {
        const isPresent = (around.present[direction] & bit) !== 0;
        labels[direction] = isPresent
          ? labelAt(around.labels, direction * planes, planes, lane)
          : NONE;
      }
      const label = this.#rule.chooseLabel(around.site + 2 * lane, labels, chain.random[lane & 3]);
      for (let plane = 0; plane < planes; plane++) {
        result[plane] = (result[plane] & ~bit) | (((label >> plane) & 1) << lane);
      }
    }
  }
}
