/** The label sweeps of a hidden Potts model on the CPU. Its twin is shaders/hidden/sweep.wgsl. */
import type { Job } from '../../engine/job.js';
import { isAtLeast, scaleWord } from '../../math/bits.js';
import { Threefry } from '../../math/threefry.js';
import {
  ABSENT,
  buildTables,
  COUPLINGS,
  EXPONENT_MASK,
  PURPOSE_HIDDEN,
  shiftFor,
} from './kernel.js';
import type { HiddenKernel, HiddenSpec, HiddenState, HiddenStep } from './kernel.js';

/** Two mantissas multiply exactly in f64. This takes their product to the GPU's word, and halves it. */
const SCALES = Float64Array.from({ length: 160 }, (_, shift) => 2 ** (-20 - shift));

export class CpuHidden implements HiddenKernel {
  readonly #spec: HiddenSpec;
  readonly #job: Job;
  readonly #state: HiddenState;
  readonly #generator: Threefry;
  readonly #equal = new Uint8Array(256);
  readonly #products: Float64Array;
  readonly #exponents: Int32Array;
  readonly #ends: Int32Array;
  readonly #shift: number;

  constructor(spec: HiddenSpec, { labels, totals, visits }: HiddenState, job: Job) {
    this.#spec = spec;
    this.#job = job;
    this.#state = {
      labels: labels.slice(),
      totals: totals.slice(),
      visits: visits.map((own) => own.slice()),
    };
    this.#generator = Threefry.fromSeed(spec.seed);
    this.#products = new Float64Array(spec.classes);
    this.#exponents = new Int32Array(spec.classes);
    this.#ends = new Int32Array(spec.classes);
    this.#shift = shiftFor(spec.classes);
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

  #sweepHalf(
    tables: Int32Array,
    chain: number,
    sweep: number,
    firstWord: number,
    half: number,
  ): void {
    const { layout, bins, classes, chains } = this.#spec;
    const { labels, totals } = this.#state;
    const { offsets } = layout;
    const equal = this.#equal;
    const { block } = this.#generator;
    const firstOffset = half * layout.geometry.neighbours;
    const endOffset = firstOffset + layout.geometry.neighbours;
    const table = (chain * (tables.length / chains)) | 0;
    const ownTotals = (chain * (totals.length / chains)) | 0;
    for (
      let place = 4 * firstWord, end = place + 4 * (layout.wordsPerHalf - 1);
      place < end;
      place++
    ) {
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
      totals[ownTotals] += equal[chosen] - equal[old];
      totals[ownTotals + 1 + row + old]--;
      totals[ownTotals + 1 + row + chosen]++;
      for (let label = 0; label < classes; label++) {
        equal[label] = 0;
      }
    }
  }

  #tally(chain: number): void {
    const { labels, visits } = this.#state;
    const { length } = this.#spec.layout;
    for (let place = 0, at = chain * length; place < length; place++, at++) {
      if (labels[at] !== ABSENT) {
        visits[labels[at]][place]++;
      }
    }
  }

  *#sweep({ sweep, parameters, isKept }: HiddenStep): Generator<void, void> {
    const { layout, chains } = this.#spec;
    const { layers, rows, neighbours } = layout.geometry;
    const tables = buildTables(this.#spec, parameters);
    const hasDiagonals = neighbours === 8;
    for (let chain = 0; chain < chains; chain++) {
      for (let colour = 0; colour < (hasDiagonals ? 4 : 2); colour++) {
        for (let layer = colour >> 1; layer < layers.size; layer += hasDiagonals ? 2 : 1) {
          for (let row = 0; row < rows.size; row++) {
            const half = (hasDiagonals ? colour : layer + row + colour) & 1;
            this.#sweepHalf(tables, chain, sweep, layout.firstWord(layer, row, half), half);
          }
          if (layer % 32 < 2) {
            yield;
          }
        }
      }
      if (isKept) {
        this.#tally(chain);
      }
    }
  }

  async step(step: HiddenStep): Promise<Int32Array> {
    await this.#job.drive(this.#sweep(step));
    return this.#state.totals.slice();
  }

  readLabels(): Promise<Uint8Array> {
    return Promise.resolve(this.#state.labels.slice());
  }

  readVisits(): Promise<Uint32Array[]> {
    return Promise.resolve(this.#state.visits.map((own) => own.slice()));
  }

  destroy(): void {
    this.#state.visits.length = 0;
  }
}
