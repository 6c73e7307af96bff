/** Finds a table's delimiter: the one that cuts most of the first lines into equally many fields. */
import { InputError } from '../../core/errors.js';
import type { Pausing } from '../../math/pauses.js';
import { isValue } from '../../table/cells.js';
import { delimiterOf, type ReadOptions } from '../options.js';
import type { Report } from '../report.js';
import { isComment, type TextFile } from '../text/lines.js';
import { isRemark, RecordSplitter, WHITESPACE } from './records.js';

/** In order of preference. Commas come late because they are also decimal marks. */
const CANDIDATES = ['\t', ';', '|', ',', WHITESPACE];

/** Excel's way to declare the delimiter. */
const DECLARATION = /^"?sep=(.)"?[,;\t]*$/i;

/** A record of the sample that is not blank. */
export interface SampleRow {
  readonly line: number;
  readonly cells: readonly string[];
  readonly startsQuoted: boolean;
  readonly isComment: boolean;
}

export interface SplitSample {
  readonly delimiter: string;
  readonly rows: readonly SampleRow[];
}

export function* splitSample(
  file: TextFile,
  options: ReadOptions,
  report: Report,
): Pausing<SplitSample> {
  const declared = DECLARATION.exec(file.sample.at(0) ?? '')?.[1];
  function* split(delimiter: string): Pausing<SplitSample> {
    const splitter = new RecordSplitter(delimiter, report);
    return { delimiter, rows: yield* sampleRows(file, declared === undefined ? 0 : 1, splitter) };
  }
  const given = options.delimiter === undefined ? declared : delimiterOf(options.delimiter);
  if (given !== undefined) return yield* split(given);

  let best: SplitSample | undefined;
  let bestScore = 0;
  for (const delimiter of CANDIDATES) {
    const occurs = (text: string) =>
      text.includes(delimiter) || (delimiter === WHITESPACE && text.includes('\t'));
    if (delimiter === options.decimal || !file.sample.some(occurs)) continue;
    const candidate = yield* split(delimiter);
    const candidateScore = score(candidate);
    if (candidateScore > bestScore) [best, bestScore] = [candidate, candidateScore];
  }
  // A single column still needs a delimiter, by which to notice a line that has several fields.
  return best ?? (yield* split(options.decimal === ',' ? ';' : ','));
}

/** The most common number of fields; the larger in a tie. */
export function usualWidth(rows: readonly Pick<SampleRow, 'cells'>[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0)?.[0] ?? 0;
}

function* sampleRows(file: TextFile, from: number, splitter: RecordSplitter): Pausing<SampleRow[]> {
  const records: { line: number; text: string; cells: string[] }[] = [];
  for (let i = from; i < file.sample.length; i++) {
    let cells: string[];
    try {
      if (!splitter.push(file.sample[i], file.firstLine + i)) continue;
      if (splitter.filledLength === 0) continue;
      cells = splitter.cells();
    } catch (error) {
      // Quotes that fit no field speak against this delimiter. The full read reports them.
      if (!(error instanceof InputError)) throw error;
      cells = [splitter.text];
    }
    records.push({ line: splitter.line, text: splitter.text, cells });
    yield;
  }
  const width = usualWidth(records.filter(({ text }) => !isComment(text)));
  return records.map(({ line, text, cells }) => ({
    line,
    cells,
    startsQuoted: text.startsWith('"'),
    isComment: isRemark(text) || (isComment(text) && cells.length !== width),
  }));
}

/** The number of regular rows, plus a half if the last holds nothing but numbers. */
function score({ delimiter, rows: all }: SplitSample): number {
  const rows = all.filter((row) => !row.isComment);
  const width = usualWidth(rows);
  const regular = rows.filter(({ cells }) => cells.length === width);
  const last = regular.at(-1);
  if (width < 2 || last === undefined) return 0;
  if (delimiter === WHITESPACE) {
    const mayBePhrases = !last.startsQuoted && !last.cells.some(isValue);
    if (mayBePhrases && regular.length < rows.length) return 0;
    // Fields that are cut at ", " end in the true delimiter.
    if (last.cells.some((cell) => /[,;|]$/.test(cell))) return 0;
  }
  return regular.length + (last.cells.every(isValue) ? 0.5 : 0);
}
