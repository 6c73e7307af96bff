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

/** Each option's check, which is made if the option is given. Null if it is not checked here. */
type Checks = Readonly<Record<string, ((name: string, value: unknown) => unknown) | null>>;

const READ_CHECKS: Checks = {
  fileName: checkText,
  format: (name, value) => checkChoice(name, value, FORMATS),
  delimiter: (name, value) => delimiterOf(checkText(name, value)),
  decimal: (name, value) => checkChoice(name, value, ['.', ',']),
  encoding: checkEncoding,
  header: checkBoolean,
  skip: (name, value) => checkInteger(name, value, 0),
  missingValues: checkTextList,
  signal: null,
};

const DELIMITER_NAMES = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['space', ' '],
]);

/** Checks the options of `owner`: the shared ones, and its `others`. */
export function checkReadOptions(owner: string, options: unknown, others: Checks = {}): void {
  const checks = { ...others, ...READ_CHECKS };
  checkOptionNames(owner, options, Object.keys(checks));
  for (const [name, check] of Object.entries(checks)) {
    if (options[name] !== undefined) check?.(name, options[name]);
  }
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
  if (!isTextList(value)) {
    throw invalidOption(name, 'a list of strings', value);
  }
}

function checkEncoding(name: string, value: unknown): void {
  try {
    new TextDecoder(checkText(name, value));
  } catch {
    throw invalidOption(name, 'a name such as "utf-8" or "windows-1252"', value);
  }
}
