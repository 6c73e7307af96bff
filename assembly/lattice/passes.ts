/** Walks a pass, updating its sites or only tallying them. Its twin is cpu/passes.ts. */
import {
  RULE_AT,
  RULE_SQUARE,
  RULE_TWO_STATE,
  SQUARE_THRESHOLDS,
  THRESHOLDS_AT,
} from '../../src/kernels/lattice/constants';
import { addToWord, setWord, wordAt, wordsAt } from '../words';
import {
  CAPACITY,
  CELLS,
  differences,
  gather,
  LANES,
  length,
  moveToLine,
  OWN,
  planeOf,
  planesAt,
  presentAt,
  take,
  transpose,
} from './batch';
import { useThresholds } from './comparison';
import { copyRule } from './rule-copy';
import { squareRule } from './rule-square';
import { twoStateRule } from './rule-two-state';
import { cells, neighbours, planes, q, rows, stride, table, totals } from './state';

const NO_RULE = -1;

function countOneBits(bits: v128): i32 {
  return i32(popcnt(i64x2.extract_lane(bits, 0)) + popcnt(i64x2.extract_lane(bits, 1)));
}

/** Leaves the new labels in the cells' own planes. */
function applyRule(rule: i32, slot: i32, lanes: v128): void {
  if (rule === RULE_TWO_STATE) {
    twoStateRule(slot, lanes);
    return;
  }
  let inner = i32x4.splat(0);
  if (rule === RULE_SQUARE) {
    const across = v128.and(wordsAt(presentAt(0), slot), wordsAt(presentAt(2), slot));
    inner = v128.and(
      v128.and(lanes, across),
      v128.and(wordsAt(presentAt(1), slot), wordsAt(presentAt(3), slot)),
    );
    squareRule(slot, inner);
  }
  if (v128.any_true(v128.xor(lanes, inner))) {
    copyRule(slot, v128.xor(lanes, inner));
  }
}

function writeBack(slot: i32, count: i32): void {
  for (let k = 0; k < count; k++) {
    const lanes = wordAt(LANES, slot + k);
    const at = wordAt(CELLS, slot + k) * stride;
    for (let plane = 0; plane < planes; plane++) {
      const old = wordAt(cells, at + plane);
      setWord(cells, at + plane, old ^ ((old ^ wordAt(planesAt(OWN), 4 * plane + k)) & lanes));
    }
  }
}

function tally(slot: i32, lanes: v128, counted: i32): void {
  let matches = 0;
  for (let left = counted; left !== 0; left &= left - 1) {
    const direction = ctz(left);
    const edges = v128.and(lanes, wordsAt(presentAt(direction), slot));
    matches += countOneBits(v128.andnot(edges, inline.always(differences(OWN, direction))));
  }
  addToWord(totals, 0, matches);
  // Labels come in pairs that differ only in their lowest bit.
  for (let label = 0; label < q; label += 2) {
    let holders = lanes;
    for (let plane = 1; plane < planes; plane++) {
      holders = v128.and(
        holders,
        v128.xor(planeOf(OWN, plane), i32x4.splat(((label >> plane) & 1) - 1)),
      );
    }
    addToWord(totals, 1 + label, countOneBits(v128.andnot(holders, planeOf(OWN, 0))));
    addToWord(totals, 2 + label, countOneBits(v128.and(holders, planeOf(OWN, 0))));
  }
}

function flush(rule: i32, directions: i32, counted: i32): void {
  for (let slot = 0, end = take(); slot < end; slot += 4) {
    const lanes = wordsAt(LANES, slot);
    for (let direction = 0; direction < directions; direction++) {
      inline.always(transpose(direction, slot));
    }
    if (rule === NO_RULE) {
      transpose(OWN, slot);
    } else {
      applyRule(rule, slot, lanes);
      writeBack(slot, min(4, end - slot));
    }
    tally(slot, lanes, counted);
  }
}

/** The arguments are those of a `Pass` in colouring.ts, and then whether to update. */
export function walkPass(
  startLayer: i32,
  endLayer: i32,
  layerStep: i32,
  startRow: i32,
  endRow: i32,
  startColumn: i32,
  endColumn: i32,
  parity: i32,
  counted: i32,
  isUpdating: bool,
): void {
  const rule = isUpdating ? wordAt(table, RULE_AT) : NO_RULE;
  const directions = isUpdating ? neighbours : neighbours >> 1;
  useThresholds(THRESHOLDS_AT, rule === RULE_TWO_STATE ? 2 * neighbours + 1 : SQUARE_THRESHOLDS);
  for (let layer = startLayer; layer < endLayer; layer += layerStep) {
    for (let row = startRow; row < endRow; row++) {
      moveToLine(layer, row);
      for (let word = startColumn >> 6; 64 * word < endColumn;) {
        word += gather(
          layer * rows + row,
          (parity + layer + row) & 1,
          word,
          startColumn,
          endColumn,
          directions,
        );
        if (length === CAPACITY) {
          flush(rule, directions, counted);
        }
      }
    }
  }
  flush(rule, directions, counted);
}
