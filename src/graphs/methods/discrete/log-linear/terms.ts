/** The terms of a hierarchical log-linear model, and the vector that stands for some of them. */
import { COST, eachGradually, mapGradually, type Pausing } from '../../../../math/pauses.js';
import { dot } from '../../../../math/vector.js';
import { stridesOf, type Factor } from '../../../distributions/factors.js';
import type { Derivatives } from '../pairwise/likelihood.js';
import { fieldCoding, tableAt, type FieldCoding, type Potentials } from '../pairwise/parameters.js';
import type { Layout } from '../shared/layout.js';

export interface Block {
  /** In rising order. */
  readonly nodes: readonly number[];
  /** For each cell of the table, the weight that it is, or −1 for a cell that is 0. */
  readonly weightOf: Int32Array;
  readonly size: number;
  /** How many weights the data can tell apart. */
  readonly freedom: number;
  /** λ_A/λ. */
  readonly price: number;
  /** For each node, its level in each cell, and the chance of the others' levels there if all were independent. */
  readonly digits: Uint8Array[];
  readonly others: Float64Array[];
}

/** No term has a larger table. */
const MAX_CELLS = 4096;

export class Terms {
  readonly shares: readonly Float64Array[];
  readonly #potentials: Potentials;
  readonly #maxOrder: number;
  readonly #coding: FieldCoding;
  readonly #made = new Map<string, Block>();

  constructor(shares: readonly Float64Array[], potentials: Potentials, maxOrder: number) {
    this.shares = shares;
    this.#potentials = potentials;
    this.#maxOrder = maxOrder;
    this.#coding = fieldCoding(shares);
  }

  #make(nodes: readonly number[]): Block {
    const levels = nodes.map((node) => this.shares[node].length);
    const strides = stridesOf(levels);
    const cells = strides[0] * levels[0];
    const digits = levels.map((count, m) =>
      new Uint8Array(cells).map((_, cell) => Math.floor(cell / strides[m]) % count),
    );
    const others = nodes.map((_, skipped) =>
      new Float64Array(cells).map((__, cell) =>
        nodes.reduce(
          (all, node, m) => (m === skipped ? all : all * this.shares[node][digits[m][cell]]),
          1,
        ),
      ),
    );
    const sizes = { full: cells, 'generalized-ising': Math.min(...levels), ising: 1 };
    const size = sizes[this.#potentials];
    const tied = (cell: number) =>
      digits.every((ofNode) => ofNode[cell] === digits[0][cell]) ? digits[0][cell] % size : -1;
    const isFull = this.#potentials === 'full';
    const weightOf = new Int32Array(cells).map((_, cell) => (isFull ? cell : tied(cell)));
    const identifiable = levels.reduce((all, count) => all * (count - 1), 1);
    const freedom = Math.min(size, identifiable);
    return { nodes, size, digits, others, weightOf, freedom, price: 2 ** (nodes.length - 2) };
  }

  /** The one block on these nodes. */
  on(nodes: readonly number[]): Block {
    const block = this.#made.get(nodes.join()) ?? this.#make(nodes);
    this.#made.set(nodes.join(), block);
    return block;
  }

  /** The blocks with one node fewer. A pair has none. */
  below({ nodes }: Block): Block[] {
    return nodes.length > 2 ? nodes.map((_, m) => this.on(nodes.toSpliced(m, 1))) : [];
  }

  /** `blocks` and all that are below them. */
  closure(blocks: readonly Block[]): Set<Block> {
    const all = new Set(blocks);
    all.forEach((block) => this.below(block).forEach((lower) => all.add(lower)));
    return all;
  }

  /** The blocks that are not `active`, although all that are below them are. */
  *boundary(active: ReadonlySet<Block>): Pausing<Block[]> {
    const keys = new Set(Array.from(active, ({ nodes }) => nodes.join()));
    const size = this.shares.length;
    const stems = [
      ...this.shares.map((_, node) => [node]),
      ...Array.from(active, ({ nodes }) => nodes),
    ].filter(({ length }) => length < this.#maxOrder);
    const found: Block[] = [];
    yield* eachGradually(stems, 4 * COST.object * size, (stem) => {
      const cells = stem.reduce((all, node) => all * this.shares[node].length, 1);
      for (let node = stem[stem.length - 1] + 1; node < size; node++) {
        const nodes = [...stem, node];
        const isHeld =
          stem.length === 1 || stem.every((_, m) => keys.has(nodes.toSpliced(m, 1).join()));
        if (isHeld && !keys.has(nodes.join()) && cells * this.shares[node].length <= MAX_CELLS) {
          found.push(this.on(nodes));
        }
      }
    });
    return found;
  }

  /** As for a pairwise field, the fields are measured from the mean effect of the terms. */
  *model({ blocks, starts }: Layout<Block>, x: Float64Array) {
    const fields = this.#coding.fieldsAt(x);
    const factors = yield* mapGradually(blocks, 4 * COST.object, (block, e): Factor => {
      const { nodes, digits, others } = block;
      const table = tableAt(block.weightOf, x, starts[e]);
      nodes.forEach((node, m) =>
        table.forEach((value, cell) => (fields[node][digits[m][cell]] -= value * others[m][cell])),
      );
      return { nodes, table };
    });
    return { fields, factors };
  }

  *gradient({ blocks, starts, size }: Layout<Block>, { fields, tables }: Derivatives) {
    const result = this.#coding.gradientFrom(fields, size);
    yield* eachGradually(blocks, 4 * COST.object, ({ nodes, weightOf, digits, others }, e) =>
      weightOf.forEach((weight, cell) => {
        if (weight >= 0) {
          result[starts[e] + weight] += nodes.reduce(
            (slope, node, m) => slope - fields[node][digits[m][cell]] * others[m][cell],
            tables[e][cell],
          );
        }
      }),
    );
    return result;
  }

  /**
   * The same distribution, in which each factor of three nodes or more has a mean of 0 along each
   * of them. A pair's table is then its effect on average over all other nodes.
   */
  centre(factors: readonly Factor[]): Factor[] {
    const tables = new Map(factors.map(({ nodes, table }) => [this.on(nodes), table.slice()]));
    for (const [block, table] of [...tables].sort(([a], [b]) => b.nodes.length - a.nodes.length)) {
      const strides = stridesOf(block.nodes.map((node) => this.shares[node].length));
      this.below(block).forEach((lower, m) => {
        const shares = this.shares[block.nodes[m]];
        const target = tables.get(lower) ?? new Float64Array();
        target.forEach((_, cell) => {
          const first =
            Math.floor(cell / strides[m]) * strides[m] * shares.length + (cell % strides[m]);
          const along = shares.map((__, a) => table[first + a * strides[m]]);
          const mean = dot(shares, along);
          shares.forEach((__, a) => (table[first + a * strides[m]] -= mean));
          target[cell] += mean;
        });
      });
    }
    return Array.from(tables, ([{ nodes }, table]) => ({ nodes, table }));
  }
}
