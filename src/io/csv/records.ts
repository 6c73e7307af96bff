/**
 * Splits lines into fields (RFC 4180), as positions in a string, so that a number never needs a
 * string of its own.
 *
 * No library is used because none fits. The browser build of csv-parse 7 weighs 215 kB and read
 * 4 MB/s. Papa Parse 5 read 48 MB/s, but gives no line numbers, takes one kind of line end a
 * file, and cannot split at runs of spaces.
 */
import { Growing } from '../growing.js';
import type { Report } from '../report.js';
import { isBlank } from '../text/lines.js';

/** As a delimiter, a space stands for any run of spaces and tabs. */
export const WHITESPACE = ' ';

const QUOTE = 0x22;

/** Past this many lines, a quoted field is taken for a stray quote. */
const MAX_RECORD_LINES = 1000;

/** Is given a file's lines in turn, and holds the latest record until the next line is given. */
export class RecordSplitter {
  /** The text that the record's positions refer to. */
  text = '';
  /** The line on which the record starts. */
  line = 0;
  /** The number of fields. */
  length = 0;
  /** The number of fields up to the last that is not empty; 0 for a blank row. */
  filledLength = 0;

  private readonly bounds = new Growing(Int32Array);
  private readonly delimiter: number;
  private readonly splitsAtBlanks: boolean;
  private readonly report: Report;
  private isOpen = false;

  constructor(delimiter: string, report: Report) {
    this.delimiter = delimiter.charCodeAt(0);
    this.splitsAtBlanks = delimiter === WHITESPACE;
    this.report = report;
  }

  /** Takes the next line, and tells whether it completes a record. */
  push(text: string, line: number): boolean {
    if (this.isOpen) {
      if (line - this.line >= MAX_RECORD_LINES) this.finish();
      this.text += `\n${text}`;
      if (!text.includes('"')) return false;
    } else {
      this.text = text;
      this.line = line;
    }
    // Cleared first, so that after an error the next line starts a new record.
    this.isOpen = false;
    this.isOpen = !this.split();
    return !this.isOpen;
  }

  /** Refuses a file that ends inside quotes. */
  finish(): void {
    if (this.isOpen) throw this.quoteError('a quote opens here and is never closed.');
  }

  /** Where a field starts, past any blanks and its opening quote. */
  start(field: number): number {
    return this.bounds.items[2 * field];
  }

  end(field: number): number {
    return this.bounds.items[2 * field + 1];
  }

  /** A field as trimmed text. */
  cell(field: number): string {
    const cell = this.text.slice(this.start(field), this.end(field)).trim();
    return cell.includes('""') ? cell.replaceAll('""', '"') : cell;
  }

  cells(): string[] {
    return Array.from({ length: this.length }, (_, field) => this.cell(field));
  }

  /** Finds every field, or returns false if the last is still inside quotes. */
  private split(): boolean {
    const { text } = this;
    this.length = this.filledLength = this.bounds.length = 0;
    for (let i = 0; i <= text.length; i++) {
      const start = this.skipPadding(i);
      if (start === text.length && this.splitsAtBlanks) break;
      if (start < text.length && text.charCodeAt(start) === QUOTE && !isRemark(text)) {
        const end = closingQuote(text, start + 1);
        if (end < 0) return false;
        i = this.findDelimiter(end + 1);
        if (this.skipPadding(end + 1) < i) throw this.quoteError('text follows a closing quote.');
        this.add(start + 1, end);
      } else {
        i = this.findDelimiter(start);
        this.add(start, i);
      }
    }
    return true;
  }

  private skipPadding(from: number): number {
    const { text, delimiter, splitsAtBlanks } = this;
    let i = from;
    for (; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (!isBlank(code) || (code === delimiter && !splitsAtBlanks)) break;
    }
    return i;
  }

  private findDelimiter(from: number): number {
    const { text, delimiter, splitsAtBlanks } = this;
    let i = from;
    for (; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (splitsAtBlanks ? isBlank(code) : code === delimiter) break;
    }
    return i;
  }

  private add(start: number, paddedEnd: number): void {
    let end = paddedEnd;
    while (end > start && isBlank(this.text.charCodeAt(end - 1))) end--;
    this.bounds.push(start);
    this.bounds.push(end);
    this.length++;
    if (end > start) this.filledLength = this.length;
  }

  private quoteError(problem: string): Error {
    return this.report.invalid(`${problem} Write a quote inside a quoted field as two quotes.`, {
      line: this.line,
      column: this.length + 1,
    });
  }
}

/** Whether a line is a comment whatever its fields are. `#1,2` and `#N/A,2` may be data. */
export function isRemark(text: string): boolean {
  return /^\s*(#+( |$)|```)/.test(text);
}

/** The first quote from `from` on that is not one of a doubled pair, or -1. */
function closingQuote(text: string, from: number): number {
  let i = text.indexOf('"', from);
  while (i >= 0 && text.startsWith('"', i + 1)) {
    i = text.indexOf('"', i + 2);
  }
  return i;
}
