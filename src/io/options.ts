/** The options that every reader shares, and their checks. */
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkOptionNames,
  invalidOption,
  isTextList,
} from '../core/checks.js';

const FORMATS = ['csv', 'libsvm', 'matrix-market', 'npy', 'png', 'tiff'] as const;

/** `csv` stands for any delimited text. Gzip is recognised around every format. */
export type FileFormat = (typeof FORMATS)[number];

/** How to read a file. Whatever is left out is found from the content. */
export interface ReadOptions {
  /**
   * Names the file in messages. Its extension counts only where the content leaves a doubt.
   * Default: the URL of a `Response`.
   */
  readonly fileName?: string;
  readonly format?: FileFormat;
  /** One character, or `tab`. A space, or `space`, stands for any run of spaces and tabs. */
  readonly delimiter?: string;
  /** The decimal mark. Setting it also allows thousands separators, as in `1,234.5`. */
  readonly decimal?: '.' | ',';
  /** Any label that `TextDecoder` knows, such as `windows-1250` or `shift_jis`. A string needs none. */
  readonly encoding?: string;
  /** Whether a table starts with a line of column names. */
  readonly header?: boolean;
  /** How many lines at the top of a text file to ignore. Default 0. */
  readonly skip?: number;
  /** The cells that mean "missing" besides an empty one, in place of `NA`, `NaN` and the like. */
  readonly missingValues?: readonly string[];
  /** Aborting it rejects the read with a `CancelledError` and closes the source. */
  readonly signal?: AbortSignal;
}

const READ_OPTIONS = [
  'fileName',
  'format',
  'delimiter',
  'decimal',
  'encoding',
  'header',
  'skip',
  'missingValues',
  'signal',
];

const DELIMITER_NAMES = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['space', ' '],
]);

/** Checks the shared options of `owner`, which also has the options named in `others`. */
export function checkReadOptions(owner: string, options: ReadOptions, others: string[] = []): void {
  checkOptionNames(owner, options, [...others, ...READ_OPTIONS]);
  const { fileName, format, delimiter, decimal, encoding, header, skip } = options;
  if (fileName !== undefined) checkText('fileName', fileName);
  if (format !== undefined) checkChoice('format', format, FORMATS);
  if (delimiter !== undefined) delimiterOf(checkText('delimiter', delimiter));
  if (decimal !== undefined) checkChoice('decimal', decimal, ['.', ',']);
  if (encoding !== undefined) checkEncoding(checkText('encoding', encoding));
  if (header !== undefined) checkBoolean('header', header);
  if (skip !== undefined) checkInteger('skip', skip, 0);
  checkTextList('missingValues', options.missingValues);
}

/** The character that the `delimiter` option stands for. */
export function delimiterOf(option: string): string {
  const delimiter = DELIMITER_NAMES.get(option) ?? option;
  if (!/^[^"\r\n]$/.test(delimiter)) {
    throw invalidOption('delimiter', 'one character other than a quote, "tab" or "space"', option);
  }
  return delimiter;
}

export function checkText(name: string, value: unknown): string {
  if (typeof value !== 'string') {
    throw invalidOption(name, 'a string', value);
  }
  return value;
}

export function checkTextList(name: string, value: unknown): void {
  if (value !== undefined && !isTextList(value)) {
    throw invalidOption(name, 'a list of strings', value);
  }
}

function checkEncoding(encoding: string): void {
  try {
    new TextDecoder(encoding);
  } catch {
    throw invalidOption('encoding', 'a name such as "utf-8" or "windows-1252"', encoding);
  }
}
