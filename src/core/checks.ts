/** Checks for the public edge. Each returns its argument, narrowed, or throws an InputError. */
import { InputError } from './errors.js';

/** Options whose names are known to be right, and whose values are still to be checked. */
export type Unchecked<Options> = Partial<Record<keyof Options, unknown>>;

/** A value as a message should show it. */
export function show(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  }
  if (isList(value)) {
    const isShort = value.length <= 6;
    return isShort ? `[${Array.from(value, show).join(', ')}]` : `a list of ${value.length}`;
  }
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** The first few of `values`, for a message. */
export function listSome<T>(
  values: readonly T[],
  most = 6,
  format: (value: T) => string = show,
): string {
  const more = values.length > most ? ` and ${values.length - most} more` : '';
  const shown = values.slice(0, most).map((value) => format(value));
  return shown.join(', ') + more;
}

/** Such as `1 row` or `3 rows`. */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function invalidOption(name: string, expected: string, got: unknown): InputError {
  return new InputError('invalid-option', `${name} must be ${expected}; got ${show(got)}.`);
}

/** Whether a value is an array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

/** The properties of anything, such as what came out of JSON, all still to be checked. */
export type Fields = Partial<Record<string, unknown>>;

export function fieldsOf(value: unknown): Fields {
  return typeof value === 'object' ? { ...value } : {};
}

export function checkInteger(
  name: string,
  value: unknown,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) {
    return value;
  }
  const isBounded = max < Number.MAX_SAFE_INTEGER || Number(value) > max;
  const range = isBounded ? `from ${min} to ${max}` : `of at least ${min}`;
  throw invalidOption(name, `a whole number ${range}`, value);
}

export function checkNumber(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && value >= min && value <= max) {
    return value;
  }
  throw invalidOption(name, `a number from ${min} to ${max}`, value);
}

export function checkPositive(name: string, value: unknown): number {
  if (typeof value === 'number' && value > 0 && value < Infinity) {
    return value;
  }
  throw invalidOption(name, 'a finite number above 0', value);
}

export function checkBoolean(name: string, value: unknown): boolean {
  return checkChoice(name, value, [true, false]);
}

export function checkFunction(
  name: string,
  value: unknown,
): asserts value is (...given: unknown[]) => unknown {
  if (typeof value !== 'function') {
    throw invalidOption(name, 'a function', value);
  }
}

export function checkChoice<const T>(name: string, value: unknown, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === value);
  if (choice === undefined) {
    throw invalidOption(name, `one of ${choices.map(show).join(', ')}`, value);
  }
  return choice;
}

/** Refuses options that `owner` does not have, since a misspelt one would be ignored in silence. */
export function checkOptionNames<const Name extends string>(
  owner: string,
  options: unknown,
  known: readonly Name[],
): asserts options is Partial<Record<Name, unknown>> {
  if (typeof options !== 'object' || options === null || isList(options)) {
    throw invalidOption(`The options of ${owner}`, 'an object', options);
  }
  const names: readonly string[] = known;
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new InputError(
      'invalid-option',
      `${owner} has no option ${show(unknown)}. Its options are: ${known.join(', ')}.`,
    );
  }
}

/** A size such as `1.5 GiB`. */
export function formatBytes(bytes: number): string {
  const units = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toPrecision(3))} ${units[power]}`;
}

/** A warning if some of a column's levels look like slips for others, as "Red" does for "red". */
export function caseWarnings(name: string, levels: readonly string[]): string[] {
  const folded = levels.map((level) => level.toLowerCase());
  return new Set(folded).size < new Set(levels).size
    ? [
        `Column ${show(name)} has levels that differ only in case, and were kept apart: ${listSome([...new Set(levels)], 12)}.`,
      ]
    : [];
}
