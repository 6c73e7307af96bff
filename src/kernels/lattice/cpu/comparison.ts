/**
 * Compares 32 uniform numbers with their thresholds at once, from the top bit down.
 * Its twin, shaders/lattice/comparison.wgsl, explains how.
 */
import { COMPARISON_ROUNDS, MAX_THRESHOLDS } from '../constants.js';
import type { Chain } from './chain.js';

export class Comparison {
  /** The lanes whose number is known to be below their threshold. */
  below = 0;
  undecided = 0;
  /** Pairs of (lanes, their threshold). */
  readonly #groups = new Int32Array(2 * MAX_THRESHOLDS);
  #length = 0;

  reset(): void {
    this.below = 0;
    this.undecided = 0;
    this.#length = 0;
  }

  add(lanes: number, threshold: number): void {
    if (lanes !== 0) {
      this.undecided |= lanes;
      this.#groups[this.#length++] = lanes;
      this.#groups[this.#length++] = threshold;
    }
  }

  /** Reveals four more bits of every number. */
  compare(random: Int32Array, round: number): void {
    const groups = this.#groups;
    let first = 0;
    let second = 0;
    let third = 0;
    let fourth = 0;
    for (let i = 0; i < this.#length; i += 2) {
      const lanes = groups[i];
      const bits = groups[i + 1] << (4 * round);
      first |= lanes & (bits >> 31);
      second |= lanes & ((bits << 1) >> 31);
      third |= lanes & ((bits << 2) >> 31);
      fourth |= lanes & ((bits << 3) >> 31);
    }
    let { undecided, below } = this;
    below |= undecided & ~random[0] & first;
    undecided &= ~(random[0] ^ first);
    below |= undecided & ~random[1] & second;
    undecided &= ~(random[1] ^ second);
    below |= undecided & ~random[2] & third;
    undecided &= ~(random[2] ^ third);
    this.below = below | (undecided & ~random[3] & fourth);
    this.undecided = undecided & ~(random[3] ^ fourth);
  }

  /** Draws until every lane is decided, and returns those that fell below their threshold. */
  decide(chain: Chain, site: number, purpose: number): number {
    for (let round = 0; round < COMPARISON_ROUNDS && this.undecided !== 0; round++) {
      chain.draw(site, purpose, round);
      this.compare(chain.random, round);
    }
    return this.below;
  }
}
