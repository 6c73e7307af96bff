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
import { packPresence } from '../kernels/lattice/packing.js';
import { readGridInto } from '../math/grid.js';
import { readLayout, readMask, type LatticeOptions } from './options.js';

export type GeometryOptions = Pick<
  LatticeOptions,
  'shape' | 'q' | 'boundary' | 'neighbours' | 'mask'
>;
export const GEOMETRY_OPTIONS = ['shape', 'q', 'boundary', 'neighbours', 'mask'] as const;

export class Field {
  readonly layout: Layout;
  readonly mask: Uint8Array | undefined;
  #table: Int32Array | undefined;

  constructor(layout: Layout, mask: Uint8Array | undefined) {
    this.layout = layout;
    this.mask = mask;
  }

  static read(options: Unchecked<GeometryOptions>): Field {
    const layout = readLayout(options);
    return new Field(
      layout,
      options.mask === undefined ? undefined : readMask(layout, options.mask),
    );
  }

  has(site: number): boolean {
    return !this.mask || this.mask[site] === 1;
  }

  /** The number of sites that take part. */
  get sites(): number {
    return this.mask ? this.mask.reduce((a, b) => a + b, 0) : this.layout.sites;
  }

  /** Each site's `layout.neighbours` neighbours, or NONE. The first half of them name each edge once. */
  get table(): Int32Array {
    return (this.#table ??= this.#buildTable());
  }

  #buildTable(): Int32Array {
    const { sites, neighbours } = this.layout;
    const table = new Int32Array(sites * neighbours).fill(NONE);
    this.#eachNeighbour(neighbours, (site, other, d) => (table[site * neighbours + d] = other));
    return table;
  }

  #eachNeighbour(directions: number, visit: (site: number, other: number, d: number) => void) {
    const { layout } = this;
    const { neighbours, rows, columns } = layout;
    for (let line = 0; line < layout.lines; line++) {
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
    }
  }

  eachEdge(visit: (site: number, other: number) => void): void {
    this.#eachNeighbour(this.layout.neighbours / 2, visit);
  }

  /** S. Without labels, the number of edges. */
  matches(labels?: Uint8Array): number {
    let total = 0;
    this.eachEdge((site, other) => (total += Number(labels?.[site] === labels?.[other])));
    return total;
  }

  count(labels: Uint8Array, label: number): number {
    return labels.reduce((total, own, site) => total + Number(own === label && this.has(site)), 0);
  }

  /** Where order sets in: exact for the square lattice, and within a tenth for the others. */
  get roughCriticalBeta(): number {
    const { q, neighbours } = this.layout;
    return Math.log1p(Math.sqrt(q)) * { 4: 1, 6: 0.5 * (q / 2) ** 0.15, 8: 0.44 }[neighbours];
  }

  spec(chains: number, seed: number, firstChain = 0): LatticeSpec {
    const { layout, mask } = this;
    return {
      layout,
      presence: packPresence(layout, mask),
      hasMask: mask !== undefined,
      chains,
      firstChain,
      seed,
    };
  }

  readLabels(name: string, given: unknown): Uint8Array {
    const { sites, shape, q } = this.layout;
    return readGridInto(new Uint8Array(sites), name, given, shape, {
      expected: `a label from 0 to ${q - 1}`,
      accepts: (value) => Number.isInteger(value) && value >= 0 && value < q,
    });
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
