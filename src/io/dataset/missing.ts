/** Applies the policy for missing values, and says what it did. */
import { plural, show } from '../../core/checks.js';
import {
  copyInto,
  COST,
  indexOfGradually,
  mapPausing,
  repeatGradually,
  sumGradually,
  type Pausing,
} from '../../math/pauses.js';
import { firstMissing, isMissing, type Column } from '../../table/typed-columns.js';
import { listOf, type Report } from '../report.js';
import type { MissingPolicy } from './types.js';

/** The columns in use: `required` are the target and the extra columns, never to be made up. */
export interface UsedColumns {
  readonly features: readonly Column[];
  readonly required: readonly Column[];
  readonly lines: Uint32Array;
}

/** The indices of the rows to keep. Infinite values are refused under every policy. */
export function* rowsToKeep(
  used: UsedColumns,
  policy: MissingPolicy,
  report: Report,
): Pausing<Uint32Array> {
  const { lines } = used;
  for (const column of [...used.required, ...used.features])
    yield* refuseInfinite(column, lines, report);
  const required = yield* thoseWithMissing(used.required);
  const features = yield* thoseWithMissing(used.features);
  const dropping = policy === 'mean' ? required : [...required, ...features];

  const all = new Uint32Array(lines.length);
  let [count, first] = [0, -1];
  yield* repeatGradually(all.length, (1 + dropping.length) * COST.call, (row) => {
    if (!dropping.some((column) => isMissing(column, row))) all[count++] = row;
    else if (first < 0) first = row;
  });
  const rows =
    count < all.length ? yield* copyInto(new Uint32Array(count), [all.subarray(0, count)]) : all;
  if (rows.length < all.length) {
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
  if (policy === 'mean') yield* warnOfImputation(features, rows, report);
  return rows;
}

function* thoseWithMissing(columns: readonly Column[]): Pausing<Column[]> {
  const firstRows = yield* mapPausing(columns, firstMissing);
  return columns.filter((_, j) => firstRows[j] >= 0);
}

function* refuseInfinite(column: Column, lines: Uint32Array, report: Report): Pausing {
  if (column.kind === 'text') return;
  const { name, values } = column;
  const rows = [
    yield* indexOfGradually(values, Infinity),
    yield* indexOfGradually(values, -Infinity),
  ];
  const row = Math.min(...rows.filter((at) => at >= 0));
  if (row < Infinity) {
    const place = { line: lines[row], column: name };
    throw report.invalid('the value is infinite. Correct it, or make it a missing value.', place);
  }
}

function* warnOfImputation(columns: readonly Column[], rows: Uint32Array, report: Report): Pausing {
  const totals = yield* mapPausing(columns, (column) =>
    sumGradually(rows.length, (i) => Number(isMissing(column, rows[i]))),
  );
  const counts = columns
    .map(({ name }, j) => ({ name, count: totals[j] }))
    .filter(({ count }) => count > 0);
  if (counts.length > 0) {
    const list = listOf(counts, ({ name, count }) => `${count} in ${show(name)}`);
    report.warn(`Missing values were replaced by the column's mean: ${list}.`);
  }
}
