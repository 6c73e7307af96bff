/**
 * The copying heat bath for four neighbours, on 32 sites at once.
 * Its twin, shaders/lattice/rule-square.wgsl, explains how.
 */
import {
  COMPARISON_ROUNDS,
  PURPOSE_LABEL,
  PURPOSE_THRESHOLD,
  THRESHOLDS_AT,
} from '../constants.js';
import type { Chain } from './chain.js';
import { Comparison } from './comparison.js';
import type { HeatBath } from './heat-bath.js';
import type { Neighbours } from './neighbours.js';
import { drawUniformLabels } from './uniform-labels.js';

function blend(others: number, chosen: number, lanes: number): number {
  return others ^ ((others ^ chosen) & lanes);
}

export class SquareRule implements HeatBath {
  readonly #chain: Chain;
  readonly #atEdges: HeatBath;
  readonly #toUniform = new Comparison();
  readonly #toCoins = new Comparison();

  /** `atEdges` takes the sites that lack a neighbour. */
  constructor(chain: Chain, atEdges: HeatBath) {
    this.#chain = chain;
    this.#atEdges = atEdges;
  }

  update(around: Neighbours, lanes: number, result: Int32Array): void {
    const chain = this.#chain;
    const { planes } = chain.layout;
    const { labels, present, site } = around;
    let ab = -1;
    let ac = -1;
    let ad = -1;
    let bc = -1;
    let bd = -1;
    let cd = -1;
    for (let plane = 0; plane < planes; plane++) {
      const a = labels[plane];
      const b = labels[planes + plane];
      const c = labels[2 * planes + plane];
      const d = labels[3 * planes + plane];
      ab &= ~(a ^ b);
      ac &= ~(a ^ c);
      ad &= ~(a ^ d);
      bc &= ~(b ^ c);
      bd &= ~(b ^ d);
      cd &= ~(c ^ d);
    }
    const aIsShared = ab | ac | ad;
    const bIsShared = ab | bc | bd;
    const inner = lanes & present[0] & present[1] & present[2] & present[3];
    const twoPairs = (ab & cd) | (ac & bd) | (ad & bc);
    const triple = (ab & (ac | ad)) | (cd & (ac | bc));
    const lopsided = this.#chooseMoves(site, inner, aIsShared | bIsShared | cd, twoPairs, triple);

    const toUniform = this.#toUniform.below;
    const toMajority = lopsided & ~this.#toCoins.below;
    drawUniformLabels(chain, site, PURPOSE_LABEL, toUniform, result, 0);
    const firstCoin = result[0];
    const secondCoin = result[1];
    for (let plane = 0; plane < planes; plane++) {
      const a = labels[plane];
      const b = labels[planes + plane];
      const c = labels[2 * planes + plane];
      const d = labels[3 * planes + plane];
      const picked = blend(blend(a, b, firstCoin), blend(c, d, firstCoin), secondCoin);
      const majority = blend(blend(c, b, bIsShared), a, aIsShared);
      result[plane] = blend(blend(picked, majority, toMajority), result[plane], toUniform);
    }
    if (inner !== lanes) {
      this.#atEdges.update(around, lanes & ~inner, result);
    }
  }

  /** Compares each lane's number with its pattern's thresholds. Returns the lopsided lanes. */
  #chooseMoves(site: number, inner: number, anyPair: number, twoPairs: number, triple: number) {
    const chain = this.#chain;
    const { tables, random } = chain;
    const at = chain.tableAt + THRESHOLDS_AT;
    const threeOne = inner & triple & ~twoPairs;
    const twoOneOne = inner & anyPair & ~triple & ~twoPairs;
    const toUniform = this.#toUniform;
    const toCoins = this.#toCoins;
    toUniform.reset();
    toUniform.add(inner & triple & twoPairs, tables[at]);
    toUniform.add(threeOne, tables[at + 1]);
    toUniform.add(inner & twoPairs & ~triple, tables[at + 2]);
    toUniform.add(twoOneOne, tables[at + 3]);
    toUniform.add(inner & ~anyPair, tables[at + 4]);
    toCoins.reset();
    toCoins.add(threeOne, tables[at + 5]);
    toCoins.add(twoOneOne, tables[at + 6]);
    for (let round = 0; round < COMPARISON_ROUNDS; round++) {
      chain.draw(site, PURPOSE_THRESHOLD, round);
      toUniform.compare(random, round);
      toCoins.compare(random, round);
      if ((toUniform.undecided | toCoins.undecided) === 0) {
        break;
      }
    }
    return threeOne | twoOneOne;
  }
}
