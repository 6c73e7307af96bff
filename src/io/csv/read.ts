/** Streams a delimited text file into a table of typed columns. */
import { plural, show } from '../../core/checks.js';
import { COST, mapGradually, mapPausing, type Pausing } from '../../math/pauses.js';
import { isValue, missingMarkers } from '../../table/cells.js';
import type { Column } from '../../table/typed-columns.js';
import { Growing } from '../growing.js';
import { checkLimit, checkTableSize } from '../limits.js';
import type { ReadOptions } from '../options.js';
import type { Report } from '../report.js';
import type { Role, Selector, TableData } from '../table.js';
import { isComment, type TextFile } from '../text/lines.js';
import { ColumnBuilder } from './column.js';
import { splitSample } from './delimiter.js';
import { findLayout, type Layout } from './layout.js';
import { isRemark, RecordSplitter } from './records.js';

const SUMMARY_LABEL = /^((grand )?totals?|sum|average):?$/i;

export async function readCsv(
  file: TextFile,
  select: Selector,
  options: ReadOptions,
  report: Report,
): Promise<TableData> {
  const { job } = report;
  const sample = await job.drive(splitSample(file, options, report));
  const layout = await job.drive(findLayout(sample, options, report));
  await job.checkpoint();
  const { names, headerLine, firstDataLine } = layout;
  if (firstDataLine === Infinity) throw report.invalid('there is a header but no data under it.');
  checkLimit('columns', names.length, report);
  const roles = select(names);
  await job.checkpoint();

  const missing = missingMarkers(options.missingValues);
  const hasNumericMarker = [...missing].some(isValue);
  const notation = { decimal: options.decimal, missing, hasNumericMarker };
  const kept = names.flatMap((_, column) => (roles[column] === 'skip' ? [] : [column]));
  const fields = kept.map((column) => column + Number(layout.hasRowNames));
  const builderOf = (column: number) =>
    new ColumnBuilder(names[column], roles[column] === 'text', notation, report);
  const builders = await job.drive(mapGradually(kept, COST.object, builderOf));

  const record = new RecordSplitter(sample.delimiter, report);
  const lines = new Growing(Uint32Array);
  const summary = new SummaryWatch();
  function* makeRoom(): Pausing {
    // The columns are as long as the list of lines, so they all fill up at once.
    if (!lines.isNearlyFull) return;
    yield* lines.makeRoom();
    for (const builder of builders) yield* builder.makeRoom();
  }
  await file.forEachLine((text, line) => {
    if (line < firstDataLine || !record.push(text, line)) return;
    if (!isDataRow(record, layout, report)) return;
    checkTableSize(lines.length + 1, builders.length, report, record);
    lines.push(record.line);
    summary.see(record);
    for (let i = 0; i < builders.length; i++) builders[i].add(record, fields[i]);
  }, makeRoom);
  record.finish();
  summary.refuse(report);

  const hint = (role: Role) => (line: number) => strayWordHint(line, layout, role);
  const columns = await job.drive(
    mapPausing(builders, (builder, i) => builder.finish(hint(roles[kept[i]]))),
  );
  checkDecimalMarks(builders, columns, sample.delimiter, report);
  return { columns, lines: await job.drive(lines.finish()), hasHeader: headerLine !== undefined };
}

/** False for a blank row or a comment. A row with too few or too many fields is an error. */
function isDataRow(record: RecordSplitter, layout: Layout, report: Report): boolean {
  const width = layout.names.length + Number(layout.hasRowNames);
  if (record.filledLength === 0 || isRemark(record.text)) return false;
  if (record.length >= width && record.filledLength <= width) return true;
  if (isComment(record.text)) return false;
  const isShort = record.length < width;
  let remedy = isShort
    ? 'Fill in or remove the line; write a missing value as NA.'
    : 'Quote any field that holds the delimiter, and name every column.';
  if (record.line === layout.firstDataLine) remedy += ' To pass over a title, set the skip option.';
  throw report.invalid(
    `expected ${plural(width, 'field')}, as on line ${layout.headerLine ?? layout.firstDataLine}; ` +
      `got ${isShort ? record.length : record.filledLength}. ${remedy}`,
    { line: record.line, column: Math.min(width, record.length) + 1 },
  );
}

function strayWordHint(line: number, { firstDataLine, headerLine }: Layout, role: Role): string {
  if (line === firstDataLine) {
    return headerLine === undefined
      ? ' If this line holds the column names, set the header option.'
      : ' If this line holds units or more names, remove it.';
  }
  return role === 'any'
    ? ' If the column holds categories, name it in the categorical option.'
    : '';
}

/** Notices a spreadsheet's row of totals, which would otherwise pass for one more observation. */
class SummaryWatch {
  private count = 0;
  private last: { line: number; label: string } | undefined;

  see(record: RecordSplitter): void {
    const startsWithLetter = record.text.charCodeAt(record.start(0)) >= 0x41;
    const label = startsWithLetter ? record.cell(0) : '';
    this.last = label && SUMMARY_LABEL.test(label) ? { line: record.line, label } : undefined;
    if (this.last) this.count++;
  }

  /** A label that also occurs higher up is an ordinary category. */
  refuse(report: Report): void {
    if (this.last && this.count === 1) {
      const message = `the last row starts with ${show(this.last.label)}, like a row of totals.`;
      throw report.invalid(`${message} Remove it.`, this.last);
    }
  }
}

/** Refuses numbers whose points and commas could mean two things. */
function checkDecimalMarks(
  builders: readonly ColumnBuilder[],
  columns: readonly Column[],
  delimiter: string,
  report: Report,
): void {
  const numeric = builders.filter((_, i) => columns[i].kind === 'numeric');
  const comma = numeric.find((builder) => builder.firstComma)?.firstComma;
  const point = numeric.find((builder) => builder.firstPoint)?.firstPoint;
  if (!comma) return;
  const remedy = 'Set the decimal option to the decimal mark, "." or ",".';
  if (point) {
    const other = `${show(point.cell)} (line ${point.line}, column ${show(point.column)})`;
    throw report.invalid(`${show(comma.cell)} has a comma, but ${other} a point. ${remedy}`, comma);
  }
  if (numeric.some((builder) => builder.hasCertainComma)) return;
  // Spreadsheets write semicolons exactly where the comma is the decimal mark.
  if (delimiter !== ';') {
    const doubt = `the comma in ${show(comma.cell)} may mark decimals or thousands.`;
    throw report.invalid(`${doubt} ${remedy}`, comma);
  }
  report.warn(
    `The comma in ${show(comma.cell)} on line ${comma.line} was read as a decimal mark. ` +
      'If it separates thousands, set the decimal option to ".".',
  );
}
