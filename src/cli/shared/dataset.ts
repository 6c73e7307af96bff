/** What the commands that turn a file into features share. */
import type { Features, MissingPolicy } from '../../io/index.js';
import { joinColumns } from '../../math/matrix.js';
import { choice, type ReadFlags } from './flags.js';

export interface DatasetFlags extends ReadFlags {
  readonly missing?: MissingPolicy;
}

export function missingFlag() {
  const description = 'refuse missing values (the default), drop their rows, or put in the mean';
  return choice('--missing <policy>', description, ['error', 'drop', 'mean']);
}

export function offsetsOf({ extra }: Features, columns: readonly string[] | undefined) {
  return columns && joinColumns(columns.map((name) => extra[name]));
}
