/**
 * The contract of the label sweeps of a hidden Potts model. The CPU and the GPU give identical results.
 *
 * Labels are bytes. Each line is stored as its even columns and then its odd ones, so that a pass
 * writes whole words that no other reads. Absent sites pad every half, every layer and both ends, so
 * a neighbour is always at a fixed offset. A pixel's value is known only as its *bin*.
 */
import type { PlacedKernel } from '../../engine/placement.js';
import { COST, repeatGradually, type Pausing } from '../../math/pauses.js';
import { DIRECTIONS, type Geometry } from '../lattice/geometry.js';

export const ABSENT = 255;
export const PURPOSE_HIDDEN = 66;
/** A chain's table starts with the weights of 0 to 8 equal neighbours. Those of each bin follow. */
export const COUPLINGS = 9;
/** A weight is a word: a mantissa of 26 bits, and below it how many times to halve that. */
export const EXPONENT_MASK = 63;
/** Then the coupling cannot make up for a likelihood that is below the range of a weight. */
export const MAX_TOTAL_COUPLING = 25;

export class PaddedLayout {
  readonly geometry: Geometry;
  readonly wordsPerHalf: number;
  readonly paddedRows: number;
  /** The bytes of one chain. */
  readonly length: number;
  /** For the even half and then the odd, the distance in bytes to each neighbour. */
  readonly offsets: Int32Array;

  constructor(geometry: Geometry) {
    const { layers, rows, columns, neighbours } = geometry;
    this.geometry = geometry;
    this.wordsPerHalf = Math.ceil(columns.size / 8) + 1;
    this.paddedRows = rows.size + Number(neighbours === 6);
    const half = 4 * this.wordsPerHalf;
    this.length = (layers.size + 2) * this.paddedRows * 2 * half + 4;
    const across = [
      [half - 1, 0, half],
      [-half, 0, 1 - half],
    ];
    this.offsets = Int32Array.from(
      across.flatMap((columnOffsets) =>
        DIRECTIONS[neighbours].map(
          ([layer, row, column]) =>
            (layer * this.paddedRows + row) * 2 * half + columnOffsets[column + 1],
        ),
      ),
    );
  }

  /** Where a half starts, in words. */
  firstWord(layer: number, row: number, half: number): number {
    return (2 * ((layer + 1) * this.paddedRows + row) + half) * this.wordsPerHalf;
  }

  /** Calls `visit` with each site's number and its place. */
  eachSite(visit: (site: number, at: number) => void): Pausing {
    const { lines, rows, columns } = this.geometry;
    return repeatGradually(lines, COST.call * columns.size, (line) => {
      const first = 4 * this.firstWord(Math.floor(line / rows.size), line % rows.size, 0);
      for (let column = 0, site = line * columns.size; column < columns.size; column++) {
        visit(site++, first + (column & 1) * 4 * this.wordsPerHalf + (column >> 1));
      }
    });
  }
}

export interface HiddenSpec {
  readonly layout: PaddedLayout;
  readonly classes: number;
  /** The value of each bin. The last is NaN, and is that of missing pixels. */
  readonly values: Float64Array;
  /** In the padded layout. */
  readonly bins: Uint16Array;
  readonly chains: number;
  readonly seed: number;
}

export interface HiddenState {
  /** Chain after chain. */
  readonly labels: Uint8Array;
  /** For each chain: S, and then the number of sites with each label, bin after bin. */
  readonly totals: Int32Array;
  /** For each class, how often each place has had it in the sweeps that were kept. */
  readonly visits: Uint32Array[];
}

export interface ClassParameters {
  readonly beta: number;
  readonly means: Float64Array;
  readonly sds: Float64Array;
}

export interface HiddenStep {
  readonly sweep: number;
  readonly parameters: readonly ClassParameters[];
  readonly isKept: boolean;
}

export interface HiddenKernel extends PlacedKernel {
  /** Returns the totals after the sweep. */
  step(step: HiddenStep): Promise<Int32Array>;
  readLabels(): Promise<Uint8Array>;
  readVisits(): Promise<Uint32Array[]>;
}

/** By this many bits, the weights of all classes are small enough to be added in a word. */
export function shiftFor(classes: number): number {
  return Math.ceil(Math.log2(classes));
}

/** Each bin's log-density under each class, less the largest of them. A missing pixel has 0 under all. */
export function logLikelihoods(
  values: Float64Array,
  { means, sds }: ClassParameters,
): Float64Array {
  const classes = means.length;
  const logSds = sds.map(Math.log);
  const result = new Float64Array(values.length * classes);
  for (let bin = 0, at = 0; bin < values.length - 1; bin++, at += classes) {
    let top = -Infinity;
    for (let k = 0; k < classes; k++) {
      result[at + k] = -0.5 * ((values[bin] - means[k]) / sds[k]) ** 2 - logSds[k];
      top = Math.max(top, result[at + k]);
    }
    for (let k = 0; k < classes; k++) {
      result[at + k] -= top;
    }
  }
  return result;
}

function packWeight(logWeight: number): number {
  const exponent = Math.min(EXPONENT_MASK, Math.ceil(-logWeight * Math.LOG2E));
  const mantissa = Math.min(
    2 ** 26 - 1,
    Math.floor(2 ** 25 * Math.exp(logWeight + exponent * Math.LN2)),
  );
  return (mantissa << 6) | exponent;
}

/** The words of one chain's table. */
export function tableLength({ values, classes }: HiddenSpec): number {
  return COUPLINGS + values.length * classes;
}

export function buildTables(spec: HiddenSpec, chains: readonly ClassParameters[]): Int32Array {
  const length = tableLength(spec);
  const tables = new Int32Array(chains.length * length);
  const { neighbours } = spec.layout.geometry;
  chains.forEach((parameters, chain) => {
    for (let equal = 0; equal <= neighbours; equal++) {
      tables[chain * length + equal] = packWeight(parameters.beta * (equal - neighbours));
    }
    const logs = logLikelihoods(spec.values, parameters);
    for (let at = 0; at < logs.length; at++) {
      tables[chain * length + COUPLINGS + at] = packWeight(logs[at]);
    }
  });
  return tables;
}
