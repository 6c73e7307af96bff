/** The heat bath for q = 2, on four cells. Its twin is cpu/rule-two-state.ts. */
import { PURPOSE_THRESHOLD } from '../../src/kernels/lattice/constants';
import { perThread } from '../scratch';
import { wordsAt } from '../words';
import { OWN, planeOf, planesAt, presentAt, SITES } from './batch';
import { Comparison, COMPARISON_BYTES } from './comparison';
import { neighbours } from './state';

const COMPARISON = perThread(memory.data(COMPARISON_BYTES, 16));

/** The lanes in which a digit of the counter differs from that bit of `level`. */
function differs(digit: v128, level: i32, bit: i32): v128 {
  return v128.xor(digit, i32x4.splat((level << (31 - bit)) >> 31));
}

export function twoStateRule(slot: i32, lanes: v128): void {
  // A bit-sliced counter: each neighbour adds 2 if it is labelled 1, and 1 if it is absent.
  let ones = i32x4.splat(0);
  let twos = ones;
  let fours = ones;
  let eights = ones;
  let sixteens = ones;
  for (let direction = 0; direction < neighbours; direction++) {
    const present = wordsAt(presentAt(direction), slot);
    const two = v128.bitselect(planeOf(direction, 0), ones, present);
    const four = v128.and(twos, two);
    const eight = v128.and(fours, four);
    sixteens = v128.or(sixteens, v128.and(eights, eight));
    eights = v128.xor(eights, eight);
    fours = v128.xor(fours, four);
    twos = v128.xor(twos, two);
    ones = v128.xor(ones, v128.not(present));
  }
  const comparison = changetype<Comparison>(COMPARISON);
  comparison.reset();
  const step = v128.any_true(v128.and(ones, lanes)) ? 1 : 2;
  for (let level = 0; level <= 2 * neighbours; level += step) {
    const low = v128.or(differs(ones, level, 0), differs(twos, level, 1));
    const high = v128.or(
      v128.or(differs(fours, level, 2), differs(eights, level, 3)),
      differs(sixteens, level, 4),
    );
    comparison.add(v128.andnot(lanes, v128.or(low, high)), level);
  }
  v128.store(planesAt(OWN), comparison.decide(wordsAt(SITES, slot), PURPOSE_THRESHOLD));
}
