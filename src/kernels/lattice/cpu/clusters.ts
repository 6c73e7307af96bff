/**
 * A Swendsen-Wang update (Swendsen and Wang 1987), in steps that each take one line.
 * It draws the same bonds and labels as shaders/clusters/, and finds the clusters by a plain
 * union-find over sites, in which a parent is always the lower site.
 */
import { firstTrailingBit, isAtLeast, scaleWord, spreadBits } from '../../../math/bits.js';
import { weightOf } from '../../weights.js';
import { DIRECTIONS, stepAlong } from '../geometry.js';
import { clearAbsentInLine, labelAt, packLine, sameLabel } from '../packing.js';
import { OFFSETS, PURPOSES } from '../tables.js';
import type { Chain } from './chain.js';
import { Comparison } from './comparison.js';
import { setFieldCost } from './costs.js';
import { Neighbours } from './neighbours.js';

export class Clusters {
  readonly #chain: Chain;
  readonly #around: Neighbours;
  readonly #comparison = new Comparison();
  /** Each site's parent. `relabel` overwrites it, line by line, with the site's new label. */
  readonly #parents: Int32Array;
  /** For each backward direction, a line's bonds: one bit a site, 32 consecutive sites a word. */
  readonly #bonds: Int32Array[];
  /** A bit for each root whose cluster keeps its label. */
  #vetoes: Int32Array | undefined;

  constructor(chain: Chain) {
    const { sites, words, neighbours } = chain.layout;
    this.#chain = chain;
    this.#around = new Neighbours(chain);
    this.#parents = new Int32Array(sites);
    this.#bonds = Array.from({ length: neighbours / 2 }, () => new Int32Array(2 * words));
  }

  /** Step 1: makes every site of a line its own cluster. */
  reset(line: number): void {
    const columns = this.#chain.layout.columns.size;
    for (let site = line * columns; site < (line + 1) * columns; site++) {
      this.#parents[site] = site;
    }
  }

  /** Step 2: draws a line's backward bonds and joins their ends. */
  join(line: number): void {
    const { layout } = this.#chain;
    const { columns, rows, words } = layout;
    const first = line * columns.size;
    this.#around.moveToLine(Math.floor(line / rows.size), line % rows.size);
    this.#drawBonds();
    for (let direction = 0; direction < this.#bonds.length; direction++) {
      const bonds = this.#bonds[direction];
      const otherFirst = this.#around.lines[direction] * columns.size;
      const step = DIRECTIONS[layout.neighbours][direction][2];
      for (let segment = 0; segment < 2 * words; segment++) {
        for (let left = bonds[segment]; left !== 0; left &= left - 1) {
          const column = 32 * segment + firstTrailingBit(left);
          this.#unite(first + column, otherFirst + stepAlong(columns, column, step));
        }
      }
    }
  }

  #drawBonds(): void {
    const chain = this.#chain;
    const around = this.#around;
    const comparison = this.#comparison;
    const { words, planes, stride } = chain.layout;
    const threshold = chain.table(OFFSETS.BOND_AT);
    for (let word = 0; word < words; word++) {
      for (let half = 0; half < 2; half++) {
        around.gather(half, word, this.#bonds.length);
        const at = chain.cellsAt + around.cell * stride;
        for (let direction = 0; direction < this.#bonds.length; direction++) {
          const equal = sameLabel(chain.cells, at, around.labels, direction * planes, planes);
          comparison.reset();
          comparison.add(
            equal & chain.presence[around.cell] & around.present[direction],
            threshold,
          );
          const bonded = comparison.decide(chain, around.site, PURPOSES.PURPOSE_BOND + direction);
          // The even half overwrites the last line's bonds, and the odd half adds to that.
          const bonds = this.#bonds[direction];
          bonds[2 * word] = (bonds[2 * word] & -half) | (spreadBits(bonded) << half);
          bonds[2 * word + 1] = (bonds[2 * word + 1] & -half) | (spreadBits(bonded >>> 16) << half);
        }
      }
    }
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

  #unite(first: number, second: number): void {
    const a = this.#find(first);
    const b = this.#find(second);
    this.#parents[Math.max(a, b)] = Math.min(a, b);
  }

  #proposal(root: number): number {
    this.#chain.draw(root, PURPOSES.PURPOSE_CLUSTER, 0);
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

  /** Step 3, only with fields: shaders/clusters/veto.wgsl gives the rule. */
  veto(line: number): void {
    const chain = this.#chain;
    const columns = chain.layout.columns.size;
    const costs = new Float64Array(2);
    const vetoes = (this.#vetoes ??= new Int32Array(Math.ceil(chain.layout.sites / 32)));
    for (let column = 0; column < columns; column++) {
      const site = line * columns + column;
      const root = this.#find(site);
      if (vetoes[root >> 5] & (1 << root)) {
        continue;
      }
      setFieldCost(chain, site, this.#oldLabel(line, column), costs, 0);
      setFieldCost(chain, site, this.#proposal(root), costs, 1);
      if (costs[1] > costs[0]) {
        chain.draw(site, PURPOSES.PURPOSE_VETO, 0);
        if (!isAtLeast(weightOf(costs, 1, 0, 0), chain.random[0])) {
          vetoes[root >> 5] |= 1 << root;
        }
      }
    }
  }

  /** Step 4: gives a line its new labels. A site's parent, being lower, already has its own. */
  relabel(line: number): void {
    const parents = this.#parents;
    const vetoes = this.#vetoes;
    const { layout, presence, cells, cellsAt } = this.#chain;
    const first = line * layout.columns.size;
    for (let site = first; site < first + layout.columns.size; site++) {
      const parent = parents[site];
      if (parent !== site) {
        parents[site] = parents[parent];
      } else if (vetoes && vetoes[site >> 5] & (1 << site)) {
        vetoes[site >> 5] ^= 1 << site;
        parents[site] = this.#oldLabel(line, site - first);
      } else {
        parents[site] = this.#proposal(site);
      }
    }
    const firstCell = this.#cellOf(line, 0);
    packLine(layout, parents, first, cells, cellsAt + firstCell * layout.stride);
    clearAbsentInLine(layout, presence, line, cells, cellsAt);
  }
}
