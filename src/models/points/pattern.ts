/** Points in a rectangle, with a grid of cells that finds those near a place. */
import { fieldsOf, invalidOption, isList, listSome } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { FINITE, readVector, wrongShape } from '../../math/grid.js';
import { finish } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { clamp } from '../../math/vector.js';
import { numbersOf, placeOfColumn } from '../../table/columns.js';
import { openTable } from '../../table/forms.js';

/** Pairs of x and y, or a list of each. Any table with the columns x and y, or with only two, serves too. */
export type PointsInput =
  readonly ArrayLike<number>[] | { readonly x: ArrayLike<number>; readonly y: ArrayLike<number> };

export const PATTERN_OPTIONS = {
  window: option.numbers({
    byDefault: 'a little beyond the points, with a warning',
    help: 'The rectangle that was searched: xMin, xMax, yMin and yMax.',
  }),
};

export interface PointProcessOptions extends option.Given<typeof PATTERN_OPTIONS> {}

export interface Point {
  readonly x: number;
  readonly y: number;
  /** For the process's own use. */
  mark: number;
}

export class Window {
  readonly left: number;
  readonly bottom: number;
  readonly width: number;
  readonly height: number;
  readonly area: number;

  constructor([left, right, bottom, top]: Iterable<number>) {
    [this.left, this.bottom, this.width, this.height] = [left, bottom, right - left, top - bottom];
    this.area = this.width * this.height;
  }

  /** The point at these shares of the width and the height. */
  at(across: number, up: number): Point {
    return { x: this.left + across * this.width, y: this.bottom + up * this.height, mark: 0 };
  }

  draw(random: RandomStream): Point {
    return this.at(random.uniform(), random.uniform());
  }

  has({ x, y }: Point): boolean {
    const [across, up] = [x - this.left, y - this.bottom];
    return across >= 0 && across <= this.width && up >= 0 && up <= this.height;
  }

  toString(): string {
    return `${this.width} × ${this.height}`;
  }
}

export function squaredDistance(a: Point, b: Point): number {
  return (a.x - b.x) ** 2 + (a.y - b.y) ** 2;
}

export class Cells {
  /** What `near` has found. */
  readonly found: Point[] = [];
  readonly #window: Window;
  readonly #reach: number;
  readonly #columns: number;
  readonly #rows: number;
  readonly #cells: Point[][];

  /** Cells are at least `reach` wide, and hardly more in number than the `expected` points. */
  constructor(window: Window, reach: number, expected: number) {
    const side = Math.max(reach, Math.sqrt(window.area / (expected + 1)));
    const countAlong = (length: number) => clamp(length / side, 1, expected + 1) | 0;
    this.#window = window;
    this.#reach = reach;
    this.#columns = countAlong(window.width);
    this.#rows = countAlong(window.height);
    this.#cells = Array.from({ length: this.#columns * this.#rows }, () => []);
  }

  #column(x: number): number {
    const { left, width } = this.#window;
    return Math.min(this.#columns - 1, ((this.#columns * (x - left)) / width) | 0);
  }

  #row(y: number): number {
    const { bottom, height } = this.#window;
    return Math.min(this.#rows - 1, ((this.#rows * (y - bottom)) / height) | 0);
  }

  #cellOf({ x, y }: Point): Point[] {
    return this.#cells[this.#row(y) * this.#columns + this.#column(x)];
  }

  add(point: Point): void {
    this.#cellOf(point).push(point);
  }

  /** A point that is not there is ignored. */
  remove(point: Point): void {
    const cell = this.#cellOf(point);
    const at = cell.indexOf(point);
    if (at >= 0) {
      takeOut(cell, at);
    }
  }

  /** Puts the points within reach at the start of `found`, and returns their number. */
  near(point: Point): number {
    const { x, y } = point;
    const column = this.#column(x);
    const row = this.#row(y);
    const limit = this.#reach * this.#reach;
    const columns = this.#columns;
    let count = 0;
    for (let i = row > 0 ? row - 1 : 0; i <= row + 1 && i < this.#rows; i++) {
      for (let j = column > 0 ? column - 1 : 0; j <= column + 1 && j < columns; j++) {
        const cell = this.#cells[i * columns + j];
        for (let k = 0; k < cell.length; k++) {
          const across = cell[k].x - x;
          const up = cell[k].y - y;
          if (across * across + up * up <= limit) {
            this.found[count++] = cell[k];
          }
        }
      }
    }
    return count;
  }
}

/** Removes a point from a list whose order means nothing. */
export function takeOut(points: Point[], at: number): Point {
  const point = points[at];
  points[at] = points[points.length - 1];
  points.pop();
  return point;
}

/** x and y of one point after another, which is how chains and summaries hold them. */
export function flatten(points: readonly Point[]): Float64Array {
  const flat = new Float64Array(2 * points.length);
  for (let k = 0; k < points.length; k++) {
    flat[2 * k] = points[k].x;
    flat[2 * k + 1] = points[k].y;
  }
  return flat;
}

export function pointsIn(flat: Float64Array): Point[] {
  const points = [];
  for (let at = 0; at < flat.length; at += 2) {
    points.push({ x: flat[at], y: flat[at + 1], mark: 0 });
  }
  return points;
}

function readPoints(given: unknown, most: number): Point[] {
  const { x, y } = isList(given) ? { x: given, y: undefined } : fieldsOf(given);
  // The result of `readPoints` has its warnings beside the two lists.
  const table =
    isList(x) && x.length < 2 ? undefined : finish(openTable('points', x && y ? { x, y } : given));
  if (!table || table.rows < 2) {
    throw invalidOption('The points', 'a table of two or more', given);
  }
  if (table.rows > most) {
    throw new InputError('too-large', `This model may have ${most} points; got ${table.rows}.`);
  }
  let axes = ['x', 'y'].map((name) => placeOfColumn(table, name));
  if (table.names.length === 2) {
    axes = axes[0] === 1 || axes[1] === 0 ? [1, 0] : [0, 1];
  } else if (axes.includes(-1)) {
    throw wrongShape('points', 'the columns x and y, or only two', listSome(table.names));
  }
  const [xs, ys] = axes.map((column) => finish(numbersOf(table, column)));
  return Array.from(xs, (across, k) => ({ x: across, y: ys[k], mark: 0 }));
}

/** The range of n uniform values falls short of each end by 1/(n − 1) of itself, on average. */
function boundsAround(points: readonly Point[]): number[] {
  return (['x', 'y'] as const).flatMap((axis) => {
    const values = Float64Array.from(points, (point) => point[axis]).sort();
    const [low, high] = [values[0], values[values.length - 1]];
    const margin = (high - low) / (values.length - 1);
    return [low - margin, high + margin];
  });
}

export interface Pattern {
  readonly points: Point[];
  readonly window: Window;
  readonly warnings: string[];
}

export function readPattern(given: unknown, options: PointProcessOptions, most: number): Pattern {
  const points = readPoints(given, most);
  const bounds = readVector('window', options.window ?? boundsAround(points), 4, FINITE);
  const window = new Window(bounds);
  if (!(window.width > 0 && window.area > 0 && window.area < Infinity)) {
    throw invalidOption('window', 'xMin, xMax, yMin and yMax around some area', bounds);
  }
  const stray = points.findIndex((point) => !window.has(point));
  if (stray >= 0) {
    const { x, y } = points[stray];
    const message = `Point number ${stray + 1}, at (${x}, ${y}), is outside the window ${bounds.join(', ')}.`;
    throw new InputError('invalid-value', message);
  }
  const shown = Array.from(bounds, (bound) => Number(bound.toPrecision(6))).join(', ');
  const warning = `No window was given, so it is taken to be ${shown}, a little beyond the points.`;
  return { points, window, warnings: options.window ? [] : [warning] };
}
