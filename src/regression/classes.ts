/** Recodes class labels, whatever they are called, as numbers from 0. */
import { invalidOption, isList, listSome, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { invalidEntry, wrongShape } from '../math/grid.js';
import { LargeMap } from '../math/large-map.js';
import { COST, inRanges, mapGradually, type Pausing } from '../math/pauses.js';
import { sortByGradually } from '../math/sort.js';
import { isLabel } from '../table/cells.js';
import type { ClassLabel } from '../table/input.js';

export interface Classes {
  /** Each class as it was first spelt. Of two, the positive one is the second. */
  readonly classes: ClassLabel[];
  readonly codes: Float64Array;
}

/** Words that name the negative class although they sort after the word that they go with. */
const NEGATIVE_WORDS = /^(control|healthy|normal|ham|-|(not?|non)[ _-].+)$/;

/** Words are the same class in any case and with any padding, and "1" is the same as 1. */
export function keyOf(label: ClassLabel): string {
  const text = String(label).trim().toLowerCase();
  return text !== '' && Number.isFinite(Number(text)) ? String(Number(text)) : text;
}

function compareKeys(a: string, b: string): number {
  const byNumber = Number(a) - Number(b);
  return Number.isNaN(byNumber) ? Number(a > b) - Number(a < b) : byNumber;
}

/** Labels often come in runs, or are one of two, so the last two are not looked up. */
function numberLabels(
  y: ArrayLike<unknown>,
  numberAt: (row: number) => number,
  codes: Float64Array,
  start: number,
  end: number,
): void {
  codes[start] = numberAt(start);
  for (let i = start + 1, other = start; i < end; i++) {
    if (y[i] === y[i - 1]) {
      codes[i] = codes[i - 1];
    } else {
      codes[i] = y[i] === y[other] ? codes[other] : numberAt(i);
      other = i - 1;
    }
  }
}

function recode(codes: Float64Array, codeOf: Float64Array): Float64Array {
  for (let i = 0; i < codes.length; i++) {
    codes[i] = codeOf[codes[i]];
  }
  return codes;
}

/** Classes are in rising order: of numbers by value, and of words by the alphabet. */
export function* sortClasses(y: unknown, rows: number): Pausing<Classes> {
  if (!isList(y) || y.length !== rows) {
    throw wrongShape('y', `a label for each of the ${rows} rows of x`, show(y));
  }
  // Classes are first numbered as they appear.
  const ofLabel = new LargeMap<unknown, number>();
  const ofKey = new LargeMap<string, number>();
  const found: { key: string; label: ClassLabel; number: number }[] = [];
  const numberAt = (i: number) => {
    const label = y[i];
    if (!isLabel(label)) {
      throw invalidEntry('y', [rows], i, 'a finite number, a word or a boolean', label);
    }
    const known = ofLabel.get(label);
    if (known !== undefined) {
      return known;
    }
    const key = keyOf(label);
    const number =
      ofKey.get(key) ?? ofKey.add(key, found.push({ key, label, number: found.length }) - 1);
    return ofLabel.add(label, number);
  };
  const codes = new Float64Array(rows);
  yield* inRanges(rows, COST.lookup, (start, end) => numberLabels(y, numberAt, codes, start, end));
  const sorted = yield* sortByGradually(found, (a, b) => compareKeys(a.key, b.key));
  const codeOf = new Float64Array(found.length);
  const classes = yield* mapGradually(sorted, COST.lookup, ({ label, number }, code) => {
    codeOf[number] = code;
    return label;
  });
  return { classes, codes: recode(codes, codeOf) };
}

/** The same, for at least two classes. */
export function* readClasses(y: unknown, rows: number): Pausing<Classes> {
  const sorted = yield* sortClasses(y, rows);
  if (sorted.classes.length < 2) {
    const message = `Every label is ${show(sorted.classes[0])}. A classifier needs rows of two classes.`;
    throw new InputError('invalid-value', message);
  }
  return sorted;
}

/** Whether the first of two sorted classes is by its meaning the positive one. */
export function isPositiveFirst(classes: readonly ClassLabel[]): boolean {
  const [first, second] = classes.map((label) => NEGATIVE_WORDS.test(keyOf(label)));
  return second && !first;
}

/** Two classes, of which `positive` gets the code 1. By default that is the later, as in R. */
export function* readTwoClasses(y: unknown, rows: number, positive: unknown): Pausing<Classes> {
  const { classes, codes } = yield* readClasses(y, rows);
  if (classes.length > 2) {
    const message = `The labels must be of two classes; got ${classes.length}: ${listSome(classes)}. Correct them, or use the multinomial family.`;
    throw new InputError('invalid-value', message);
  }
  const keys = classes.map(keyOf);
  const byDefault = isPositiveFirst(classes) ? 0 : 1;
  const chosen = isLabel(positive) ? keys.indexOf(keyOf(positive)) : -1;
  if (positive !== undefined && chosen < 0) {
    throw invalidOption('positive', `one of the classes ${listSome(classes)}`, positive);
  }
  return (positive === undefined ? byDefault : chosen) === 1
    ? { classes, codes }
    : { classes: classes.toReversed(), codes: recode(codes, Float64Array.of(1, 0)) };
}

export function totalsByClass(codes: Float64Array, rowWeights: Float64Array, classes: number) {
  const totals = new Float64Array(classes);
  for (let i = 0; i < codes.length; i++) {
    totals[codes[i]] += rowWeights[i];
  }
  return totals;
}

/** The code of row i's likeliest class, from its one margin or its margin for each class. */
export function likeliestClass(margins: Float64Array, rows: number, i: number): number {
  let best = i;
  for (let at = i + rows; at < margins.length; at += rows) {
    best = margins[at] > margins[best] ? at : best;
  }
  return margins.length === rows ? Number(margins[i] > 0) : (best - i) / rows;
}
