/** What one cell means, in a file or in memory: missing, a number, a number in disguise, or a word. */
import { COMMA, parseDecimal, parseNumber, POINT } from './decimals.js';
import type { ClassLabel } from './input.js';

/** How R, pandas, NumPy, Excel, SQL, Stata and the UCI repository write a missing value. */
const MISSING_WORDS = 'NA NaN nan NAN -nan N/A n/a #N/A <NA> NULL null . ?'.split(' ');

/** Whole groups of three digits, before the decimal mark that is the key. */
const GROUPED = {
  '.': /^[-+−]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?$/,
  ',': /^[-+−]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?$/,
};

const DECORATED = /^(\([\d.,]+\)|[\d.,]+-|[-+]?\p{Sc}\s?-?[\d.,]+|[-+]?[\d.,]+\s?[%\p{Sc}])$/u;

export function isLabel(value: unknown): value is ClassLabel {
  const isWord = typeof value === 'string' && value.trim() !== '';
  return isWord || typeof value === 'boolean' || Number.isFinite(value);
}

export function isEmpty(cell: unknown): boolean {
  return typeof cell === 'string' ? cell.trim() === '' : Number.isNaN(cell ?? NaN);
}

export function isMissingWord(cell: unknown): boolean {
  return typeof cell === 'string' && MISSING_WORDS.includes(cell.trim());
}

export function missingMarkers(custom: readonly string[] = MISSING_WORDS): ReadonlySet<string> {
  return new Set(['', ...custom]);
}

/** The value of a number, or of text that is one in decimal; otherwise NaN. */
export function numberIn(cell: unknown): number {
  if (typeof cell === 'string') {
    const text = cell.trim();
    return parseDecimal(text, 0, text.length);
  }
  return typeof cell === 'number' || typeof cell === 'bigint' ? Number(cell) : NaN;
}

/** 1 for `TRUE` and 0 for `FALSE`, in any case; otherwise NaN. */
export function parseBoolean(cell: string): number {
  return /^(true|false)$/i.test(cell) ? Number(cell.length === 4) : NaN;
}

/** The value of a number with thousands separators, or NaN. */
export function parseGrouped(cell: string, decimal: '.' | ','): number {
  if (!GROUPED[decimal].test(cell)) return NaN;
  return parseNumber(cell.replace(decimal === '.' ? /[,'’\s]/g : /[.'’\s]/g, '').replace(',', '.'));
}

/** Whether a cell that has a decimal comma could as well have a thousands comma, as `1,234`. */
export function mayBeThousands(cell: string): boolean {
  return GROUPED['.'].test(cell);
}

/** If a word is a number formatted for display, says how, and what to do. */
export function describeFormatting(cell: string): string | undefined {
  if (GROUPED['.'].test(cell) || GROUPED[','].test(cell)) {
    return 'has thousands separators. Set the decimal option to the decimal mark, "." or ","';
  }
  return DECORATED.test(cell)
    ? 'is formatted as money, a percentage or an account. Save it as a plain number'
    : undefined;
}

/** Whether a cell is a number in any spelling, or a truth value, and so hardly a column name. */
export function isValue(cell: string): boolean {
  return (
    !Number.isNaN(parseNumber(cell, POINT)) ||
    !Number.isNaN(parseNumber(cell, COMMA)) ||
    !Number.isNaN(parseBoolean(cell)) ||
    describeFormatting(cell) !== undefined
  );
}

/** One spelling for text that looks the same: composed accents, and plain single spaces. */
export function normalizeText(cell: string): string {
  return cell.normalize().replace(/\s+/g, ' ');
}
