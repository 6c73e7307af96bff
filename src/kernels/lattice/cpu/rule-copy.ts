/**
 * The heat bath for β ≥ 0 and no field, at a cost that does not grow with q.
 * Its twin, shaders/lattice/rule-copy.wgsl, explains how.
 */
import { isAtLeast, scaleWord } from '../../../math/bits.js';
import { COPY_WEIGHTS_AT } from '../constants.js';
import type { Chain } from './chain.js';
import type { SiteRule } from './heat-bath.js';

export class CopyRule implements SiteRule {
  readonly #chain: Chain;
  /** How many neighbours hold each label. All zero between calls. */
  readonly #holders: Int32Array;
  readonly #starts: Int32Array;

  constructor(chain: Chain) {
    this.#chain = chain;
    this.#holders = new Int32Array(chain.layout.q);
    this.#starts = new Int32Array(chain.layout.neighbours);
  }

  chooseLabel(_site: number, around: Int32Array, count: number, random: number): number {
    const { tables, tableAt, layout } = this.#chain;
    const holders = this.#holders;
    const starts = this.#starts;
    // Bit n is set once some label has n holders, so the top bit marks the largest group.
    let sizes = 1;
    for (let i = 0; i < count; i++) {
      sizes |= 1 << ++holders[around[i]];
    }
    const most = 31 - Math.clz32(sizes);
    const row = tableAt + COPY_WEIGHTS_AT + most * (layout.neighbours + 1);
    let total = Math.imul(layout.q, tables[row]);
    for (let i = 0; i < count; i++) {
      starts[i] = total;
      total = (total + tables[row + holders[around[i]]]) | 0;
    }
    const pick = scaleWord(random, total);
    let passed = 0;
    for (let i = 0; i < count; i++) {
      passed += isAtLeast(pick, starts[i]);
      holders[around[i]] = 0;
    }
    return passed > 0 ? around[passed - 1] : ((pick >>> 0) % layout.q) | 0;
  }
}
