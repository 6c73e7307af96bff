/** Applies the policy for missing values, and says what it did. */
import { show } from '../../core/checks.js';
import { listOf, plural, type Report } from '../report.js';
import { isMissing, MISSING_CODE, type Column } from '../table.js';
import type { MissingPolicy } from './types.js';

/** The columns in use: `required` are the target and the extra columns, never to be made up. */
export interface UsedColumns {
  readonly features: readonly Column[];
  readonly required: readonly Column[];
  readonly lines: Uint32Array;
}

/** The indices of the rows to keep. Infinite values are refused under every policy. */
export function rowsToKeep(used: UsedColumns, policy: MissingPolicy, report: Report): Uint32Array {
  const { lines } = used;
  [...used.required, ...used.features].forEach((column) => refuseInfinite(column, lines, report));
  const required = used.required.filter(hasMissing);
  const features = used.features.filter(hasMissing);
  const dropping = policy === 'mean' ? required : [...required, ...features];

  const all = new Uint32Array(lines.length).map((_, row) => row);
  const isIncomplete = (row: number) => dropping.some((column) => isMissing(column, row));
  const rows = dropping.length === 0 ? all : all.filter((row) => !isIncomplete(row));
  if (rows.length < all.length) {
    const first = all.findIndex(isIncomplete);
    const lost = `${all.length - rows.length} of ${plural(all.length, 'row')}`;
    const place = { line: lines[first], column: dropping.find((c) => isMissing(c, first))?.name };
    if (policy === 'error') {
      const remedy = 'Fill it in, or set the missing option to drop or mean.';
      throw report.invalid(`a value is missing (${lost} incomplete). ${remedy}`, place);
    }
    if (rows.length === 0) {
      const remedy = 'Drop the emptiest columns, or set the missing option to mean.';
      throw report.invalid(`every row has a missing value. ${remedy}`, place);
    }
    report.warn(
      `Left out ${lost} for missing values in ${listOf(dropping.map(({ name }) => name))}, ` +
        `the first on ${report.unit} ${place.line}.`,
    );
  }
  if (policy === 'mean') warnOfImputation(features, rows, report);
  return rows;
}

function hasMissing(column: Column): boolean {
  return column.kind === 'numeric'
    ? column.values.includes(NaN)
    : column.codes.includes(MISSING_CODE);
}

function refuseInfinite(column: Column, lines: Uint32Array, report: Report): void {
  if (column.kind === 'text') return;
  const { name, values } = column;
  if (values.includes(Infinity) || values.includes(-Infinity)) {
    const row = values.findIndex((value) => Math.abs(value) === Infinity);
    throw report.invalid('the value is infinite. Correct it, or make it a missing value.', {
      line: lines[row],
      column: name,
    });
  }
}

function warnOfImputation(columns: readonly Column[], rows: Uint32Array, report: Report): void {
  const counts = columns
    .map((column) => ({
      name: column.name,
      count: rows.reduce((sum, row) => sum + Number(isMissing(column, row)), 0),
    }))
    .filter(({ count }) => count > 0);
  if (counts.length > 0) {
    const list = listOf(counts, ({ name, count }) => `${count} in ${show(name)}`);
    report.warn(`Missing values were replaced by the column's mean: ${list}.`);
  }
}
