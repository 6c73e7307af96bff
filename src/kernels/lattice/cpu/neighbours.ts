/** Reads the neighbours of a cell's 32 sites. Its twin is shaders/lattice/neighbours.wgsl. */
import { DIRECTIONS, lineToward, NONE, stepAlong, type Step } from '../geometry.js';
import type { Chain } from './chain.js';

export class Neighbours {
  /** Direction d's planes start at d · planes. Lane i is the neighbour of the cell's lane i. */
  readonly labels: Int32Array;
  /** For each direction, the lanes that have such a neighbour. */
  readonly present: Int32Array;
  /** For each direction, the line that it leads to. */
  readonly lines: Int32Array;
  /** The cell that was gathered: its index, and the site in its lane 0. */
  cell = 0;
  site = 0;
  readonly #chain: Chain;
  readonly #steps: readonly Step[];
  readonly #columnSteps: Int32Array;
  #line = 0;

  constructor(chain: Chain) {
    const { neighbours, planes } = chain.layout;
    this.#chain = chain;
    this.#steps = DIRECTIONS[neighbours];
    this.#columnSteps = Int32Array.from(this.#steps, (step) => step[2]);
    this.labels = new Int32Array(neighbours * planes);
    this.present = new Int32Array(neighbours);
    this.lines = new Int32Array(neighbours);
  }

  moveToLine(layer: number, row: number): void {
    const { layout } = this.#chain;
    this.#line = layer * layout.rows.size + row;
    for (let direction = 0; direction < layout.neighbours; direction++) {
      this.lines[direction] = lineToward(layout, layer, row, this.#steps[direction]);
    }
  }

  /** Gathers the first `directions` directions around a cell of the current line. */
  gather(half: number, word: number, directions: number): void {
    const { labels, present } = this;
    const { layout, cells, cellsAt, presence } = this.#chain;
    const { words, planes, stride, columns } = layout;
    const firstColumn = 64 * word + half;
    const lastLane = Math.min(31, (columns.size - 1 - firstColumn) >> 1);
    this.cell = (2 * this.#line + half) * words + word;
    this.site = this.#line * columns.size + firstColumn;

    for (let direction = 0; direction < directions; direction++) {
      const line = this.lines[direction];
      if (line === NONE) {
        present[direction] = 0;
        continue;
      }
      // A step sideways leads to the other half. Its lanes are off by one on one of the two sides.
      const step = this.#columnSteps[direction];
      const cell = (2 * line + (half ^ (step & 1))) * words + word;
      const up = step < 0 ? 1 - half : 0;
      const down = step > 0 ? half : 0;
      const from = cellsAt + cell * stride;
      for (let plane = 0; plane < planes; plane++) {
        labels[direction * planes + plane] = (cells[from + plane] >>> down) << up;
      }
      present[direction] = (presence[cell] >>> down) << up;

      // The outermost lane's neighbour may be in another word, or across the wrap.
      if (step !== 0) {
        const lane = step < 0 ? 0 : lastLane;
        if ((present[direction] & (1 << lane)) === 0 && lane >= 0) {
          this.#insert(direction, lane, line, stepAlong(columns, firstColumn + 2 * lane, step));
        }
      }
    }
  }

  #insert(direction: number, lane: number, line: number, column: number): void {
    if (column === NONE) {
      return;
    }
    const { layout, cells, cellsAt, presence } = this.#chain;
    const { words, planes, stride } = layout;
    const cell = (2 * line + (column & 1)) * words + (column >> 6);
    const source = (column >> 1) & 31;
    for (let plane = 0; plane < planes; plane++) {
      const bit = (cells[cellsAt + cell * stride + plane] >>> source) & 1;
      this.labels[direction * planes + plane] |= bit << lane;
    }
    this.present[direction] |= ((presence[cell] >>> source) & 1) << lane;
  }
}
