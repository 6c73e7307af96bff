/**
 * Options that describe themselves. An option's type, check, flag, line of help, tooltip and row of
 * the reference all follow from one call of a builder here. docs/contributing.md has examples.
 */
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkOptionNames,
  checkPositive,
  invalidOption,
  isList,
  type Fields,
} from './checks.js';
import { parseList, parseNumber, parseNumbers, type FlagParser } from './flag-values.js';

export interface Flag {
  /** Without its dashes. Default: the option's name, as in `max-iterations`. */
  readonly name?: string;
  /** What stands for its value in the help. A flag without one is a switch. */
  readonly value?: string;
  readonly parse?: FlagParser;
}

/** A caller gives an `Input`, and the method gets a `Value`. */
export interface Option<Input = unknown, Value = unknown> {
  /** It only carries the type. */
  readonly input?: Input;
  readonly help: string;
  /** What it may be, in words. */
  readonly range: string;
  /** Its default, in words. */
  readonly byDefault?: string;
  /** False if the command line cannot give it as it is. */
  readonly flag: Flag | false;
  readonly isRequired?: boolean;
  read(name: string, given: unknown): Value;
}

export type Options = Readonly<Record<string, Option>>;

/** What every entry of a catalogue has: a family, solver, graph method, sampler or model. */
export interface Described<Name extends string = string, Own extends Options = Options> {
  readonly name: Name;
  /** One sentence. */
  readonly summary: string;
  readonly options: Own;
}

/** What a caller passes for some options. */
export type Given<Some extends Options> = { readonly [Name in keyof Some]?: Some[Name]['input'] };

/** The same where some must be given. */
export type GivenWith<Some extends Options, Name extends keyof Some> = Given<Some> &
  Required<Pick<Given<Some>, Name>>;

/** Their values once checked, with defaults filled in. */
export type Checked<Some extends Options> = {
  readonly [Name in keyof Some]: ReturnType<Some[Name]['read']>;
};

type Intersection<Union> = (Union extends unknown ? (all: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;
type InputIn<Union, Name extends PropertyKey> =
  Union extends Record<Name, Option> ? Union[Name]['input'] : never;
type Merged<All, Union> = { readonly [Name in keyof All]?: InputIn<Union, Name> };

/** What a caller may pass for any of a union of sets of options. */
export type AnyGiven<Union extends Options> = Merged<Intersection<Union>, Union>;

interface Details<Default> {
  /** Whole sentences, as a literal: the build copies them into the type declarations. */
  readonly help: string;
  readonly default?: Default;
  /** Words for a default that depends on something else, such as `half of the iterations`. */
  readonly byDefault?: string;
  readonly flag?: Flag | false;
}

/** What options of one type share. */
interface Kind<Value> {
  readonly range: string;
  readonly flag: Flag | false;
  readonly check: (name: string, given: unknown) => Value;
}

type Built<Input, Value, Default> = Option<Input, Value | NoInfer<Default>>;

/** An option of any kind. Null counts as not given. */
export function custom<Input, Value = Input, Default extends Value | undefined = undefined>(
  kind: Kind<Value>,
  details: Details<Default>,
): Built<Input, Value, Default>;
export function custom(kind: Kind<unknown>, details: Details<unknown>): Option {
  const { help, default: fallback, flag = kind.flag } = details;
  const shown = typeof fallback === 'string' ? fallback : JSON.stringify(fallback);
  return {
    help,
    range: kind.range,
    byDefault: details.byDefault ?? shown,
    flag: flag && { ...kind.flag, ...flag },
    read: (name, given) =>
      given === undefined || given === null ? fallback : kind.check(name, given),
  };
}

function numeric<Default extends number | undefined>(
  range: string,
  value: string,
  check: Kind<number>['check'],
  details: Details<Default>,
): Built<number, number, Default> {
  return custom({ range, check, flag: { value, parse: parseNumber } }, details);
}

export function number<Default extends number | undefined = undefined>(
  details: Details<Default> & { readonly min: number; readonly max: number },
): Built<number, number, Default> {
  const { min, max } = details;
  const check = (name: string, given: unknown) => checkNumber(name, given, min, max);
  return numeric(`a number from ${min} to ${max}`, 'value', check, details);
}

export function positive<Default extends number | undefined = undefined>(
  details: Details<Default>,
): Built<number, number, Default> {
  return numeric('a number above 0', 'value', checkPositive, details);
}

export function integer<Default extends number | undefined = undefined>(
  details: Details<Default> & { readonly min: number; readonly max?: number },
): Built<number, number, Default> {
  const { min, max } = details;
  const range = max === undefined ? `of at least ${min}` : `from ${min} to ${max}`;
  const check = (name: string, given: unknown) => checkInteger(name, given, min, max);
  return numeric(`a whole number ${range}`, 'n', check, details);
}

/** Its flag is `--name`, or `--no-name` if it is true by default. */
export function boolean<Default extends boolean | undefined = undefined>(
  details: Details<Default>,
): Built<boolean, boolean, Default> {
  return custom({ range: 'true or false', check: checkBoolean, flag: {} }, details);
}

export function choice<
  const Choice extends string | number,
  Default extends NoInfer<Choice> | undefined = undefined,
>(choices: readonly Choice[], details: Details<Default>): Built<Choice, Choice, Default> {
  const parse = (text: string) => choices.find((each) => String(each) === text) ?? text;
  const check = (name: string, given: unknown) => checkChoice(name, given, choices);
  const range = `one of ${choices.join(', ')}`;
  return custom({ range, check, flag: { value: 'name', parse } }, details);
}

function checkColumn(name: string, given: unknown): string {
  if (typeof given !== 'string') {
    throw invalidOption(name, 'the name of a column', given);
  }
  return given;
}

export function column(details: Details<undefined>): Option<string, string | undefined> {
  const flag = { value: 'column' };
  return custom({ range: 'the name of a column', check: checkColumn, flag }, details);
}

export function columns(
  details: Details<undefined>,
): Option<readonly string[], string[] | undefined> {
  const range = 'a list of columns';
  const check = (name: string, given: unknown) => {
    if (!isList(given)) {
      throw invalidOption(name, range, given);
    }
    return Array.from(given, (item, j) => checkColumn(`${name}[${j}]`, item));
  };
  return custom({ range, check, flag: { value: 'columns', parse: parseList } }, details);
}

/** One that only its method can check, since that takes the data. It has no flag unless it is given one. */
export function deferred<Input>(
  details: Details<undefined> & { readonly range: string },
): Option<Input> {
  return custom({ range: details.range, check: (_, given) => given, flag: false }, details);
}

/** A list of numbers, whose length and range its method checks. */
export function numbers(details: Details<undefined>): Option<ArrayLike<number>> {
  const flag = details.flag !== false && { value: 'list', parse: parseNumbers, ...details.flag };
  return deferred({ ...details, range: 'a list of numbers', flag });
}

/** One that must be given. */
export function required<Input, Value>(
  base: Option<Input, Value>,
): Option<Input, NonNullable<Value>> {
  const read = (name: string, given: unknown) => {
    const value = base.read(name, given);
    if (value === undefined || value === null) {
      throw invalidOption(name, base.range, given);
    }
    return value;
  };
  return { ...base, isRequired: true, read };
}

/** Checks the values of `options` among `given`. Refusing other names is `checkOptionNames`'s job. */
export function readOptions<Some extends Options>(options: Some, given: Fields): Checked<Some>;
export function readOptions(options: Options, given: Fields): Fields {
  return Object.fromEntries(
    Object.entries(options).map(([name, option]) => [name, option.read(name, given[name])]),
  );
}

/** The same, and refuses names that are neither among `options` nor among `others`. */
export function checkOptions<Some extends Options>(
  owner: string,
  options: Some,
  given: unknown,
  others: readonly string[] = [],
): Checked<Some> {
  checkOptionNames(owner, given, [...Object.keys(options), ...others]);
  return readOptions(options, given);
}

/** The entry of a catalogue that the option `name` asks for. */
export function chooseEntry<Entry extends { readonly name: string }>(
  name: string,
  given: unknown,
  catalogue: readonly Entry[],
): Entry {
  const names = catalogue.map((entry) => entry.name);
  return catalogue[names.indexOf(checkChoice(name, given, names))];
}
