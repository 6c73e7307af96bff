/** Words the errors and collects the warnings of one read, so that all say where in the same way. */
import { listSome, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { Job } from '../engine/job.js';

/** A place in a file. Numbers count from 1. */
export interface Place {
  readonly line?: number;
  /** A column's name, or its position. */
  readonly column?: string | number;
}

const MAX_LISTED = 12;

export class Report {
  readonly warnings: string[] = [];
  /** All stages of the read share it, so that their times between pauses do not add up. */
  readonly job: Job;
  /** What a place's `line` is called. Binary files have rows instead. */
  unit: 'line' | 'row' = 'line';
  /** Whether the source was a string, so that it has no encoding to find. */
  isText = false;
  /** The caller's name for the file, or else the one that its source knows. */
  fileName: string | undefined;
  readonly signal: AbortSignal | undefined;
  private readonly unnamed: string;

  constructor(fileName?: string, signal?: AbortSignal, unnamed = 'The input') {
    this.fileName = fileName;
    this.signal = signal;
    this.unnamed = unnamed;
    this.job = new Job({ signal });
  }

  /** What messages call the file. */
  get name(): string {
    return this.fileName ?? this.unnamed;
  }

  warn(message: string): void {
    this.warnings.push(message);
  }

  /** An error for content that is malformed or ambiguous. */
  invalid(message: string, place: Place = {}): InputError {
    return new InputError('invalid-file', this.locate(message, place));
  }

  /** An error for content that is past a limit. */
  tooLarge(message: string, place: Place = {}): InputError {
    return new InputError('too-large', this.locate(message, place));
  }

  /** An error for an option that does not fit this file. */
  mismatch(message: string): InputError {
    return new InputError('invalid-option', this.locate(message, {}));
  }

  private locate(message: string, { line, column }: Place): string {
    const parts = [this.name];
    if (line !== undefined) parts.push(`${this.unit} ${line}`);
    if (column !== undefined) parts.push(`column ${show(column)}`);
    return `${parts.join(', ')}: ${message}`;
  }
}

/** The first few items, and how many more there are. */
export function listOf<T>(items: readonly T[], format: (item: T) => string = show): string {
  return listSome(items, MAX_LISTED, format);
}
