/** A lattice or an image that may come as a table: a row for each row, and a column for each column. */
import { isList, listSome } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { EntryRule } from '../math/grid.js';
import { COST, findGradually, type Pausing } from '../math/pauses.js';
import { openTable } from './forms.js';
import { matrixOf } from './matrix.js';

/** The coordinates by which files list sites. */
const AXES = [/^(x|col|column|j)$/i, /^(y|row|i)$/i];

const hasTextOrNull = (row: unknown) =>
  Array.isArray(row) && row.some((cell) => typeof cell === 'string' || cell === null);

/** Whether math/grid.ts reads it as it is. */
function* isArrayInput(input: unknown): Pausing<boolean> {
  if (!isList(input)) {
    return input instanceof Object && 'shape' in input && !('indptr' in input);
  }
  const first = input[0];
  return isList(first)
    ? (yield* findGradually(input.length, COST.call * first.length, (i) =>
        hasTextOrNull(input[i]),
      )) < 0
    : !(first instanceof Object);
}

/** Names that are not numbered in order suggest a table of another kind, or shuffled columns. */
export function orderWarnings(names: readonly string[]): string[] {
  const numbers = names.map((name) => Number(/-?[\d.]+$/.exec(name)?.[0]));
  return numbers.every((number, j) => number > (numbers[j - 1] ?? -Infinity))
    ? []
    : [`The columns ${listSome(names, 12)} were read, in this order, as the columns of a grid.`];
}

/** What math/grid.ts can read. Arrays of any rank are returned as they are. */
export function* asGridInput(
  name: string,
  input: unknown,
  rule: EntryRule,
): Pausing<{ grid: unknown; warnings: string[] }> {
  if (yield* isArrayInput(input)) {
    return { grid: input, warnings: [] };
  }
  const table = yield* openTable(name, input);
  const { names } = table;
  if (names.length <= 6 && AXES.every((axis) => names.some((column) => axis.test(column)))) {
    const message = `The columns ${listSome(names)} look like a list of sites. Give a row for each row of the ${name}, or read the list with readGrid.`;
    throw new InputError('invalid-shape', message);
  }
  return { grid: yield* matrixOf(table, undefined, rule), warnings: orderWarnings(names) };
}
