/** A lattice as a plain graph, for the exact tools and the estimators that work site by site. */
import { fieldsOf, invalidOption, isList, type Unchecked } from '../core/checks.js';
import {
  DIRECTIONS,
  lineToward,
  NONE,
  stepAlong,
  type Layout,
} from '../kernels/lattice/geometry.js';
import type { LatticeSpec } from '../kernels/lattice/kernel.js';
import { countSites, packPresence } from '../kernels/lattice/packing.js';
import {
  COST,
  finish,
  inRanges,
  once,
  repeatGradually,
  sumGradually,
  type Pausing,
} from '../math/pauses.js';
import { readLabels, readLayout, readMask, type LatticeOptions } from './options.js';

export const GEOMETRY_OPTIONS = ['shape', 'q', 'boundary', 'neighbours', 'mask'] as const;
export type GeometryOptions = Pick<LatticeOptions, (typeof GEOMETRY_OPTIONS)[number]>;

export class Field {
  readonly layout: Layout;
  readonly mask: Uint8Array | undefined;
  /** The number of sites that take part. */
  readonly sites: number;
  readonly #presence: Int32Array;
  #table: Int32Array | undefined;

  /** The number of edges. */
  readonly edges = once(() => this.#countEdges(() => true));

  private constructor(layout: Layout, mask: Uint8Array | undefined, presence: Int32Array) {
    this.layout = layout;
    this.mask = mask;
    this.#presence = presence;
    this.sites = mask ? countSites(presence) : layout.sites;
  }

  static *readGradually(options: Unchecked<GeometryOptions>): Pausing<Field> {
    const layout = readLayout(options);
    const mask = options.mask === undefined ? undefined : yield* readMask(layout, options.mask);
    return new Field(layout, mask, yield* packPresence(layout, mask));
  }

  static read(options: Unchecked<GeometryOptions>): Field {
    return finish(Field.readGradually(options));
  }

  has(site: number): boolean {
    return !this.mask || this.mask[site] === 1;
  }

  /** Each site's `layout.neighbours` neighbours, or NONE. The first half of them name each edge once. */
  get table(): Int32Array {
    return this.#table ?? finish(this.buildTable());
  }

  /** The getter would do this without a pause. */
  *buildTable(): Pausing<Int32Array> {
    if (this.#table) {
      return this.#table;
    }
    const { sites, neighbours } = this.layout;
    const table = new Int32Array(sites * neighbours);
    yield* inRanges(table.length, 2, (start, end) => table.fill(NONE, start, end));
    yield* this.#eachNeighbour(neighbours, (site, other, d) => {
      table[site * neighbours + d] = other;
    });
    return (this.#table = table);
  }

  #eachNeighbour(directions: number, visit: (site: number, other: number, d: number) => void) {
    const { layout } = this;
    const { neighbours, rows, columns } = layout;
    return repeatGradually(layout.lines, COST.call * directions * columns.size, (line) => {
      for (let d = 0; d < directions; d++) {
        const step = DIRECTIONS[neighbours][d];
        const toLine = lineToward(layout, Math.floor(line / rows.size), line % rows.size, step);
        for (let column = 0; column < columns.size && toLine !== NONE; column++) {
          const toColumn = stepAlong(columns, column, step[2]);
          const site = line * columns.size + column;
          const other = toLine * columns.size + toColumn;
          if (toColumn !== NONE && this.has(site) && this.has(other)) {
            visit(site, other, d);
          }
        }
      }
    });
  }

  eachEdge(visit: (site: number, other: number) => void): Pausing {
    return this.#eachNeighbour(this.layout.neighbours / 2, visit);
  }

  *#countEdges(test: (site: number, other: number) => boolean): Pausing<number> {
    let total = 0;
    yield* this.eachEdge((site, other) => (total += Number(test(site, other))));
    return total;
  }

  /** S. */
  matches(labels: Uint8Array): Pausing<number> {
    return this.#countEdges((site, other) => labels[site] === labels[other]);
  }

  count(labels: Uint8Array, label: number): Pausing<number> {
    return sumGradually(labels.length, (site) => Number(labels[site] === label && this.has(site)));
  }

  /** Where order sets in: exact for the square lattice, and within a tenth for the others. */
  get roughCriticalBeta(): number {
    const { q, neighbours } = this.layout;
    return Math.log1p(Math.sqrt(q)) * { 4: 1, 6: 0.5 * (q / 2) ** 0.15, 8: 0.44 }[neighbours];
  }

  spec(chains: number, seed: number, firstChain = 0): LatticeSpec {
    const { layout } = this;
    const hasMask = this.mask !== undefined;
    return { layout, presence: this.#presence, hasMask, chains, firstChain, seed };
  }

  readLabels(name: string, given: unknown): Pausing<Uint8Array> {
    return readLabels(this.layout, name, given);
  }
}

/** The shape of nested arrays or of `{ shape, data }`. */
export function shapeOf(name: string, grid: unknown): unknown {
  const shape = [];
  for (let level = grid; isList(level); level = level[0]) {
    shape.push(level.length);
  }
  const given = isList(grid) ? shape : fieldsOf(grid).shape;
  if (!isList(given)) {
    throw invalidOption(name, 'nested arrays or { shape, data }', grid);
  }
  return given;
}
