/** The copying heat bath, site by site. Its twins are cpu/heat-bath.ts and cpu/rule-copy.ts. */
import { COPY_WEIGHTS_AT, PURPOSE_SITE } from '../../src/kernels/lattice/constants';
import { perThread } from '../scratch';
import { scaleWord } from '../threefry';
import { setWord, wordAt, wordsAt } from '../words';
import { CAPACITY, labelsAt, OWN, planesAt, presentAt, SITES } from './batch';
import { draw, neighbours, planes, q, table } from './state';

/** For each of four slots: the lanes that are left, and the first of the four that share a block. */
const LEFT = perThread(memory.data(16, 16));
const FIRSTS = perThread(memory.data(16, 16));

function chooseLabel(slot: i32, lane: i32, random: i32): i32 {
  // `around` has four bits for each neighbour, and `holders` four for each label, which count it.
  let around: u32 = 0;
  let holders: u64 = 0;
  let count = 0;
  let most = 0;
  const bit = i32x4.splat(1 << lane);
  const planeBits = (1 << planes) - 1;
  let labels = labelsAt(0, slot);
  for (
    let present = presentAt(0) + 4 * slot, end = present + 4 * CAPACITY * neighbours;
    present < end;
    present += 4 * CAPACITY, labels += 16 * CAPACITY
  ) {
    const label = i32x4.bitmask(i32x4.eq(v128.and(v128.load(labels), bit), bit)) & planeBits;
    const isPresent = (wordAt(present, 0) >>> lane) & 1;
    around |= (label & -isPresent) << (4 * count);
    count += isPresent;
    holders += u64(isPresent) << (4 * label);
    most = max(most, i32(holders >> (4 * label)) & 15);
  }
  const weights = table + 4 * (COPY_WEIGHTS_AT + most * (neighbours + 1));
  const uniform = u32(q * wordAt(weights, 0));
  let total = uniform;
  for (let i = 0, rest = around; i < count; i++, rest >>= 4) {
    total += wordAt(weights, i32(holders >> (4 * (rest & 15))) & 15);
  }
  const pick = scaleWord(random, total);
  if (pick < uniform) {
    return pick % u32(q);
  }
  let passed = -1;
  for (let i = 0, start = uniform, rest = around; i < count; i++, rest >>= 4) {
    passed += i32(pick >= start);
    start += wordAt(weights, i32(holders >> (4 * (rest & 15))) & 15);
  }
  return (around >> (4 * passed)) & 15;
}

export function copyRule(slot: i32, lanes: v128): void {
  v128.store(LEFT, lanes);
  while (v128.any_true(v128.load(LEFT))) {
    const firsts = i32x4(
      ctz(wordAt(LEFT, 0)),
      ctz(wordAt(LEFT, 1)),
      ctz(wordAt(LEFT, 2)),
      ctz(wordAt(LEFT, 3)),
    );
    v128.store(FIRSTS, v128.and(firsts, i32x4.splat(28)));
    const random = draw(
      i32x4.add(wordsAt(SITES, slot), i32x4.shl(v128.load(FIRSTS), 1)),
      PURPOSE_SITE,
      0,
    );
    for (let k = 0; k < 4; k++) {
      const four = wordAt(LEFT, k) & (15 << wordAt(FIRSTS, k));
      setWord(LEFT, k, wordAt(LEFT, k) ^ four);
      for (let rest = four; rest !== 0; rest &= rest - 1) {
        const lane = ctz(rest);
        const label = chooseLabel(slot + k, lane, wordAt(random, 4 * (lane & 3) + k));
        for (let plane = 0, at = planesAt(OWN) + 4 * k; plane < planes; plane++, at += 16) {
          setWord(at, 0, (wordAt(at, 0) & ~(1 << lane)) | (((label >> plane) & 1) << lane));
        }
      }
    }
  }
}
