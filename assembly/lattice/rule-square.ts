/** The copying heat bath for four neighbours, on four cells. Its twin is cpu/rule-square.ts. */
import {
  COMPARISON_ROUNDS,
  PURPOSE_LABEL,
  PURPOSE_THRESHOLD,
} from '../../src/kernels/lattice/constants';
import { perThread } from '../scratch';
import { setWords, wordsAt } from '../words';
import { differences, OWN, planeOf, planesAt, SITES } from './batch';
import { Comparison, COMPARISON_BYTES } from './comparison';
import { draw, drawAhead, planes, q } from './state';

const TO_UNIFORM = perThread(memory.data(COMPARISON_BYTES, 16));
const TO_COINS = perThread(memory.data(COMPARISON_BYTES, 16));

/** Fills `lanes` of the cells' own planes with uniform labels, and every other lane with fair bits. */
function drawUniformLabels(sites: v128, lanes: v128): void {
  let replaced = i32x4.splat(-1);
  for (let round = 0; v128.any_true(replaced); round++) {
    const random = draw(sites, PURPOSE_LABEL, round);
    let above = i32x4.splat(0);
    for (let plane = 0; plane < planes; plane++) {
      const bits = wordsAt(random, 4 * plane);
      setWords(planesAt(OWN), 4 * plane, v128.bitselect(bits, planeOf(OWN, plane), replaced));
      above = ((q - 1) >> plane) & 1 ? v128.and(above, bits) : v128.or(above, bits);
    }
    replaced = v128.and(replaced, v128.and(lanes, above));
  }
}

/** `inner` are the lanes that have all four neighbours. */
export function squareRule(slot: i32, inner: v128): void {
  const sites = wordsAt(SITES, slot);
  const ab = v128.not(inline.always(differences(0, 1)));
  const ac = v128.not(inline.always(differences(0, 2)));
  const ad = v128.not(inline.always(differences(0, 3)));
  const bc = v128.not(inline.always(differences(1, 2)));
  const bd = v128.not(inline.always(differences(1, 3)));
  const cd = v128.not(inline.always(differences(2, 3)));
  const aIsShared = v128.or(ab, v128.or(ac, ad));
  const bIsShared = v128.or(ab, v128.or(bc, bd));
  const anyPair = v128.and(inner, v128.or(v128.or(aIsShared, bIsShared), cd));
  const twoPairs = v128.and(
    inner,
    v128.or(v128.and(ab, cd), v128.or(v128.and(ac, bd), v128.and(ad, bc))),
  );
  const triple = v128.and(
    inner,
    v128.or(v128.and(ab, v128.or(ac, ad)), v128.and(cd, v128.or(ac, bc))),
  );
  const threeOne = v128.andnot(triple, twoPairs);
  const twoOneOne = v128.andnot(anyPair, v128.or(triple, twoPairs));

  const toUniform = changetype<Comparison>(TO_UNIFORM);
  const toCoins = changetype<Comparison>(TO_COINS);
  toUniform.reset();
  toUniform.add(v128.and(triple, twoPairs), 0);
  toUniform.add(threeOne, 1);
  toUniform.add(v128.andnot(twoPairs, triple), 2);
  toUniform.add(twoOneOne, 3);
  toUniform.add(v128.andnot(inner, anyPair), 4);
  toCoins.reset();
  toCoins.add(threeOne, 5);
  toCoins.add(twoOneOne, 6);
  for (
    let round = 0;
    round < COMPARISON_ROUNDS && v128.any_true(v128.or(toUniform.undecided, toCoins.undecided));
    round++
  ) {
    const random = drawAhead(sites, PURPOSE_THRESHOLD, round);
    toUniform.compare(random, round);
    toCoins.compare(random, round);
  }

  const toMajority = v128.andnot(v128.or(threeOne, twoOneOne), toCoins.below);
  drawUniformLabels(sites, toUniform.below);
  const firstCoin = planeOf(OWN, 0);
  const secondCoin = planeOf(OWN, 1);
  for (let plane = 0; plane < planes; plane++) {
    const a = planeOf(0, plane);
    const b = planeOf(1, plane);
    const c = planeOf(2, plane);
    const picked = v128.bitselect(
      v128.bitselect(planeOf(3, plane), c, firstCoin),
      v128.bitselect(b, a, firstCoin),
      secondCoin,
    );
    const majority = v128.bitselect(a, v128.bitselect(b, c, bIsShared), aIsShared);
    const copied = v128.bitselect(majority, picked, toMajority);
    setWords(
      planesAt(OWN),
      4 * plane,
      v128.bitselect(planeOf(OWN, plane), copied, toUniform.below),
    );
  }
}
