/** The heat bath for q = 2, on 32 sites at once. Its twin is shaders/lattice/rule-two-state.wgsl. */
import { PURPOSE_THRESHOLD, THRESHOLDS_AT } from '../constants.js';
import type { Chain } from './chain.js';
import { Comparison } from './comparison.js';
import type { HeatBath } from './heat-bath.js';
import type { Neighbours } from './neighbours.js';

export class TwoStateRule implements HeatBath {
  readonly #chain: Chain;
  readonly #comparison = new Comparison();

  constructor(chain: Chain) {
    this.#chain = chain;
  }

  update(around: Neighbours, lanes: number, result: Int32Array): void {
    const chain = this.#chain;
    const { neighbours } = chain.layout;
    // A bit-sliced counter: each neighbour adds 2 if it is labelled 1, and 1 if it is absent.
    let ones = 0;
    let twos = 0;
    let fours = 0;
    let eights = 0;
    let sixteens = 0;
    for (let direction = 0; direction < neighbours; direction++) {
      const present = around.present[direction];
      const two = (around.labels[direction] & present) | (ones & ~present);
      const four = twos & two;
      const eight = fours & four;
      sixteens |= eights & eight;
      eights ^= eight;
      fours ^= four;
      twos ^= two;
      ones ^= ~present;
    }

    const comparison = this.#comparison;
    comparison.reset();
    // Odd levels occur only where a neighbour is absent.
    const step = (ones & lanes) === 0 ? 2 : 1;
    for (let level = 0; level <= 2 * neighbours; level += step) {
      const differences =
        (ones ^ ((level << 31) >> 31)) |
        (twos ^ ((level << 30) >> 31)) |
        (fours ^ ((level << 29) >> 31)) |
        (eights ^ ((level << 28) >> 31)) |
        (sixteens ^ ((level << 27) >> 31));
      comparison.add(lanes & ~differences, chain.table(THRESHOLDS_AT + level));
    }
    result[0] = comparison.decide(chain, around.site, PURPOSE_THRESHOLD);
  }
}
