/**
 * Reads the Matrix Market exchange format (Boisvert, Pozo and Remington 1996): coordinate files
 * into sparse rows, array files into a dense grid. A symmetric matrix gets both its triangles.
 */
import { plural, show } from '../../core/checks.js';
import { copyInto, COST, inRanges, repeatGradually, type Pausing } from '../../math/pauses.js';
import { parseDecimal, parseNumber } from '../../table/decimals.js';
import type { GridLike } from '../grid.js';
import { Growing } from '../growing.js';
import { checkLimit, checkTableSize } from '../limits.js';
import type { Report } from '../report.js';
import { rowNumbers } from '../table.js';
import { skipBlanks, skipWord, type TextFile } from '../text/lines.js';
import { sortRow, type SparseFile } from './sparse.js';

const BANNER =
  /^%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+(general|symmetric|skew-symmetric)$/i;

/** The factor from an entry to its mirror image; 0 if it has none. */
const MIRRORS = new Map([
  ['symmetric', 1],
  ['skew-symmetric', -1],
]);

export function looksLikeMatrixMarket(sample: readonly string[]): boolean {
  return /^\s*%%?MatrixMarket/i.test(sample.find((text) => text.trim() !== '') ?? '');
}

export async function readMatrixMarket(
  file: TextFile,
  report: Report,
): Promise<SparseFile | GridLike> {
  let banner: string[] | undefined;
  let entries: EntryCollector | undefined;
  const visit = (text: string, line: number) => {
    const start = skipBlanks(text, 0);
    if (start === text.length) return;
    if (!banner) banner = parseBanner(text, line, report);
    else if (text.startsWith('%', start)) return;
    else if (entries) entries.add(text, line);
    else entries = new EntryCollector(parseHeader(banner, text, line, report), report);
  };
  await file.forEachLine(visit, function* () {
    if (entries) yield* entries.makeRoom();
  });
  if (!entries) throw report.invalid('the line that gives the size of the matrix is missing.');
  return report.job.drive(entries.finish());
}

function parseBanner(text: string, line: number, report: Report): string[] {
  const match = BANNER.exec(text.trim());
  if (match && !/array\s+pattern/i.test(text)) return match.slice(1).map((s) => s.toLowerCase());
  throw report.invalid(
    'expected "%%MatrixMarket matrix", then coordinate or array, then real, integer or pattern, ' +
      `then general, symmetric or skew-symmetric; got ${show(text.replace(/^\S+\s+/, ''))}.`,
    { line },
  );
}

type Header = ReturnType<typeof parseHeader>;

/** `entries` is how many the file declares. */
function parseHeader(banner: string[], text: string, line: number, report: Report) {
  const [layout, field, symmetry] = banner;
  const isSparse = layout === 'coordinate';
  const mirror = MIRRORS.get(symmetry) ?? 0;
  if (!(isSparse ? /^\d+\s+\d+\s+\d+$/ : /^\d+\s+\d+$/).test(text.trim())) {
    const expected = isSparse ? 'rows, columns and entries' : 'rows and columns';
    throw report.invalid(`expected the numbers of ${expected}; got ${show(text)}.`, { line });
  }
  const [rows, columns, listed] = text.trim().split(/\s+/).map(Number);
  if (rows === 0 || columns === 0) throw report.invalid('there are no data.', { line });
  if (mirror !== 0 && rows !== columns) {
    throw report.invalid(`a ${symmetry} matrix must be square; got ${rows} × ${columns}.`, {
      line,
    });
  }
  if (isSparse) {
    checkLimit('rows', rows, report, { line });
    checkLimit('sparse columns', columns, report, { line });
    checkLimit('values', mirror === 0 ? listed : 2 * listed, report, { line });
  } else {
    checkTableSize(rows, columns, report, { line });
  }
  const stored = mirror === 0 ? rows * columns : (rows * (rows + mirror)) / 2;
  const entries = isSparse ? listed : stored;
  return { isSparse, isPattern: field === 'pattern', mirror, rows, columns, entries };
}

class EntryCollector {
  private readonly rowOf = new Growing(Uint32Array);
  private readonly columnOf = new Growing(Uint32Array);
  private readonly values = new Growing(Float64Array);
  private readonly numbers = new Float64Array(3);
  private readonly header: Header;
  private readonly report: Report;
  private count = 0;

  constructor(header: Header, report: Report) {
    this.header = header;
    this.report = report;
  }

  add(text: string, line: number): void {
    const { isSparse, isPattern, mirror, rows, columns, entries } = this.header;
    if (++this.count > entries) {
      throw this.report.invalid(`there are more entries than the ${entries} declared.`, { line });
    }
    const numbers = this.parse(text, isSparse ? (isPattern ? 2 : 3) : 1, line);
    if (!isSparse) {
      this.values.push(numbers[0]);
      return;
    }
    const row = this.checkIndex('row', numbers[0], rows, line);
    const column = this.checkIndex('column', numbers[1], columns, line);
    const value = isPattern ? 1 : numbers[2];
    this.store(row, column, value);
    if (mirror !== 0 && row !== column) this.store(column, row, mirror * value);
  }

  *makeRoom(): Pausing {
    for (const list of [this.rowOf, this.columnOf, this.values]) yield* list.makeRoom();
  }

  finish(): Pausing<SparseFile | GridLike> {
    const { isSparse, entries } = this.header;
    if (this.count < entries) {
      throw this.report.invalid(`it ends after ${this.count} of the ${entries} entries declared.`);
    }
    return isSparse ? this.toSparse() : this.toDense();
  }

  private parse(text: string, count: number, line: number): Float64Array {
    let end = 0;
    let isValid = true;
    for (let i = 0; i < count; i++) {
      const start = skipBlanks(text, end);
      end = skipWord(text, start);
      const value = parseDecimal(text, start, end);
      this.numbers[i] = Number.isNaN(value) ? parseNumber(text.slice(start, end)) : value;
      isValid &&= Number.isFinite(this.numbers[i]);
    }
    if (isValid && skipBlanks(text, end) === text.length) return this.numbers;
    const expected = plural(count, 'finite number');
    throw this.report.invalid(`expected ${expected}; got ${show(text)}.`, { line });
  }

  private checkIndex(axis: string, index: number, size: number, line: number): number {
    if (Number.isInteger(index) && index >= 1 && index <= size) return index - 1;
    throw this.report.invalid(`expected a ${axis} from 1 to ${size}; got ${index}.`, { line });
  }

  private store(row: number, column: number, value: number): void {
    this.rowOf.push(row);
    this.columnOf.push(column);
    this.values.push(value);
  }

  /** Array files list columns in turn, and of a symmetric matrix only the lower triangle. */
  private *toDense(): Pausing<GridLike> {
    const { rows, columns, mirror } = this.header;
    const data = new Float64Array(rows * columns);
    let k = 0;
    for (let j = 0; j < columns; j++) {
      const top = mirror === 0 ? 0 : j + Number(mirror < 0);
      yield* inRanges(rows - top, COST.lookup, (start, end) => {
        for (let i = top + start; i < top + end; i++, k++) {
          data[i * columns + j] = this.values.items[k];
          if (mirror !== 0) data[j * columns + i] = mirror * this.values.items[k];
        }
      });
    }
    return { shape: [rows, columns], data };
  }

  /** A counting sort by row. */
  private *toSparse(): Pausing<SparseFile> {
    const { rows, columns } = this.header;
    const { length } = this.values;
    const indptr = new Uint32Array(rows + 1);
    yield* repeatGradually(length, COST.call, (k) => indptr[this.rowOf.items[k] + 1]++);
    yield* repeatGradually(rows, COST.call, (i) => (indptr[i + 1] += indptr[i]));
    const next = yield* copyInto(new Uint32Array(rows + 1), [indptr]);
    const indices = new Uint32Array(length);
    const data = new Float64Array(length);
    yield* repeatGradually(length, COST.lookup, (k) => {
      const to = next[this.rowOf.items[k]]++;
      indices[to] = this.columnOf.items[k];
      data[to] = this.values.items[k];
    });
    yield* repeatGradually(rows, (1 + length / rows) * COST.lookup, (i) => {
      const repeated = sortRow(indices, data, indptr[i], indptr[i + 1]);
      if (repeated !== undefined) {
        throw this.report.invalid(`the entry (${i + 1}, ${repeated + 1}) is given twice.`);
      }
    });
    const matrix = { shape: [rows, columns] as const, data, indices, indptr };
    return { matrix, firstIndex: 1, labels: undefined, lines: yield* rowNumbers(rows) };
  }
}
