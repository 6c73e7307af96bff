/** One thread's part in the label sweeps of a hidden Potts model. Its twin is shaders/hidden/sweep.wgsl. */
import { teamRoutine } from '../../engine/threads/team.js';
import { isAtLeast, scaleWord } from '../../math/bits.js';
import { partOfRange } from '../../math/shared.js';
import { Threefry } from '../../math/threefry.js';
import type { Geometry } from '../lattice/geometry.js';
import {
  ABSENT,
  COUPLINGS,
  EXPONENT_MASK,
  PaddedLayout,
  PURPOSE_HIDDEN,
  shiftFor,
} from './kernel.js';
import type { HiddenSpec, HiddenState } from './kernel.js';

export interface HiddenStore
  extends Omit<HiddenSpec, 'layout' | 'values'>, Omit<HiddenState, 'totals'> {
  readonly geometry: Geometry;
  /** As `buildTables` gives them. */
  readonly tables: Int32Array;
  /** For each thread, what it has to add to the totals. */
  readonly changes: readonly Int32Array[];
}

/** A unit is its part of the lines of all chains. */
export type Round = [sweep: number, colour: number, units: number];
/** In place of a colour: add the labels to the visits. A unit is then its part of the places. */
export const TALLY = -1;

const SITES_PER_PAUSE = 2 ** 14;

/** Two mantissas multiply exactly in f64. This takes their product to the GPU's word, and halves it. */
const SCALES = Float64Array.from({ length: 160 }, (_, shift) => 2 ** (-20 - shift));

class HiddenSweeper {
  readonly #store: HiddenStore;
  readonly #layout: PaddedLayout;
  readonly #changes: Int32Array;
  readonly #generator: Threefry;
  readonly #equal = new Uint8Array(256);
  readonly #products: Float64Array;
  readonly #exponents: Int32Array;
  readonly #ends: Int32Array;
  readonly #shift: number;

  constructor(store: HiddenStore, thread: number) {
    this.#store = store;
    this.#layout = new PaddedLayout(store.geometry);
    this.#changes = store.changes[thread];
    this.#generator = Threefry.fromSeed(store.seed);
    this.#products = new Float64Array(store.classes);
    this.#exponents = new Int32Array(store.classes);
    this.#ends = new Int32Array(store.classes);
    this.#shift = shiftFor(store.classes);
  }

  #choose(tables: Int32Array, table: number, likelihoods: number, random: number): number {
    const products = this.#products;
    const exponents = this.#exponents;
    const ends = this.#ends;
    let least = 255;
    for (let label = 0; label < ends.length; label++) {
      const prior = tables[table + this.#equal[label]];
      const likelihood = tables[likelihoods + label];
      const exponent = (prior & EXPONENT_MASK) + (likelihood & EXPONENT_MASK);
      products[label] = (prior >>> 6) * (likelihood >>> 6);
      exponents[label] = exponent;
      least += (exponent - least) & ((exponent - least) >> 31);
    }
    let total = 0;
    for (let label = 0; label < ends.length; label++) {
      total =
        (total + ((products[label] * SCALES[exponents[label] - least + this.#shift]) >>> 0)) | 0;
      ends[label] = total;
    }
    const pick = scaleWord(random, total);
    let chosen = 0;
    for (let label = 0; label < ends.length; label++) {
      chosen += isAtLeast(pick, ends[label]);
    }
    return chosen;
  }

  #sweepHalf(chain: number, sweep: number, firstWord: number, half: number): void {
    const { bins, classes, chains, labels, tables } = this.#store;
    const layout = this.#layout;
    const totals = this.#changes;
    const { offsets } = layout;
    const equal = this.#equal;
    const { block } = this.#generator;
    const firstOffset = half * layout.geometry.neighbours;
    const endOffset = firstOffset + layout.geometry.neighbours;
    const table = (chain * (tables.length / chains)) | 0;
    const totalsAt = (chain * (totals.length / chains)) | 0;
    const end = 4 * (firstWord + layout.wordsPerHalf - 1);
    for (let place = 4 * firstWord; place < end; place++) {
      if ((place & 3) === 0) {
        this.#generator.draw(place >> 2, sweep, chain, PURPOSE_HIDDEN);
      }
      const at = chain * layout.length + place;
      const old = labels[at];
      if (old === ABSENT) {
        continue;
      }
      for (let d = firstOffset; d < endOffset; d++) {
        equal[labels[at + offsets[d]]]++;
      }
      const row = bins[place] * classes;
      const chosen = this.#choose(tables, table, table + COUPLINGS + row, block[place & 3]);
      labels[at] = chosen;
      totals[totalsAt] += equal[chosen] - equal[old];
      totals[totalsAt + 1 + row + old]--;
      totals[totalsAt + 1 + row + chosen]++;
      for (let label = 0; label < classes; label++) {
        equal[label] = 0;
      }
    }
  }

  #tally(start: number, end: number): void {
    const { labels, visits, chains } = this.#store;
    for (let chain = 0; chain < chains; chain++) {
      const first = chain * this.#layout.length;
      for (let place = start, at = first + start; place < end; place++, at++) {
        if (labels[at] !== ABSENT) {
          visits[labels[at]][place]++;
        }
      }
    }
  }

  /** Lines count on from chain to chain. */
  #sweepLines(start: number, end: number, sweep: number, colour: number): void {
    const { lines, rows, neighbours } = this.#store.geometry;
    const hasDiagonals = neighbours === 8;
    for (let line = start; line < end; line++) {
      const layer = Math.floor((line % lines) / rows.size);
      const row = line % rows.size;
      if (!hasDiagonals || (layer & 1) === colour >> 1) {
        const half = (hasDiagonals ? colour : layer + row + colour) & 1;
        const firstWord = this.#layout.firstWord(layer, row, half);
        this.#sweepHalf(Math.floor(line / lines), sweep, firstWord, half);
      }
    }
  }

  *work(unit: number, round: ArrayLike<number>): Generator<void, void> {
    const [sweep, colour, units] = Array.from(round);
    const { chains, geometry } = this.#store;
    const isTally = colour === TALLY;
    const count = isTally ? this.#layout.length : chains * geometry.lines;
    const [start, end] = partOfRange(count, unit, units);
    const step = Math.ceil(SITES_PER_PAUSE / (isTally ? 1 : geometry.columns.size));
    for (let first = start; first < end; first += step) {
      if (isTally) {
        this.#tally(first, Math.min(end, first + step));
      } else {
        this.#sweepLines(first, Math.min(end, first + step), sweep, colour);
      }
      yield;
    }
  }
}

export const HIDDEN_SWEEPS = teamRoutine(
  'hidden-sweeps',
  () => import('./sweeps.js?thread'),
  (store: HiddenStore, thread) => new HiddenSweeper(store, thread),
);
