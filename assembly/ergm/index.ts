/** Metropolis-Hastings on graphs. Its twin is src/kernels/ergm/plain.ts, and src/kernels/ergm/simd.ts drives it. */
import { FRACTION_BITS, LN2_WORD, REST_BITS, REST_MASK } from '../../src/kernels/constants';
import { PURPOSE_ERGM } from '../../src/kernels/ergm/constants';
import { perThread } from '../scratch';
import { drawBlocks, scaleWord } from '../threefry';
import { wordAt } from '../words';
import {
  degree,
  findEnd,
  list,
  neighbour,
  nodes,
  slots,
  slotsEnd,
  tieOf,
  ties,
  toggle,
} from './graph';

export { setKey } from '../threefry';
export { selectGraph, setNodes, setSpans } from './graph';

/** The blocks of four proposals. */
const blocks = perThread(memory.data(64, 16));
let powers: usize = 0;
let costs: usize = 0;

export function firstFreeByte(): usize {
  return __heap_base;
}

export function setCosts(powersAt: usize, costsAt: usize): void {
  powers = powersAt;
  costs = costsAt;
}

/** In units of its last fractional bit. */
function costAt(slot: i32): i64 {
  const at = costs + 8 * slot;
  return (i64(load<i32>(at)) << FRACTION_BITS) + i64(load<i32>(at + 4));
}

/** Whether random·below < above·2^−cost, with the weights of src/kernels/weights.ts. */
function accepts(random: u32, cost: i64, above: u32, below: u32): bool {
  const whole = (cost >> FRACTION_BITS) + i64(i32(clz(above) - clz(below)) + 1);
  if (whole < 0 || whole >= 32) {
    return whole < 0;
  }
  const fraction = u32(cost) << (32 - FRACTION_BITS);
  const power = u32(wordAt(powers, fraction >> REST_BITS));
  const rest = scaleWord(fraction & REST_MASK, LN2_WORD);
  const decay = rest - (((rest >> 8) * (rest >> 8)) >> 17);
  const weight = (power - scaleWord(decay, power)) >> u32(whole);
  return scaleWord(random, below << clz(below)) >> 1 < scaleWord(above << clz(above), weight);
}

/** `base` is the cost of the number of pairs, or 0. */
function attempt(from: i32, to: i32, random: u32, base: i64, above: i32, below: i32): void {
  const tie = tieOf(from, to);
  list(from, to, tie);
  let cost = base;
  for (let at = slots; at < slotsEnd; at += 4) {
    cost += costAt(load<i32>(at));
  }
  if (accepts(random, tie === 1 ? -cost : cost, above, below)) {
    toggle(from, to, 1 - 2 * tie);
  }
}

function proposeTriadic(block: usize): void {
  const node = i32(scaleWord(load<u32>(block + 16), nodes));
  const count = degree(node);
  if (count >= 2) {
    const first = i32(scaleWord(load<u32>(block + 32), count));
    const second = i32(scaleWord(load<u32>(block + 48), count - 1));
    const to = neighbour(node, second + i32(second >= first));
    attempt(neighbour(node, first), to, load<u32>(block), 0, 1, 1);
  }
}

function proposeTieOrNone(block: usize, base: i64): void {
  if (load<i32>(block + 48) < 0) {
    const from = i32(scaleWord(load<u32>(block + 16), nodes));
    const other = i32(scaleWord(load<u32>(block + 32), nodes - 1));
    const to = other + i32(other >= from);
    if (tieOf(from, to) === 0) {
      attempt(from, to, load<u32>(block), base, 1, ties() + 1);
    }
  } else if (ties() > 0) {
    const end = findEnd(scaleWord(load<u32>(block + 16), 2 * ties()));
    attempt(end & 0xffff, neighbour(end & 0xffff, end >> 16), load<u32>(block), base, ties(), 1);
  }
}

/** `first` is a multiple of 4. `slotCount` is the place of the cost of the number of pairs. */
export function run(
  chain: i32,
  index: i32,
  first: i32,
  end: i32,
  slotCount: i32,
  triadicBit: i32,
): void {
  const base = costAt(slotCount);
  for (let proposal = first; proposal < end; proposal++) {
    if ((proposal & 3) === 0) {
      drawBlocks(
        blocks,
        i32x4.add(i32x4.splat(proposal), i32x4(0, 1, 2, 3)),
        index,
        chain,
        PURPOSE_ERGM,
      );
    }
    const block = blocks + 4 * (proposal & 3);
    if (proposal & triadicBit) {
      proposeTriadic(block);
    } else {
      proposeTieOrNone(block, base);
    }
  }
}
