/** One graph: its ties and the slots of a toggle. Its twin is src/kernels/ergm/graph.ts. */
import { DEGREES_AT } from '../../src/kernels/ergm/constants';
import { addToWord, setWord, wordAt } from '../words';

export let nodes = 0;
let rowBytes: usize = 0;
let nodeSlots: usize = 0;
let slotRows = 0;
let matches = 0;
let degreesFirst = 0;
let degreesCount = 0;
let edgewiseFirst = 0;
let edgewiseCount = 0;
let dyadwiseFirst = 0;
let dyadwiseCount = 0;

/** The slots that were last listed lie from `slots` up to `slotsEnd`. */
export let slots: usize = 0;
export let slotsEnd: usize = 0;

let graph: usize = 0;
let tree: usize = 0;
let rows: usize = 0;
let tallies: usize = 0;

export function setNodes(
  count: i32,
  table: usize,
  tableRows: i32,
  matchRows: i32,
  list: usize,
): void {
  nodes = count;
  rowBytes = 4 * ((count + 31) >> 5);
  nodeSlots = table;
  slotRows = tableRows;
  matches = matchRows;
  slots = list;
}

/** The first slot and the number of slots: of degrees, and of edgewise and dyadwise partners. */
export function setSpans(a: i32, aCount: i32, b: i32, bCount: i32, c: i32, cCount: i32): void {
  degreesFirst = a;
  degreesCount = aCount;
  edgewiseFirst = b;
  edgewiseCount = bCount;
  dyadwiseFirst = c;
  dyadwiseCount = cCount;
}

export function selectGraph(at: usize, talliesAt: usize): void {
  graph = at;
  // The tree's places count from 1.
  tree = at + 4 * (DEGREES_AT - 1 + nodes);
  rows = at + 4 * DEGREES_AT + 8 * nodes;
  tallies = talliesAt;
}

export function ties(): i32 {
  return wordAt(graph, 0);
}

export function degree(node: i32): i32 {
  return wordAt(graph, DEGREES_AT + node);
}

function row(node: i32): usize {
  return rows + node * rowBytes;
}

export function tieOf(from: i32, to: i32): i32 {
  return (wordAt(row(from), to >> 5) >>> to) & 1;
}

/** The first 64 bits that are left of a row, with zeros past its end. */
function bitsAt(start: usize, at: usize): u64 {
  return load<u64>(start + at) & select<u64>(-1, 0xffffffff, at + 4 < rowBytes);
}

/** Skips 16 bytes at a time while two rows share no bit, which in a sparse graph is nearly always. */
function nextShared(first: usize, second: usize, from: usize): usize {
  let at = from;
  while (
    at + 16 < rowBytes &&
    !v128.any_true(v128.and(v128.load(first + at), v128.load(second + at)))
  ) {
    at += 16;
  }
  return at;
}

function sharedPartners(first: usize, second: usize): i32 {
  let count: u64 = 0;
  for (let at: usize = 0; at < rowBytes; at += 8) {
    at = inline.always(nextShared(first, second, at));
    count += popcnt(inline.always(bitsAt(first, at)) & load<u64>(second + at));
  }
  return i32(count);
}

/** The neighbour that has `rank` others below it. */
export function neighbour(node: i32, rank: i32): i32 {
  const start = row(node);
  let left = rank;
  let at: usize = 0;
  let bits = load<u64>(start);
  for (let count = i32(popcnt(bits)); count <= left; count = i32(popcnt(bits))) {
    left -= count;
    at += 8;
    bits = load<u64>(start + at);
  }
  for (; left > 0; left--) {
    bits &= bits - 1;
  }
  return 8 * i32(at) + i32(ctz(bits));
}

/** The end that has `rank` ends of ties before it, as its node and, from bit 16, its rank there. */
export function findEnd(rank: i32): i32 {
  let node = 0;
  let left = rank;
  for (let stride = 1 << (31 - clz(nodes)); stride > 0; stride >>= 1) {
    const below = wordAt(tree, min(node + stride, nodes));
    const isPast = -(i32(node + stride <= nodes) & i32(below <= left));
    node += stride & isPast;
    left -= below & isPast;
  }
  return node | (left << 16);
}

function push(slot: i32): void {
  store<i32>(slotsEnd, slot);
  slotsEnd += 4;
}

function pushShared(first: i32, count: i32, a: usize, b: usize, tie: i32): void {
  push(first + (count > 1 ? min(sharedPartners(a, b) - tie, count - 1) : 0));
}

function listEdgewise(first: usize, second: usize, tie: i32): void {
  let found = 0;
  for (let at: usize = 0; at < rowBytes; at += 8) {
    at = inline.always(nextShared(first, second, at));
    let bits = inline.always(bitsAt(first, at)) & load<u64>(second + at);
    for (; bits !== 0; bits &= bits - 1) {
      const partner = row(8 * i32(at) + i32(ctz(bits)));
      push(edgewiseFirst + min(found++, edgewiseCount - 1));
      pushShared(edgewiseFirst, edgewiseCount, first, partner, tie);
      pushShared(edgewiseFirst, edgewiseCount, second, partner, tie);
    }
  }
}

function listDyadwise(first: usize, second: usize, tie: i32): void {
  for (let at: usize = 0; at < rowBytes; at += 8) {
    for (let bits = bitsAt(second, at); bits !== 0; bits &= bits - 1) {
      const other = row(8 * i32(at) + i32(ctz(bits)));
      if (other !== first) {
        pushShared(dyadwiseFirst, dyadwiseCount, first, other, tie);
      }
    }
  }
}

/** Lists the slots that the tie of a pair touches, whether it is there or not. */
export function list(from: i32, to: i32, tie: i32): void {
  slotsEnd = slots;
  push(wordAt(nodeSlots, from));
  push(wordAt(nodeSlots, to));
  for (let line = 1; line < slotRows; line++) {
    const first = wordAt(nodeSlots, line * nodes + from);
    const second = wordAt(nodeSlots, line * nodes + to);
    push(line > matches ? max(first, second) : first & -i32(first === second));
  }
  if (degreesCount > 0) {
    push(degreesFirst + min(degree(from) - tie, degreesCount - 1));
    push(degreesFirst + min(degree(to) - tie, degreesCount - 1));
  }
  if (edgewiseCount > 0 && min(degree(from), degree(to)) > tie) {
    listEdgewise(row(from), row(to), tie);
  }
  if (dyadwiseCount > 0) {
    listDyadwise(row(from), row(to), tie);
    listDyadwise(row(to), row(from), tie);
  }
}

function flip(node: i32, other: i32, change: i32): void {
  setWord(row(node), other >> 5, wordAt(row(node), other >> 5) ^ (1 << other));
  addToWord(graph, DEGREES_AT + node, change);
  for (let place = node + 1; place <= nodes; place += place & -place) {
    addToWord(tree, place, change);
  }
}

/** Adds or removes the tie whose slots were last listed. */
export function toggle(from: i32, to: i32, change: i32): void {
  for (let at = slots; at < slotsEnd; at += 4) {
    addToWord(tallies, load<i32>(at), change);
  }
  addToWord(graph, 0, change);
  flip(from, to, change);
  flip(to, from, change);
}
