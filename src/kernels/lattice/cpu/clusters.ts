/**
 * A Swendsen-Wang update (Swendsen and Wang 1987), in steps that each take some lines.
 * It draws the same bonds and labels as shaders/clusters/, and finds the clusters by a plain
 * union-find over sites, in which a parent is always the lower site.
 *
 * Each slab first finds its own clusters. Then one thread joins them across slabs, and leaves every
 * parent that is outside its child's slab a root. So a slab can be relabelled without the others.
 */
import { firstTrailingBit, isAtLeast, scaleWord } from '../../../math/bits.js';
import { weightOf } from '../../weights.js';
import { BOND_AT, PURPOSE_BOND, PURPOSE_CLUSTER, PURPOSE_VETO } from '../constants.js';
import { DIRECTIONS, NONE, stepAlong } from '../geometry.js';
import { clearAbsentInLine, labelAt, packLine, sameLabel } from '../packing.js';
import type { Chain } from './chain.js';
import { Comparison } from './comparison.js';
import { setFieldCost } from './costs.js';
import type { Slab } from './division.js';
import { Neighbours } from './neighbours.js';
import type { Forest } from './store.js';

const ROOTS_PER_PAUSE = 2 ** 16;

export class Clusters {
  readonly #chain: Chain;
  readonly #around: Neighbours;
  readonly #comparison = new Comparison();
  readonly #parents: Int32Array;
  readonly #bonds: Int32Array;
  readonly #vetoes: Int32Array;

  constructor(chain: Chain, { parents, bonds, vetoes }: Forest) {
    this.#chain = chain;
    this.#around = new Neighbours(chain);
    this.#parents = parents;
    this.#bonds = bonds;
    this.#vetoes = vetoes;
  }

  #moveToLine(line: number): void {
    const rows = this.#chain.layout.rows.size;
    this.#around.moveToLine(Math.floor(line / rows), line % rows);
  }

  /** Step 1: draws the backward bonds of some lines, and makes each of their sites a cluster. */
  drawBonds(startLine: number, endLine: number): void {
    const { words, columns } = this.#chain.layout;
    const [start, end] = [startLine * columns.size, endLine * columns.size];
    for (let site = start; site < end; site++) {
      this.#parents[site] = site;
    }
    this.#vetoes.fill(0, start >> 5, (end >> 5) + 1);
    for (let line = startLine; line < endLine; line++) {
      this.#moveToLine(line);
      for (let word = 0; word < words; word++) {
        this.#drawCell(0, word);
        this.#drawCell(1, word);
      }
    }
  }

  #drawCell(half: number, word: number): void {
    const chain = this.#chain;
    const around = this.#around;
    const comparison = this.#comparison;
    const { planes, stride, neighbours } = chain.layout;
    const directions = neighbours >> 1;
    around.gather(half, word, directions);
    const at = chain.cellsAt + around.cell * stride;
    for (let direction = 0; direction < directions; direction++) {
      const equal = sameLabel(chain.cells, at, around.labels, direction * planes, planes);
      comparison.reset();
      comparison.add(
        equal & chain.presence[around.cell] & around.present[direction],
        chain.table(BOND_AT),
      );
      const purpose = PURPOSE_BOND + direction;
      this.#bonds[around.cell * directions + direction] = comparison.decide(
        chain,
        around.site,
        purpose,
      );
    }
  }

  /** Calls `visit` with the ends of each of a line's bonds to the lines that `isWanted`. */
  #eachBond(
    line: number,
    isWanted: (other: number) => boolean,
    visit: (site: number, other: number) => void,
  ): void {
    const { columns, words, neighbours } = this.#chain.layout;
    const directions = neighbours >> 1;
    this.#moveToLine(line);
    for (let direction = 0; direction < directions; direction++) {
      const other = this.#around.lines[direction];
      if (other === NONE || !isWanted(other)) {
        continue;
      }
      const step = DIRECTIONS[neighbours][direction][2];
      for (let k = 0; k < 2 * words; k++) {
        const firstColumn = 64 * (k >> 1) + (k & 1);
        const bonds = this.#bonds[this.#cellOf(line, firstColumn) * directions + direction];
        for (let left = bonds; left !== 0; left &= left - 1) {
          const column = firstColumn + 2 * firstTrailingBit(left);
          visit(
            line * columns.size + column,
            other * columns.size + stepAlong(columns, column, step),
          );
        }
      }
    }
  }

  /** Step 2: joins the ends of those bonds of some lines that stay within their slab. */
  joinLines(startLine: number, endLine: number, slabStart: number, slabEnd: number): void {
    const isInside = (other: number) => other >= slabStart && other < slabEnd;
    for (let line = startLine; line < endLine; line++) {
      this.#eachBond(line, isInside, this.#unite);
    }
  }

  /** Step 3: joins the ends of the other bonds, which all start in a slab's first layer. */
  *joinSlabs(slabs: readonly Slab[]): Generator<void, void> {
    // All of the slabs' own roots are found first, so that no other site comes to point across.
    const roots: number[] = [];
    const list = (site: number, other: number) => {
      const first = this.#find(site);
      const second = this.#find(other);
      if (first !== roots.at(-2) || second !== roots.at(-1)) {
        roots.push(first, second);
      }
    };
    for (const { startLine, endLine } of slabs) {
      for (let line = startLine; line < startLine + this.#chain.layout.rows.size; line++) {
        this.#eachBond(line, (other) => other < startLine || other >= endLine, list);
        yield;
      }
    }
    for (let k = 0; k < roots.length; k += 2) {
      this.#unite(roots[k], roots[k + 1]);
      if (k % ROOTS_PER_PAUSE === 0) {
        yield;
      }
    }
    roots.forEach((root) => (this.#parents[root] = this.#find(root)));
  }

  #find(start: number): number {
    const parents = this.#parents;
    let site = start;
    while (parents[site] !== site) {
      parents[site] = parents[parents[site]];
      site = parents[site];
    }
    return site;
  }

  readonly #unite = (first: number, second: number): void => {
    const a = this.#find(first);
    const b = this.#find(second);
    this.#parents[Math.max(a, b)] = Math.min(a, b);
  };

  #proposal(root: number): number {
    this.#chain.draw(root, PURPOSE_CLUSTER, 0);
    return scaleWord(this.#chain.random[0], this.#chain.layout.q);
  }

  #cellOf(line: number, column: number): number {
    return (2 * line + (column & 1)) * this.#chain.layout.words + (column >> 6);
  }

  #oldLabel(line: number, column: number): number {
    const { cells, cellsAt, layout } = this.#chain;
    const at = cellsAt + this.#cellOf(line, column) * layout.stride;
    return labelAt(cells, at, layout.planes, (column >> 1) & 31);
  }

  /** Step 4, only with fields: shaders/clusters/veto.wgsl gives the rule. */
  veto(startLine: number, endLine: number): void {
    const chain = this.#chain;
    const columns = chain.layout.columns.size;
    const costs = new Float64Array(2);
    for (let line = startLine; line < endLine; line++) {
      for (let column = 0; column < columns; column++) {
        const site = line * columns + column;
        const root = this.#find(site);
        if (this.#isVetoed(root)) {
          continue;
        }
        setFieldCost(chain, site, this.#oldLabel(line, column), costs, 0);
        setFieldCost(chain, site, this.#proposal(root), costs, 1);
        if (costs[1] > costs[0]) {
          chain.draw(site, PURPOSE_VETO, 0);
          if (!isAtLeast(weightOf(costs, 1, 0, 0), chain.random[0])) {
            Atomics.or(this.#vetoes, root >> 5, 1 << root);
          }
        }
      }
    }
  }

  #isVetoed(root: number): boolean {
    return (this.#vetoes[root >> 5] & (1 << root)) !== 0;
  }

  /** Step 5: gives some lines their new labels. A parent in the same slab, being lower, already has its own. */
  relabel(startLine: number, endLine: number, slabStart: number): void {
    const parents = this.#parents;
    const { layout, presence, cells, cellsAt } = this.#chain;
    const columns = layout.columns.size;
    for (let line = startLine; line < endLine; line++) {
      const first = line * columns;
      for (let site = first; site < first + columns; site++) {
        const parent = parents[site];
        if (parent !== site && parent >= slabStart * columns) {
          parents[site] = parents[parent];
        } else if (this.#isVetoed(parent)) {
          parents[site] = this.#oldLabel(line, site - first);
        } else {
          parents[site] = this.#proposal(parent);
        }
      }
      packLine(layout, parents, first, cells, cellsAt + this.#cellOf(line, 0) * layout.stride);
      clearAbsentInLine(layout, presence, line, cells, cellsAt);
    }
  }
}
