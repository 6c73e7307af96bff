/** Collects one column of a delimited file, and decides at the end if it is numbers or text. */
import { show } from '../../core/checks.js';
import { Levels } from '../../math/levels.js';
import {
  COST,
  fillGradually,
  filterGradually,
  mapGradually,
  type Pausing,
} from '../../math/pauses.js';
import {
  describeFormatting,
  mayBeThousands,
  normalizeText,
  parseGrouped,
} from '../../table/cells.js';
import { COMMA, parseDecimal, parseNumber, POINT } from '../../table/decimals.js';
import { MISSING_CODE, type Column } from '../../table/typed-columns.js';
import { Growing } from '../growing.js';
import { MAX_LEVELS } from '../limits.js';
import type { Report } from '../report.js';
import type { RecordSplitter } from './records.js';

/** A character code that no text has. */
const NO_MARK = -1;

/** How the cells of a file are written. */
export interface Notation {
  readonly decimal: '.' | ',' | undefined;
  readonly missing: ReadonlySet<string>;
  /** Whether some missing marker is a number, such as -999. */
  readonly hasNumericMarker: boolean;
}

/** A cell that a message may need to point at. */
export interface Sighting {
  readonly cell: string;
  readonly line: number;
  readonly column: string;
}

export class ColumnBuilder {
  /** The first numbers with a decimal point and with a decimal comma, if the mark was not given. */
  firstPoint: Sighting | undefined;
  firstComma: Sighting | undefined;
  /** Whether some comma cannot be a thousands separator. */
  hasCertainComma = false;

  private readonly name: string;
  private readonly isCategorical: boolean;
  private readonly notation: Notation;
  private readonly report: Report;
  /** The decimal mark to try first. Both are taken, and the table checks that only one was. */
  private mark: number;
  private isMarkSettled: boolean;

  /** A row's number, or NaN. */
  private readonly values = new Growing(Float64Array);
  /** A row's word, if it has one. It reaches only as far as the last word. */
  private codes: Growing<Int32Array<ArrayBuffer>> | undefined;
  private readonly cells = new Levels<string>();
  private firstWord: Sighting | undefined;
  private words = 0;
  private missing = 0;

  constructor(name: string, isCategorical: boolean, notation: Notation, report: Report) {
    this.name = name;
    this.isCategorical = isCategorical;
    this.notation = notation;
    this.report = report;
    this.mark = notation.decimal === ',' ? COMMA : POINT;
    this.isMarkSettled = notation.decimal !== undefined;
  }

  add(record: RecordSplitter, field: number): void {
    if (!this.isCategorical && !this.notation.hasNumericMarker) {
      const { text } = record;
      const start = record.start(field);
      const end = record.end(field);
      // Until a mark has been seen and noted, only whole numbers take the short way.
      const value = parseDecimal(text, start, end, this.isMarkSettled ? this.mark : NO_MARK);
      if (!Number.isNaN(value)) {
        this.values.push(value);
        return;
      }
    }
    this.values.push(this.interpret(record.cell(field), record.line));
  }

  *makeRoom(): Pausing {
    yield* this.values.makeRoom();
    if (this.codes) yield* this.codes.makeRoom();
  }

  /** @param hint Is added to the error for a word among numbers, given the word's line. */
  *finish(hint: (line: number) => string): Pausing<Column> {
    const { name, firstWord } = this;
    const values = this.values.view();
    if (!firstWord) return { kind: 'numeric', name, values };
    if (!this.isCategorical) yield* this.refuseStrayWords(firstWord, hint(firstWord.line));

    const levels = new Levels<string>();
    const recoded = yield* mapGradually(this.cells.all, COST.object, (cell) =>
      levels.codeOf(normalizeText(cell)),
    );
    const words = this.codes?.view() ?? [];
    const codeAt = (row: number) => {
      if (!Number.isNaN(values[row])) return levels.codeOf(String(values[row]));
      return row < words.length && words[row] !== MISSING_CODE ? recoded[words[row]] : MISSING_CODE;
    };
    const codes = yield* fillGradually(new Int32Array(values.length), codeAt, COST.lookup);
    return { kind: 'text', name, codes, levels: levels.all };
  }

  /** The number in a cell. If it has none, NaN, and its word is stored. */
  private interpret(cell: string, line: number): number {
    if (this.notation.missing.has(cell)) {
      this.missing++;
      return NaN;
    }
    let code = this.cells.find(cell);
    if (code === undefined) {
      const value = this.isCategorical ? NaN : this.parse(cell, line);
      if (!Number.isNaN(value)) return value;
      code = this.addLevel(cell, line);
    }
    this.codes ??= new Growing(Int32Array);
    while (this.codes.length < this.values.length) this.codes.push(MISSING_CODE);
    this.codes.push(code);
    this.words++;
    return NaN;
  }

  private parse(cell: string, line: number): number {
    const { decimal } = this.notation;
    if (decimal !== undefined) {
      const value = parseNumber(cell, this.mark);
      return Number.isNaN(value) ? parseGrouped(cell, decimal) : value;
    }
    const mark = cell.includes(',') ? COMMA : POINT;
    const value = parseNumber(cell, mark);
    if (Number.isNaN(value) || !/[.,]/.test(cell)) return value;
    const sighting = { cell, line, column: this.name };
    if (mark === POINT) {
      this.firstPoint ??= sighting;
    } else {
      this.firstComma ??= sighting;
      this.hasCertainComma ||= !mayBeThousands(cell);
    }
    this.mark = mark;
    this.isMarkSettled = mark === POINT || this.hasCertainComma;
    return value;
  }

  private addLevel(cell: string, line: number): number {
    this.firstWord ??= { cell, line, column: this.name };
    if (this.cells.all.length === MAX_LEVELS) {
      throw this.report.tooLarge(
        `there are more than ${MAX_LEVELS} different words, such as ${show(cell)}. ` +
          'Leave the column out with the drop option.',
        { line, column: this.name },
      );
    }
    // A substring keeps its whole block of the file alive; a copy does not.
    return this.cells.codeOf(structuredClone(cell));
  }

  private *refuseStrayWords(word: Sighting, hint: string): Pausing {
    const numbers = this.values.length - this.missing - this.words;
    const isFormatted = (cell: string) => describeFormatting(cell) !== undefined;
    const cells = this.cells.all;
    const formatted = yield* filterGradually(cells, COST.lookup, isFormatted);
    if (numbers < this.words && formatted.length <= cells.length / 2) return;
    const formatting = describeFormatting(word.cell);
    const problem = formatting
      ? `${show(word.cell)} ${formatting}.`
      : `expected a number, as elsewhere in this column; got ${show(word.cell)}. ` +
        'Correct it, or name it in the missingValues option.';
    throw this.report.invalid(problem + hint, word);
  }
}
