/** The names of a table's columns. */
import { invalidOption, isList, show } from '../core/checks.js';
import { wrongShape } from '../math/grid.js';
import { LargeMap } from '../math/large-map.js';
import { COST, finish, mapGradually, type Pausing } from '../math/pauses.js';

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
  const seen = new LargeMap<string, boolean>();
  return yield* mapGradually(given, COST.lookup, (name, j) => {
    if (typeof name !== 'string' || seen.get(name)) {
      throw invalidOption(`${option}[${j}]`, 'a name that no other has', name);
    }
    seen.add(name, true);
    return name;
  });
}

export function readNames(option: string, given: unknown, count: number): string[] | null {
  return finish(readNamesGradually(option, given, count));
}
