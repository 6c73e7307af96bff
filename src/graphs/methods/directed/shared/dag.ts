/** A directed acyclic graph that knows its ancestors, so that a move is checked at once (Schmidt 2010, appendix A). */
import { COST, eachGradually, type Pausing } from '../../../../math/pauses.js';

/** Some nodes for each node, such as its parents. */
export type NodeLists = readonly (readonly number[])[];

export class Dag {
  readonly size: number;
  /** Each node's, in rising order. A list is replaced, never changed. */
  readonly parents: (readonly number[])[];
  /** For each node, a flag for each of its ancestors. */
  readonly #ancestors: Uint8Array[];

  constructor(size: number) {
    this.size = size;
    this.parents = Array.from({ length: size }, () => []);
    this.#ancestors = this.parents.map(() => new Uint8Array(size));
  }

  /** The lists must have no cycle. */
  static *of(parents: NodeLists): Pausing<Dag> {
    const dag = new Dag(parents.length);
    for (const [j, list] of parents.entries()) {
      for (const i of list) {
        yield* dag.add(i, j);
      }
    }
    return dag;
  }

  has(i: number, j: number): boolean {
    return this.parents[j].includes(i);
  }

  /** Whether a path leads from i to j. */
  reaches(i: number, j: number): boolean {
    return this.#ancestors[j][i] === 1;
  }

  canAdd(i: number, j: number): boolean {
    return i !== j && !this.reaches(j, i);
  }

  /** Any other path from i ends in another parent of j, so those are the only witnesses to try. */
  canReverse(i: number, j: number): boolean {
    return !this.parents[j].some((parent) => this.reaches(i, parent));
  }

  #inherit(node: number, parent: number): void {
    const [flags, above] = [this.#ancestors[node], this.#ancestors[parent]];
    for (let v = 0; v < flags.length; v++) {
      flags[v] |= above[v];
    }
    flags[parent] = 1;
  }

  #fromDown(j: number): number[] {
    return [...this.parents.keys()].filter((v) => v === j || this.reaches(j, v));
  }

  *add(i: number, j: number): Pausing {
    if (!this.canAdd(i, j)) {
      throw new Error('This edge would close a cycle.');
    }
    this.parents[j] = [...this.parents[j], i].sort((a, b) => a - b);
    if (!this.reaches(i, j)) {
      yield* eachGradually(this.#fromDown(j), this.size, (v) => this.#inherit(v, i));
    }
  }

  *remove(i: number, j: number): Pausing {
    const stale = this.canReverse(i, j) ? yield* this.order(this.#fromDown(j)) : [];
    this.parents[j] = this.parents[j].filter((parent) => parent !== i);
    yield* eachGradually(stale, 8 * this.size, (v) => {
      this.#ancestors[v].fill(0);
      this.parents[v].forEach((parent) => this.#inherit(v, parent));
    });
  }

  /** Some nodes, by default all, with each after its ancestors, which it has more of than any of them. */
  *order(nodes = [...this.parents.keys()]): Pausing<number[]> {
    const depths = new Uint32Array(this.size);
    yield* eachGradually(nodes, COST.call * this.size, (v) => {
      depths[v] = this.#ancestors[v].reduce((a, b) => a + b, 0);
    });
    return nodes.toSorted((a, b) => depths[a] - depths[b]);
  }
}
