/**
 * Finds, from a table's first rows, its header, where its data start and whether its first column
 * holds row names. A header is known by having words where the rows below have numbers. Every
 * line that is passed over, other than a comment, is reported.
 */
import { plural, show } from '../../core/checks.js';
import { COST, mapGradually, type Pausing, type ResultOf } from '../../math/pauses.js';
import { isValue, missingMarkers, normalizeText } from '../../table/cells.js';
import { positionNames } from '../../table/names.js';
import { isConventionalTarget } from '../names.js';
import type { ReadOptions } from '../options.js';
import type { Report } from '../report.js';
import { usualWidth, type SampleRow, type SplitSample } from './delimiter.js';
import { WHITESPACE } from './records.js';

export interface Layout {
  /** A name for each column, not counting row names: from the header, or else its position. */
  readonly names: readonly string[];
  readonly headerLine: number | undefined;
  readonly hasRowNames: boolean;
  readonly firstDataLine: number;
}

/** The sample, seen as a body of regular rows with something yet unknown above it. */
function* bodyOf(rows: readonly SampleRow[], missing: ReadonlySet<string>) {
  const fields = usualWidth(rows);
  const regular = rows.filter(({ cells }) => cells.length === fields);
  /** The number of fields in a row, without trailing ones that are always empty. */
  const width = Math.max(...regular.map(({ cells }) => withoutEmptyEnd(cells).length));
  const lower = regular.slice(Math.floor(regular.length / 2));
  const isNumeric = yield* mapGradually({ length: width }, lower.length * COST.lookup, (_, j) => {
    const cells = lower.map((row) => row.cells[j]).filter((cell) => !missing.has(cell));
    return cells.filter(isValue).length > cells.length / 2;
  });
  const isWord = (cell: string) => !missing.has(cell) && !isValue(cell);

  /** Whether a row's cell also occurs in the same column of another row. */
  const recurs = (row: SampleRow, column: number) =>
    rows.some((other) => other !== row && other.cells[column] === row.cells[column]);

  /** Whether a row stands out from the numbers below it. */
  function looksLikeNames(row: SampleRow): boolean {
    const { cells } = row;
    const shift = cells.length === width - 1 ? 1 : 0;
    const above = cells.filter((cell, i) => isNumeric[i + shift] && !missing.has(cell));
    const values = above.filter(isValue).map(Number);
    if (above.length > 0 && values.length <= above.length / 2) return true;

    // Names may be numbers that count up, as years, wavelengths and pandas' default names do.
    if (!countsUp(values)) return false;
    const isPandas = cells[0] === '' && countsFromZero(cells.slice(1));
    return (
      (isPandas && rows.at(1)?.cells[0] === '0') ||
      (values.length >= 3 && values.length < above.length) ||
      cells.some((cell, i) => isConventionalTarget(cell) && !recurs(row, i))
    );
  }

  return { rows, width, hasNumbers: isNumeric.includes(true), isWord, recurs, looksLikeNames };
}

type Body = ResultOf<typeof bodyOf>;

export function* findLayout(
  sample: SplitSample,
  options: ReadOptions,
  report: Report,
): Pausing<Layout> {
  const rows = sample.rows.filter((row) => !row.isComment);
  if (rows.length === 0) throw report.invalid('there are no data.');
  const body = yield* bodyOf(rows, missingMarkers(options.missingValues));

  let header = options.header === false ? undefined : findHeader(body, sample.delimiter);
  yield;
  if (options.header !== false) header ??= commentedHeader(sample, body);
  const top = header ?? firstBelowTitles(body, sample, report);
  if (options.header === true) header = top;

  const above = rows.filter(({ line }) => line < top.line);
  if (above.length > 0) {
    const start = show(above[0].cells.find((cell) => cell !== ''));
    report.warn(`Skipped ${plural(above.length, 'line')} above the table, starting with ${start}.`);
  }
  if (options.header === undefined && isDoubtful(top, header !== undefined, body)) {
    report.warn(
      `Line ${top.line} was read as ${header ? 'column names' : 'data'}, but with numbers that ` +
        'count up it could be either names or data. Set the header option to say which.',
    );
  }
  if (header) return layoutUnder(header, sample, report);

  const width = Math.max(withoutEmptyEnd(top.cells).length, Math.min(top.cells.length, body.width));
  const names = positionNames(width);
  return { names, headerLine: undefined, hasRowNames: false, firstDataLine: top.line };
}

/** Of the rows above the first full row of data, the one with the most names. */
function findHeader(body: Body, delimiter: string): SampleRow | undefined {
  const { rows, width } = body;
  if (!body.hasNumbers) {
    const row = rows.find((row) => filled(row) >= Math.max(Math.min(2, width), width - 1));
    const recurring = row?.cells.filter((_, column) => body.recurs(row, column)) ?? [];
    return recurring.length > width / 2 ? undefined : row;
  }
  const size = (row: SampleRow) => {
    // Between spaces, the words of a title are fields too, so there only the fit counts.
    if (delimiter === WHITESPACE && filled(row) > width) return 0;
    const lacksOnlyRowNames = row.cells[0] === '' && filled(row) === width - 1;
    return lacksOnlyRowNames ? width : filled(row);
  };
  let header: SampleRow | undefined;
  for (const row of rows) {
    if (row.cells.length < width - 1) continue;
    if (body.looksLikeNames(row)) {
      if (!header || size(row) > size(header)) header = row;
    } else if (filled(row) > width / 2 || !row.cells.some((cell) => body.isWord(cell))) {
      break;
    }
  }
  const isTitle = header && header.cells[0] !== '' && filled(header) === 1 && width > 2;
  return isTitle ? undefined : header;
}

/** Whether the top row is like `0,1,2` or `country,2001,2002,2003`, and nothing else settles it. */
function isDoubtful(top: SampleRow, isHeader: boolean, body: Body): boolean {
  const { cells } = top;
  const values = cells.filter(isValue).map(Number);
  if (values.length < 3 || !countsUp(values)) return false;
  if (isHeader) return cells[0] !== '' && !cells.some(isConventionalTarget);
  return (
    countsFromZero(cells) || cells.some((cell, i) => body.isWord(cell) && !body.recurs(top, i))
  );
}

/** `numpy.savetxt` and gnuplot users write the header as the last comment above the data. */
function commentedHeader(sample: SplitSample, body: Body): SampleRow | undefined {
  const row = sample.rows.findLast(({ line }) => line < body.rows[0].line);
  if (!row) return undefined;
  const cells = [row.cells[0].replace(/^#+\s*/, ''), ...row.cells.slice(1)];
  if (cells[0] === '' && sample.delimiter === WHITESPACE) cells.shift();
  const header = { ...row, cells };
  const fits = withoutEmptyEnd(cells).length === body.width;
  return fits && (!body.hasNumbers || body.looksLikeNames(header)) ? header : undefined;
}

/** The first row of a table without a header. */
function firstBelowTitles(body: Body, { delimiter }: SplitSample, report: Report): SampleRow {
  const isTitle = (row: SampleRow) =>
    delimiter === WHITESPACE
      ? row.cells.length !== body.width && row.cells.some((cell) => body.isWord(cell))
      : filled(row) === 1 && body.width > 1 && body.isWord(row.cells[0]);
  const top = body.rows.find((row) => !isTitle(row)) ?? body.rows[0];
  // A full row of data that only lacks its numbers is no title.
  const [first] = body.rows;
  if (first !== top && first.cells.length > 1 && body.recurs(first, 0)) return first;
  if (top.cells.length < body.width) {
    throw report.invalid(
      `there are ${plural(top.cells.length, 'field')}, but the lines below have ${body.width}. ` +
        'If this line is not part of the table, set the skip option.',
      { line: top.line },
    );
  }
  return top;
}

function layoutUnder(header: SampleRow, sample: SplitSample, report: Report): Layout {
  const data = sample.rows.filter((row) => row.line > header.line && !row.isComment);
  const names = withoutEmptyEnd(header.cells).map(normalizeText);
  if (names.length > 0) names[0] = names[0].replace(/^#(?=.)/, '');
  const isUnnamed = names.length > 1 && /^(|Unnamed: 0)$/.test(names[0]);
  const hasRowNames = isUnnamed || omitsRowNames(header, data, sample.delimiter, report);
  if (isUnnamed) names.shift();
  if (hasRowNames && data.some(({ cells }) => cells[0] !== '')) {
    report.warn('The first column has no name, so it was taken for row names and left out.');
  }
  return {
    names: names.map((name, i) => name || String(i + 1 + Number(hasRowNames))),
    headerLine: header.line,
    hasRowNames,
    firstDataLine: data.at(0)?.line ?? Infinity,
  };
}

/** Whether the header is one field short because R's `write.table` put row names under it. */
function omitsRowNames(
  header: SampleRow,
  data: readonly SampleRow[],
  delimiter: string,
  report: Report,
): boolean {
  const width = header.cells.length + 1;
  const isShort =
    data.every(({ cells }) => cells.length === width) &&
    data.some(({ cells }) => cells[width - 1] !== '');
  if (!isShort) return false;
  if (width === 2 && delimiter === ',' && !data[0].startsQuoted) {
    throw report.invalid(
      'there is one name above lines of two fields. If the commas are decimal marks, set the ' +
        'decimal option to ","; if this line is a title, set the skip option.',
      { line: header.line },
    );
  }
  const labels = data.map(({ cells }) => cells[0]);
  const areLabels = data.every(
    (row, i) => row.startsQuoted || !isValue(labels[i]) || labels[i] === String(i + 1),
  );
  return areLabels && new Set(labels).size === labels.length;
}

function filled({ cells }: SampleRow): number {
  return cells.filter((cell) => cell !== '').length;
}

function withoutEmptyEnd(cells: readonly string[]): string[] {
  return cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1);
}

function countsUp(values: readonly number[]): boolean {
  return values.every((value, i) => i === 0 || value > values[i - 1]);
}

function countsFromZero(cells: readonly string[]): boolean {
  return cells.every((cell, i) => cell === String(i));
}
