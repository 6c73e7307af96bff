/** The ways to call a fit: with x and y, or with a table and the name of its target. */
import { checkOptionNames, isList, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { DesignTerm } from '../table/design.js';
import type { ListInput } from '../table/input.js';
import { isArrowVector } from '../table/lists.js';
import type { FAMILIES, Family } from './families/catalogue.js';
import type { WithColumns } from './options.js';

type WideFamily = Extract<(typeof FAMILIES)[number], { response: { isWide: true } }>['name'];

/** What follows x. `y` is a value for each row, or the name of a column of x. */
export type Arguments<Options> =
  | [y: ListInput | string | null | undefined, options?: WithColumns<Options>]
  | [options: WithColumns<Options> & { readonly target: string }];

/** The options of a family whose coefficients are single numbers. */
export type OneOutput<Options> = Options & { readonly family?: Exclude<Family, WideFamily> };
/** The options of a family whose coefficients are lists. */
export type ManyOutputs<Options> = Options & { readonly family: WideFamily };

/** The names of its options are right. Nothing else has been checked. */
export interface Call {
  readonly x: unknown;
  /** Undefined if the `target` option stands for it. */
  readonly y: unknown;
  readonly options: Fields;
  /** If x has been made from a table already, the columns that it came from. */
  readonly terms?: readonly DesignTerm[];
}

function isOptions(value: unknown): boolean {
  return (
    typeof value === 'object' &&
    value !== null &&
    !isList(value) &&
    !isArrowVector(value) &&
    !('data' in value)
  );
}

export function readCall(
  owner: string,
  names: readonly string[],
  x: unknown,
  [second, third]: unknown[],
): Call {
  const hasNoY = third === undefined && isOptions(second);
  const y = hasNoY ? undefined : (second ?? undefined);
  const options = hasNoY ? second : third === undefined ? {} : third;
  checkOptionNames(owner, options, names);
  if ((y === undefined) === ((options.target ?? undefined) === undefined)) {
    const message =
      y === undefined
        ? `${owner} needs y, or the target option to name it among the columns.`
        : 'Give y or target, not both.';
    throw new InputError('invalid-option', message);
  }
  return typeof y === 'string'
    ? { x, y: undefined, options: { ...options, target: y } }
    : { x, y, options };
}
