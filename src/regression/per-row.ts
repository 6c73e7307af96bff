/** Options that give a number for each row, as a list or as the name of a column of the table. */
import { isTextList } from '../core/checks.js';
import * as option from '../core/options.js';
import type { EntryRule } from '../math/grid.js';
import type { ListInput } from '../table/input.js';

export interface RowOption<Input = unknown> extends option.Option<Input> {
  /** What each number must be. */
  readonly rule: EntryRule;
  /** Whether it may have several columns. */
  readonly isMatrix?: boolean;
}

export function perRow<Input = ListInput | string>(
  rule: EntryRule,
  details: Partial<Parameters<typeof option.deferred>[0]> & { readonly help: string },
): RowOption<Input> {
  const range = 'a column, or a number for each row';
  return { ...option.deferred<Input>({ range, flag: { value: 'column' }, ...details }), rule };
}

export function rowOptionsAmong(options: option.Options): [name: string, option: RowOption][] {
  return Object.entries(options).filter(
    (entry): entry is [string, RowOption] => 'rule' in entry[1],
  );
}

/** None, if the value holds the numbers themselves. */
export function columnsNamedBy({ isMatrix }: RowOption, value: unknown): string[] {
  if (typeof value === 'string') {
    return [value];
  }
  return isMatrix && isTextList(value) ? value : [];
}
