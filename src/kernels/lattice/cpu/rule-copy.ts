/**
 * The heat bath for β ≥ 0 and no field, at a cost that does not grow with q.
 * Its twin, shaders/lattice/rule-copy.wgsl, explains how.
 */
import { scaleWord } from '../../../math/bits.js';
import { NONE } from '../geometry.js';
import { OFFSETS } from '../tables.js';
import type { Chain } from './chain.js';
import type { SiteRule } from './heat-bath.js';

export class CopyRule implements SiteRule {
  readonly #chain: Chain;
  /** How many neighbours hold each label. All zero between calls. */
  readonly #holders: Int32Array;
  readonly #starts: Uint32Array;

  constructor(chain: Chain) {
    this.#chain = chain;
    this.#holders = new Int32Array(chain.layout.q);
    this.#starts = new Uint32Array(chain.layout.neighbours);
  }

  chooseLabel(_site: number, around: Int32Array, random: number): number {
    const chain = this.#chain;
    const holders = this.#holders;
    const starts = this.#starts;
    const { q, neighbours } = chain.layout;
    let most = 0;
    for (let direction = 0; direction < neighbours; direction++) {
      if (around[direction] !== NONE) {
        most = Math.max(most, ++holders[around[direction]]);
      }
    }
    const row = OFFSETS.COPY_WEIGHTS_AT + most * (neighbours + 1);
    let total = q * chain.table(row);
    for (let direction = 0; direction < neighbours; direction++) {
      starts[direction] = total;
      if (around[direction] !== NONE) {
        total += chain.table(row + holders[around[direction]]);
      }
    }
    const pick = scaleWord(random, total);
    let passed = 0;
    for (let direction = 0; direction < neighbours; direction++) {
      passed += Number(pick >= starts[direction]);
      if (around[direction] !== NONE) {
        holders[around[direction]] = 0;
      }
    }
    return passed > 0 ? around[passed - 1] : (pick >>> 0) % q;
  }
}
