/**
 * Streams LIBSVM (SVMlight) text, `label [qid:n] index:value … [# comment]`, into compressed
 * sparse rows. Indices count from 1 unless a 0 occurs, and may come in any order.
 */
import { show } from '../../core/checks.js';
import { inRanges, type Pausing } from '../../math/pauses.js';
import { Growing } from '../growing.js';
import { checkLimit } from '../limits.js';
import type { Report } from '../report.js';
import { isComment, skipBlanks, skipWord, type TextFile } from '../text/lines.js';
import { parseDecimal, parseDigits } from '../../table/decimals.js';
import { sortRow, type SparseFile } from './sparse.js';

/** An optional label or list of labels, then the start of a pair. */
const FIRST_PAIR = /^\s*([^\s:,;]+(,\d+)*\s+)?(qid|\d+):[^\s:,;]+(\s|$)/;

/** Whether the first line that holds more than a label goes on with `index:value`. */
export function looksLikeLibsvm(sample: readonly string[]): boolean {
  const first = sample.find((text) => !isComment(text) && !/^\s*[-+\d.e]*\s*(#|$)/i.test(text));
  // A title such as "Exported 12:30" starts the same way, but no pair follows on later lines.
  const last = sample.findLast((text) => !isComment(text) && /\S[\s,;]+[^\s#]|:/.test(text));
  if (first === undefined || !FIRST_PAIR.test(first)) return false;
  return /^\s*[-+]?[\d.]+[\s:]/.test(first) || FIRST_PAIR.test(last ?? '');
}

export async function readLibsvm(file: TextFile, report: Report): Promise<SparseFile> {
  const rows = new RowCollector(report);
  await file.forEachLine(
    (text, line) => rows.add(text, line),
    () => rows.makeRoom(),
  );
  return report.job.drive(rows.finish());
}

class RowCollector {
  private readonly data = new Growing(Float64Array);
  private readonly indices = new Growing(Uint32Array);
  private readonly indptr = new Growing(Uint32Array);
  private readonly labels = new Growing(Float64Array);
  private readonly lines = new Growing(Uint32Array);
  private readonly report: Report;
  private largestIndex = 0;
  private hasIndexZero = false;

  constructor(report: Report) {
    this.report = report;
    this.indptr.push(0);
  }

  add(whole: string, line: number): void {
    const comment = whole.indexOf('#');
    const text = comment < 0 ? whole : whole.slice(0, comment);
    const start = skipBlanks(text, 0);
    if (start === text.length || text.startsWith('```')) return;

    const end = skipWord(text, start);
    const hasLabel = text.lastIndexOf(':', end) < 0;
    this.labels.push(hasLabel ? this.parseLabel(text.slice(start, end), line) : NaN);
    this.addPairs(text, hasLabel ? end : start, line);
    this.lines.push(line);
    this.indptr.push(this.data.length);
    checkLimit('rows', this.lines.length, this.report, { line });
    checkLimit('values', this.data.length, this.report, { line });
  }

  *makeRoom(): Pausing {
    for (const list of [this.data, this.indices, this.indptr, this.labels, this.lines])
      yield* list.makeRoom();
  }

  *finish(): Pausing<SparseFile> {
    if (this.lines.length === 0) throw this.report.invalid('there are no data.');
    const firstIndex = this.hasIndexZero ? 0 : 1;
    const indices = yield* this.indices.finish();
    yield* inRanges(indices.length, 1, (start, end) => {
      for (let k = start; k < end; k++) indices[k] -= firstIndex;
    });
    return {
      matrix: {
        shape: [this.lines.length, this.largestIndex + 1 - firstIndex],
        data: yield* this.data.finish(),
        indices,
        indptr: yield* this.indptr.finish(),
      },
      firstIndex,
      labels: yield* this.labels.finish(),
      lines: yield* this.lines.finish(),
    };
  }

  private parseLabel(token: string, line: number): number {
    const label = parseDecimal(token, 0, token.length);
    if (Number.isFinite(label)) return label;
    const expected = token.includes(',') ? 'one label, not several' : 'a number as the label';
    throw this.report.invalid(`expected ${expected}; got ${show(token)}.`, { line, column: 1 });
  }

  private addPairs(text: string, from: number, line: number): void {
    const { data, indices } = this;
    const rowStart = data.length;
    let start = skipBlanks(text, from);
    if (text.startsWith('qid:', start)) start = skipBlanks(text, skipWord(text, start));
    while (start < text.length) {
      const end = skipWord(text, start);
      const colon = text.indexOf(':', start);
      const index = parseDigits(text, start, colon);
      const value = parseDecimal(text, colon + 1, end);
      if (Number.isNaN(index) || !Number.isFinite(value)) {
        const token = show(text.slice(start, end));
        throw this.report.invalid(
          `expected index:value, with a whole index and a finite value; got ${token}.`,
          { line, column: start + 1 },
        );
      }
      if (index > this.largestIndex) {
        checkLimit('sparse columns', index, this.report, { line, column: start + 1 });
        this.largestIndex = index;
      }
      if (index === 0) this.hasIndexZero = true;
      indices.push(index);
      data.push(value);
      start = skipBlanks(text, end);
    }
    const repeated = sortRow(indices.items, data.items, rowStart, data.length);
    if (repeated !== undefined) {
      throw this.report.invalid(`index ${repeated} occurs twice. Keep one value.`, { line });
    }
  }
}
