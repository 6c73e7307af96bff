/** What one cell of a table means. */
import type { ClassLabel } from './input.js';

/** How R, pandas, NumPy, Excel, SQL, Stata and the UCI repository write a missing value. */
export const MISSING_WORDS = 'NA NaN nan NAN -nan N/A n/a #N/A <NA> NULL null . ?'.split(' ');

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

/** The value of a number, or of text that is one in decimal; otherwise NaN. */
export function numberIn(cell: unknown): number {
  if (typeof cell === 'string') {
    return /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(cell) ? Number(cell) : NaN;
  }
  return typeof cell === 'number' || typeof cell === 'bigint' ? Number(cell) : NaN;
}

/** 1 for true and 0 for false, as words in any case too; otherwise NaN. */
export function truthIn(cell: string | boolean): number {
  const text = String(cell);
  return /^(true|false)$/i.test(text) ? Number(text.length === 4) : NaN;
}
