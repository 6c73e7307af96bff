/** Numbers distinct values in the order in which they first occur, of which there may be millions. */
import { LargeMap } from './large-map.js';
import { COST, findGradually, type Pausing } from './pauses.js';

export class Levels<Value> {
  readonly all: Value[] = [];
  readonly #codes = new LargeMap<Value, number>();

  find(value: Value): number | undefined {
    return this.#codes.get(value);
  }

  has(value: Value): boolean {
    return this.find(value) !== undefined;
  }

  /** A value that is new gets the next code. */
  codeOf(value: Value): number {
    return this.find(value) ?? this.#codes.add(value, this.all.push(value) - 1);
  }
}

/** The place of the first name that has occurred before, or −1. */
export function findRepeat(names: readonly string[]): Pausing<number> {
  const seen = new Levels<string>();
  return findGradually(names.length, COST.lookup, (place) => seen.codeOf(names[place]) < place);
}
