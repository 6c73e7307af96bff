/** Compares 128 uniform numbers with their thresholds at once. Its twin is cpu/comparison.ts. */
import { COMPARISON_ROUNDS, MAX_THRESHOLDS } from '../../src/kernels/lattice/constants';
import { perThread } from '../scratch';
import { setWords, wordAt, wordsAt } from '../words';
import { drawAhead, table } from './state';

/** For each threshold, a word of all ones or zeros for each of its bits, from the top down. */
const BITS = perThread(memory.data(128 * MAX_THRESHOLDS, 16));

/** Takes `count` thresholds from the chain's table. */
export function useThresholds(first: i32, count: i32): void {
  for (let group = 0; group < count; group++) {
    const threshold = wordAt(table, first + group);
    let shifted = i32x4(threshold, threshold << 1, threshold << 2, threshold << 3);
    for (let round = 0; round < COMPARISON_ROUNDS; round++) {
      setWords(BITS, 32 * group + 4 * round, i32x4.shr_s(shifted, 31));
      shifted = i32x4.shl(shifted, 4);
    }
  }
}

@unmanaged
export class Comparison {
  /** The lanes whose number is known to be below their threshold. */
  below: v128;
  undecided: v128;
  /** Where its groups end. They follow it in memory, each its lanes and the address of its bits. */
  end: usize;

  @inline
  reset(): void {
    this.below = i32x4.splat(0);
    this.undecided = i32x4.splat(0);
    this.end = changetype<usize>(this) + HEADER_BYTES;
  }

  @inline
  add(lanes: v128, threshold: i32): void {
    this.undecided = v128.or(this.undecided, lanes);
    v128.store(this.end, lanes);
    store<usize>(this.end, BITS + 128 * threshold, 16);
    this.end += GROUP_BYTES;
  }

  /** Reveals four more bits of every number. */
  @inline
  compare(random: usize, round: i32): void {
    let first = i32x4.splat(0);
    let second = first;
    let third = first;
    let fourth = first;
    for (
      let group = changetype<usize>(this) + HEADER_BYTES, end = this.end;
      group < end;
      group += GROUP_BYTES
    ) {
      const lanes = v128.load(group);
      const bits = load<usize>(group, 16) + 16 * round;
      first = v128.or(first, v128.and(lanes, v128.load32_splat(bits)));
      second = v128.or(second, v128.and(lanes, v128.load32_splat(bits, 4)));
      third = v128.or(third, v128.and(lanes, v128.load32_splat(bits, 8)));
      fourth = v128.or(fourth, v128.and(lanes, v128.load32_splat(bits, 12)));
    }
    let undecided = this.undecided;
    let below = v128.or(this.below, v128.and(undecided, v128.andnot(first, wordsAt(random, 0))));
    undecided = v128.andnot(undecided, v128.xor(wordsAt(random, 0), first));
    below = v128.or(below, v128.and(undecided, v128.andnot(second, wordsAt(random, 4))));
    undecided = v128.andnot(undecided, v128.xor(wordsAt(random, 4), second));
    below = v128.or(below, v128.and(undecided, v128.andnot(third, wordsAt(random, 8))));
    undecided = v128.andnot(undecided, v128.xor(wordsAt(random, 8), third));
    this.below = v128.or(below, v128.and(undecided, v128.andnot(fourth, wordsAt(random, 12))));
    this.undecided = v128.andnot(undecided, v128.xor(wordsAt(random, 12), fourth));
  }

  /** Draws until every lane is decided, and returns those that fell below their threshold. */
  decide(sites: v128, purpose: i32): v128 {
    for (let round = 0; round < COMPARISON_ROUNDS && v128.any_true(this.undecided); round++) {
      this.compare(drawAhead(sites, purpose, round), round);
    }
    return this.below;
  }
}

const HEADER_BYTES = 48;
const GROUP_BYTES = 32;
export const COMPARISON_BYTES = HEADER_BYTES + GROUP_BYTES * MAX_THRESHOLDS;
