/** The sizes past which a file is refused as too large. docs/files.md lists them for users. */
import { formatBytes } from '../core/checks.js';
import { MAX_MATRIX_ENTRIES, MAX_MATRIX_SIDE } from '../math/matrix.js';
import { sizeOf } from './grid.js';
import type { Place, Report } from './report.js';

export const LIMITS = {
  rows: MAX_MATRIX_SIDE,
  'sparse columns': MAX_MATRIX_SIDE,
  columns: 2 ** 20,
  values: MAX_MATRIX_ENTRIES,
  'characters in one line': 2 ** 27,
} as const;

/** The most distinct words in one column. */
export const MAX_LEVELS = 2 ** 20;

/** The most bytes in one binary array: the longest typed array of Node 20. */
const MAX_ARRAY_BYTES = 2 ** 32;

export function checkLimit(
  what: keyof typeof LIMITS,
  count: number,
  report: Report,
  place?: Place,
): void {
  if (count > LIMITS[what]) {
    throw report.tooLarge(`${count} ${what} are more than the limit of ${LIMITS[what]}.`, place);
  }
}

/** Refuses a table or a dense matrix before it is allocated. */
export function checkTableSize(rows: number, columns: number, report: Report, place?: Place): void {
  checkLimit('rows', rows, report, place);
  checkLimit('columns', columns, report, place);
  checkLimit('values', rows * columns, report, place);
}

/** Refuses a binary array before it is allocated. */
export function checkArraySize(shape: readonly number[], itemBytes: number, report: Report): void {
  const bytes = sizeOf(shape) * itemBytes;
  if (bytes > MAX_ARRAY_BYTES) {
    throw report.tooLarge(
      `an array of ${shape.join(' × ')} needs ${formatBytes(bytes)}, ` +
        `more than the limit of ${formatBytes(MAX_ARRAY_BYTES)}.`,
    );
  }
}
