/** The names of a table's columns. */
import { invalidOption, isList, show } from '../core/checks.js';
import { wrongShape } from '../math/grid.js';
import { Levels } from '../math/levels.js';
import { COST, finish, mapGradually, type Pausing } from '../math/pauses.js';

/** `1`, `2`, …: the names of columns that have none. */
export function positionNames(count: number): string[] {
  return Array.from({ length: count }, (_, j) => String(j + 1));
}

export function arePositionNames(names: readonly unknown[]): boolean {
  return names.every((name, j) => name === String(j + 1));
}

/** `count` different names, or null if none are given. */
export function* readNamesGradually(
  option: string,
  given: unknown,
  count: number,
): Pausing<string[] | null> {
  if (given === undefined || given === null) {
    return null;
  }
  if (!isList(given) || given.length !== count) {
    throw wrongShape(option, `a name for each of the ${count} columns`, show(given));
  }
  const seen = new Levels<string>();
  return yield* mapGradually(given, COST.lookup, (name, j) => {
    if (typeof name !== 'string' || seen.codeOf(name) < j) {
      throw invalidOption(`${option}[${j}]`, 'a name that no other has', name);
    }
    return name;
  });
}

export function readNames(option: string, given: unknown, count: number): string[] | null {
  return finish(readNamesGradually(option, given, count));
}
