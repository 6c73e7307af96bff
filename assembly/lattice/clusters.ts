/** A Swendsen-Wang update without fields. Its twin is cpu/clusters.ts. */
import {
  BOND_AT,
  COLUMNS_WRAP,
  PURPOSE_BOND,
  PURPOSE_CLUSTER,
} from '../../src/kernels/lattice/constants';
import { perThread } from '../scratch';
import { scaleWord } from '../threefry';
import { setWord, setWords, wordAt, wordsAt } from '../words';
import {
  CAPACITY,
  CELLS,
  columnStep,
  differences,
  gather,
  LANES,
  length,
  LINES,
  moveToLine,
  OWN,
  presentAt,
  SITES,
  take,
  transpose,
} from './batch';
import { Comparison, COMPARISON_BYTES, useThresholds } from './comparison';
import {
  cells,
  columns,
  draw,
  neighbours,
  planes,
  presence,
  q,
  rows,
  stepAlong,
  stride,
  words,
} from './state';

const COMPARISON = perThread(memory.data(COMPARISON_BYTES, 16));
const BONDED = perThread(memory.data(16, 16));

/** A word for each site, with a line's worth to spare; a word for each cell and backward direction; and a line's roots. */
let parents: usize = 0;
let bonds: usize = 0;
let roots: usize = 0;

export function setClusterArrays(parentsAt: usize, bondsAt: usize, rootsAt: usize): void {
  parents = parentsAt;
  bonds = bondsAt;
  roots = rootsAt;
}

function flushBonds(): void {
  const comparison = changetype<Comparison>(COMPARISON);
  const directions = neighbours >> 1;
  for (let slot = 0, end = take(); slot < end; slot += 4) {
    transpose(OWN, slot);
    for (let direction = 0; direction < directions; direction++) {
      transpose(direction, slot);
      const edges = v128.and(wordsAt(LANES, slot), wordsAt(presentAt(direction), slot));
      comparison.reset();
      comparison.add(v128.andnot(edges, differences(OWN, direction)), 0);
      v128.store(BONDED, comparison.decide(wordsAt(SITES, slot), PURPOSE_BOND + direction));
      for (let k = 0; k < min(4, end - slot); k++) {
        setWord(bonds, wordAt(CELLS, slot + k) * directions + direction, wordAt(BONDED, k));
      }
    }
  }
}

/** Moves bit i to bit 2i. */
function spreadBits(word: u32): u64 {
  let bits = u64(word);
  bits = (bits | (bits << 16)) & ((u64(0xffff) << 32) | 0xffff);
  bits = (bits | (bits << 8)) & (u64.MAX_VALUE / 257);
  bits = (bits | (bits << 4)) & (u64.MAX_VALUE / 17);
  bits = (bits | (bits << 2)) & (u64.MAX_VALUE / 5);
  return (bits | (bits << 1)) & (u64.MAX_VALUE / 3);
}

/** The bonds of 64 consecutive sites. */
function bondsOf(line: i32, word: i32, direction: i32): u64 {
  const directions = neighbours >> 1;
  const even = (2 * line * words + word) * directions + direction;
  return (
    spreadBits(wordAt(bonds, even)) | (spreadBits(wordAt(bonds, even + words * directions)) << 1)
  );
}

/** Most sites are within two steps of their root, and those steps are taken without a branch. */
function find(start: i32): i32 {
  let site = wordAt(parents, wordAt(parents, start));
  for (let parent = wordAt(parents, site); parent !== site; parent = wordAt(parents, site)) {
    setWord(parents, site, (parent = wordAt(parents, parent)));
    site = parent;
  }
  return site;
}

function unite(first: i32, second: i32): void {
  const a = inline.always(find(first));
  const b = inline.always(find(second));
  setWord(parents, max(a, b), min(a, b));
  setWord(parents, first, min(a, b));
}

function joinLine(line: i32): void {
  const first = line * columns;
  // A site starts as the child of the first site of its run along the line.
  for (let word = 0, start = first; word < words; word++) {
    let along = bondsOf(line, word, 0) & ~u64(word === 0);
    for (let site = first + 64 * word, end = min(site + 64, first + columns); site < end; site++) {
      start = select(start, site, along & 1);
      setWord(parents, site, start);
      along >>= 1;
    }
  }
  if (bondsOf(line, 0, 0) & 1) {
    unite(first, first + columns - 1);
  }
}

function joinToEarlier(line: i32, direction: i32): void {
  const other = wordAt(LINES, direction);
  const step = columnStep(direction);
  for (let word = 0; word < words; word++) {
    let left = bondsOf(line, word, direction);
    if (left !== 0 && step === 0) {
      // A bond that closes a square of bonds joins nothing new.
      left &= ~((left << 1) & bondsOf(line, word, 0) & bondsOf(other, word, 0));
    }
    for (; left !== 0; left &= left - 1) {
      const column = 64 * word + i32(ctz(left));
      inline.always(
        unite(
          line * columns + column,
          other * columns + (step === 0 ? column : stepAlong(columns, COLUMNS_WRAP, column, step)),
        ),
      );
    }
  }
}

/** Step 1: draws the backward bonds of some lines, and joins their runs. */
export function drawBonds(startLine: i32, endLine: i32): void {
  useThresholds(BOND_AT, 1);
  for (let line = startLine; line < endLine; line++) {
    moveToLine(line / rows, line % rows);
    for (let half = 0; half < 2; half++) {
      for (let word = 0; word < words;) {
        word += gather(line, half, word, 0, columns, neighbours >> 1);
        if (length === CAPACITY) {
          flushBonds();
        }
      }
    }
  }
  flushBonds();
  for (let line = startLine; line < endLine; line++) {
    joinLine(line);
  }
}

/** Step 2: joins the ends of the other bonds that stay within the slab. */
export function joinLines(startLine: i32, endLine: i32, slabStart: i32, slabEnd: i32): void {
  for (let line = startLine; line < endLine; line++) {
    moveToLine(line / rows, line % rows);
    for (let direction = 1; direction < neighbours >> 1; direction++) {
      const other = wordAt(LINES, direction);
      if (other >= slabStart && other < slabEnd) {
        joinToEarlier(line, direction);
      }
    }
  }
}

/** Whether a site's parent is the site itself or before `slabFirst`, and either way a root. */
function isRoot(parent: i32, site: i32, slabFirst: i32): bool {
  return u32(parent - slabFirst) >= u32(site - slabFirst);
}

/** Overwrites each parent in a line with the site's new label. Any but a root, being lower, already has its own. */
function labelLine(first: i32, slabFirst: i32): void {
  let count = 0;
  for (let site = first; site < first + columns; site++) {
    const parent = wordAt(parents, site);
    setWord(roots, count, parent);
    count += i32(isRoot(parent, site, slabFirst));
  }
  for (let k = 0; k < count; k += 4) {
    setWords(roots, k, v128.load(draw(wordsAt(roots, k), PURPOSE_CLUSTER, 0)));
  }
  for (let site = first, k = 0; site < first + columns; site++) {
    const parent = wordAt(parents, site);
    const isDrawn = isRoot(parent, site, slabFirst);
    setWord(
      parents,
      site,
      select(i32(scaleWord(wordAt(roots, k), q)), wordAt(parents, parent), isDrawn),
    );
    k += i32(isDrawn);
  }
}

/** The labels of 32 sites from `site` on as 16 pairs of bytes, of which this takes one of each. */
function halfOf(site: i32, half: i32): v128 {
  const a = i16x8.narrow_i32x4_u(wordsAt(parents, site), wordsAt(parents, site + 4));
  const b = i16x8.narrow_i32x4_u(wordsAt(parents, site + 8), wordsAt(parents, site + 12));
  const c = i16x8.narrow_i32x4_u(wordsAt(parents, site + 16), wordsAt(parents, site + 20));
  const d = i16x8.narrow_i32x4_u(wordsAt(parents, site + 24), wordsAt(parents, site + 28));
  const low = v128.and(i16x8.shr_u(i8x16.narrow_i16x8_u(a, b), 8 * half), i16x8.splat(255));
  const high = v128.and(i16x8.shr_u(i8x16.narrow_i16x8_u(c, d), 8 * half), i16x8.splat(255));
  return i8x16.narrow_i16x8_u(low, high);
}

/** The last step, after the host has joined the slabs. */
export function relabel(startLine: i32, endLine: i32, slabStart: i32): void {
  for (let line = startLine; line < endLine; line++) {
    labelLine(line * columns, slabStart * columns);
    for (let place = 0; place < 2 * words; place++) {
      const site = line * columns + 64 * (place >> 1);
      const cell = (2 * line + (place & 1)) * words + (place >> 1);
      const low = halfOf(site, place & 1);
      const high = halfOf(site + 32, place & 1);
      for (let plane = 0; plane < planes; plane++) {
        const bits =
          i8x16.bitmask(i16x8.shl(low, 7 - plane)) |
          (i8x16.bitmask(i16x8.shl(high, 7 - plane)) << 16);
        setWord(cells, cell * stride + plane, bits & wordAt(presence, cell));
      }
    }
  }
}
