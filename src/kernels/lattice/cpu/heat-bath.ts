/** What the heat baths have in common. Its twin is shaders/lattice/site-by-site.wgsl. */
import { firstTrailingBit } from '../../../math/bits.js';
import { PURPOSE_SITE } from '../constants.js';
import type { Chain } from './chain.js';
import type { Neighbours } from './neighbours.js';

/** Draws new labels for `lanes` of the gathered cell, into the same lanes of the planes `result`. */
export interface HeatBath {
  update(around: Neighbours, lanes: number, result: Int32Array): void;
}

/** Draws one site's label from a random word, given the labels of the neighbours that it has. */
export interface SiteRule {
  chooseLabel(site: number, around: Int32Array, count: number, random: number): number;
}

/** Moves bit i of a word's lowest four to bit 8i. */
function spreadToBytes(word: number): number {
  return Math.imul(word & 15, 0x204081) & 0x01010101;
}

/** Runs a rule on one lane after another. Four adjacent lanes share one random block. */
export class SiteBySite implements HeatBath {
  readonly #chain: Chain;
  readonly #rule: SiteRule;
  /** For each direction, the neighbours of four lanes, a byte each. */
  readonly #bytes: Int32Array;
  readonly #labels: Int32Array;

  constructor(chain: Chain, rule: SiteRule) {
    this.#chain = chain;
    this.#rule = rule;
    this.#bytes = new Int32Array(chain.layout.neighbours);
    this.#labels = new Int32Array(chain.layout.neighbours);
  }

  update(around: Neighbours, lanes: number, result: Int32Array): void {
    const { planes } = this.#chain.layout;
    for (let left = lanes; left !== 0;) {
      const first = firstTrailingBit(left) & ~3;
      const four = left & (15 << first);
      const chosen = this.#chooseFour(around, first, four);
      for (let plane = 0; plane < planes; plane++) {
        // The product gathers the lowest bit of each byte into the top four bits.
        const bits = Math.imul((chosen >> plane) & 0x01010101, 0x10204080) >>> 28;
        result[plane] = (result[plane] & ~four) | (bits << first);
      }
      left ^= four;
    }
  }

  /** New labels for `lanes`, which lie among the four from `first`, a byte each. */
  #chooseFour(around: Neighbours, first: number, lanes: number): number {
    const chain = this.#chain;
    const bytes = this.#bytes;
    const labels = this.#labels;
    const { planes, neighbours } = chain.layout;
    for (let direction = 0; direction < neighbours; direction++) {
      let four = 0;
      for (let plane = 0; plane < planes; plane++) {
        four |= spreadToBytes(around.labels[direction * planes + plane] >> first) << plane;
      }
      bytes[direction] = four;
    }
    chain.draw(around.site + 2 * first, PURPOSE_SITE, 0);
    let chosen = 0;
    for (let left = lanes; left !== 0; left &= left - 1) {
      const lane = firstTrailingBit(left);
      const shift = 8 * (lane & 3);
      let count = 0;
      for (let direction = 0; direction < neighbours; direction++) {
        labels[count] = (bytes[direction] >> shift) & 0xff;
        count += (around.present[direction] >> lane) & 1;
      }
      const site = around.site + 2 * lane;
      chosen |= this.#rule.chooseLabel(site, labels, count, chain.random[lane & 3]) << shift;
    }
    return chosen;
  }
}
