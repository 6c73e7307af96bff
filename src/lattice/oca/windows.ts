/**
 * The windows of the ordered conditional approximation (Chakraborty, Katzfuss and Guinness 2021):
 * for each site, its nearest earlier and later sites in row-major order. Of two that are equally
 * near, the one that is nearer in that order comes first.
 */
import type { Unchecked } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { readOptions, type Given } from '../../core/options.js';
import type { Field } from '../field.js';

const MAX_MEMBERS = 40;

export const WINDOW_OPTIONS = {
  future: option.integer({
    min: 0,
    max: MAX_MEMBERS / 2,
    default: 2,
    help: 'The later sites that are summed over. Work grows as q to this power.',
  }),
  past: option.integer({
    min: 0,
    max: MAX_MEMBERS,
    byDefault: 'twice future, and at least 2',
    help: 'The earlier sites that are conditioned on.',
  }),
};

export interface WindowOptions extends Given<typeof WINDOW_OPTIONS> {}

export interface Window {
  /** From the site's own index, in rising order. */
  readonly offsets: Int32Array;
  /** The place of the site itself. */
  readonly centre: number;
  /** For each member, the places of its upper and left neighbours, or −1 if those are outside. */
  readonly up: Int32Array;
  readonly left: Int32Array;
}

const MAX_LABELLINGS = 2 ** 26;
const MAX_LABELS = 128;

export class Windows {
  readonly q: number;
  readonly sites: number;
  readonly future: number;
  readonly past: number;
  readonly #rows: number;
  readonly #columns: number;
  /** To later sites, nearest first. Their negatives lead to earlier ones. */
  readonly #steps: number[][] = [];
  readonly #known = new Map<number, Window>();

  constructor({ layout, mask }: Field, options: Unchecked<WindowOptions>) {
    const wraps = layout.layers.wraps || layout.columns.wraps;
    if (layout.neighbours !== 4 || mask || wraps || layout.q > MAX_LABELS) {
      const message = `The ordered conditional approximation needs a whole rectangle, with 4 neighbours, a free boundary and at most ${MAX_LABELS} labels.`;
      throw new InputError('invalid-option', message);
    }
    this.q = layout.q;
    this.sites = layout.sites;
    [this.#rows, this.#columns] = layout.shape;
    const { future, past = Math.max(2, 2 * future) } = readOptions(WINDOW_OPTIONS, options);
    [this.future, this.past] = [future, past];
    this.requireSummable(this.future + 1);
    const reach = Math.max(this.future, this.past);
    for (let down = 0; down <= reach; down++) {
      for (let across = down === 0 ? 1 : -reach; across <= reach; across++) {
        this.#steps.push([down, across]);
      }
    }
    this.#steps.sort(([a, b], [c, d]) => a * a + b * b - c * c - d * d);
  }

  requireSummable(members: number): void {
    const labellings = this.q ** Math.min(members, this.sites);
    if (labellings > MAX_LABELLINGS) {
      const message = `A window may have 2²⁶ labellings to sum over; got ${labellings.toPrecision(2)}. Use a smaller future or past.`;
      throw new InputError('too-large', message);
    }
  }

  #build(row: number, column: number): Window {
    const isInside = ([down, across]: number[]) =>
      row + down >= 0 &&
      row + down < this.#rows &&
      column + across >= 0 &&
      column + across < this.#columns;
    const earlier = this.#steps
      .map(([down, across]) => [-down, -across])
      .filter(isInside)
      .slice(0, this.past);
    const later = this.#steps.filter(isInside).slice(0, this.future);
    const members = [...earlier, [0, 0], ...later].sort(([a, b], [c, d]) => a - c || b - d);
    const placeOf = (down: number, across: number) =>
      members.findIndex(([a, b]) => a === down && b === across);
    return {
      offsets: Int32Array.from(members, ([down, across]) => down * this.#columns + across),
      centre: earlier.length,
      up: Int32Array.from(members, ([down, across]) => placeOf(down - 1, across)),
      left: Int32Array.from(members, ([down, across]) => placeOf(down, across - 1)),
    };
  }

  /** Sites that are equally far from the edges, as far as a window can tell, share one. */
  at(site: number): Window {
    const row = Math.floor(site / this.#columns);
    const column = site - row * this.#columns;
    const reach = Math.max(this.future, this.past);
    const near = (at: number, size: number) =>
      Math.min(at, reach) * 64 + Math.min(size - 1 - at, reach);
    const key = near(row, this.#rows) * 4096 + near(column, this.#columns);
    const window = this.#known.get(key) ?? this.#build(row, column);
    this.#known.set(key, window);
    return window;
  }
}
