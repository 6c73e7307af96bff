/**
 * The exact normaliser of a narrow lattice and its first two derivatives, by a transfer matrix that
 * adds one site at a time (Reeves and Pettitt 2004). It holds a sum for every labelling of the last
 * w sites, where w is the furthest that an edge reaches back.
 */
import { checkNumber, checkOptionNames } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { Job, JOB_OPTIONS, type JobOptions } from '../engine/job.js';
import { cpuRunLog, type Reported } from '../engine/run.js';
import { formatShape } from '../math/grid.js';
import {
  COST,
  filterGradually,
  foldRanges,
  inRanges,
  mapGradually,
  mapPausing,
  sumGradually,
  type Pausing,
} from '../math/pauses.js';
import { sortByGradually } from '../math/sort.js';
import { max, range } from '../math/vector.js';
import { Field, GEOMETRY_OPTIONS, type GeometryOptions } from './field.js';
import { readLabelField } from './options.js';

export interface ExactNormalizerOptions extends GeometryOptions, JobOptions {
  /** At most 30 in size. */
  readonly beta: number;
  readonly labelField?: ArrayLike<number>;
}

export interface ExactNormalizer extends Reported {
  /** log Σ exp(β·S + Σ field). */
  readonly logZ: number;
  /** Of S, and of the number of sites with the last label. */
  readonly mean: [number, number];
  readonly covariance: [[number, number], [number, number]];
}

const OPTIONS = [...GEOMETRY_OPTIONS, 'beta', 'labelField', ...JOB_OPTIONS];
const MAX_STATES = 2 ** 22;
const MAX_SITES = 2 ** 20;
/** The sums that are carried: of the weights, and of those times S, N, S², S·N and N². */
const MOMENTS = 6;

export class TransferMatrix {
  readonly #q: number;
  /** For each site in turn, how far back its earlier neighbours are. */
  readonly #reaches: number[][];
  readonly #width: number;

  private constructor(q: number, reaches: number[][], width: number) {
    this.#q = q;
    this.#reaches = reaches;
    this.#width = width;
  }

  static *of(field: Field): Pausing<TransferMatrix> {
    const { shape, sites, q } = field.layout;
    const refuse = () =>
      new InputError(
        'too-large',
        `An exact normaliser needs q to the power of the lattice's width to be at most 2²², and at most 2²⁰ sites; got ${formatShape(shape)} with q = ${q}.`,
      );
    if (sites > MAX_SITES) {
      throw refuse();
    }
    // The longest axis varies slowest.
    const longest = shape.indexOf(Math.max(...shape));
    const stride = shape.slice(longest + 1).reduce((a, b) => a * b, 1);
    const along = (site: number) => Math.floor(site / stride) % shape[longest];
    const present = yield* filterGradually(range(sites), COST.call, (site) => field.has(site));
    const order = yield* sortByGradually(present, (a, b) => along(a) - along(b));
    const placeOf = new Uint32Array(sites);
    const reaches = yield* mapGradually(order, COST.lookup, (site, place): number[] => {
      placeOf[site] = place;
      return [];
    });
    let width = 1;
    yield* field.eachEdge((site, other) => {
      const reach = Math.abs(placeOf[site] - placeOf[other]);
      reaches[Math.max(placeOf[site], placeOf[other])].push(reach);
      width = Math.max(width, reach);
    });
    if (q ** width > MAX_STATES) {
      throw refuse();
    }
    return new TransferMatrix(q, reaches, width);
  }

  /** Adds one site. A state's lowest digit is the label of the latest site. */
  #advance(
    from: Float64Array,
    to: Float64Array,
    reaches: number[],
    factors: Float64Array,
    moments: number,
    start: number,
    end: number,
  ): void {
    const q = this.#q;
    const states = from.length / moments;
    const places = reaches.map((reach) => q ** (reach - 1));
    const equal = new Int32Array(q);
    for (let state = start, at = start * moments; state < end; state++, at += moments) {
      const weight = from[at];
      for (let k = 0; k < places.length; k++) {
        equal[((state / places[k]) | 0) % q]++;
      }
      let next = ((state * q) % states) * moments;
      for (let label = 0; label < q; label++, next += moments) {
        const s = equal[label];
        const factor = factors[s * q + label];
        equal[label] = 0;
        to[next] += factor * weight;
        if (moments > 1) {
          const n = Number(label === q - 1);
          to[next + 1] += factor * (from[at + 1] + s * weight);
          to[next + 2] += factor * (from[at + 2] + n * weight);
          to[next + 3] += factor * (from[at + 3] + s * (2 * from[at + 1] + s * weight));
          to[next + 4] +=
            factor * (from[at + 4] + s * from[at + 2] + n * (from[at + 1] + s * weight));
          to[next + 5] += factor * (from[at + 5] + n * (2 * from[at + 2] + weight));
        }
      }
    }
  }

  /** log Z, and the expectations of the first `moments` products. */
  *run(beta: number, labelField: Float64Array | undefined, moments = 1) {
    const q = this.#q;
    const top = labelField ? max(labelField) : 0;
    const factors = new Float64Array(9 * q).map((_, at) =>
      Math.exp(beta * Math.floor(at / q) + (labelField?.[at % q] ?? 0) - top),
    );
    let [from, to] = [0, 1].map(() => new Float64Array(moments * q ** this.#width));
    from[0] = 1;
    let logZ = 0;
    for (const reaches of this.#reaches) {
      const scale = yield* foldRanges(from.length, 4, -Infinity, (start, end, largest) => {
        to.fill(0, start, end);
        const part = end - start === from.length ? from : from.subarray(start, end);
        return Math.max(largest, max(part));
      });
      const scaled = factors.map((factor) => factor / scale);
      yield* inRanges(from.length / moments, COST.call + 4 * q * moments, (start, end) =>
        this.#advance(from, to, reaches, scaled, moments, start, end),
      );
      logZ += Math.log(scale) + top;
      [from, to] = [to, from];
    }
    const totals = yield* mapPausing(range(moments), (k) =>
      sumGradually(from.length / moments, (state) => from[state * moments + k]),
    );
    return {
      logZ: logZ + Math.log(totals[0]),
      expectations: totals.map((total) => total / totals[0]),
    };
  }
}

/** For lattices that are narrow enough: q to the power of the shorter side may be 2²². */
export async function exactNormalizer(options: ExactNormalizerOptions): Promise<ExactNormalizer> {
  checkOptionNames('exactNormalizer', options, OPTIONS);
  const [job, log] = [new Job(options), cpuRunLog()];
  const field = await job.drive(Field.readGradually(options));
  const beta = checkNumber('beta', options.beta, -30, 30);
  const labelField = options.labelField && readLabelField(field.layout, options.labelField);
  const transfer = await job.drive(TransferMatrix.of(field));
  const { logZ, expectations } = await job.drive(transfer.run(beta, labelField, MOMENTS));
  const [, s, n, ss, sn, nn] = expectations;
  // A field that is the same for all labels is read as none, but it does scale Z.
  const shift = labelField ? 0 : field.sites * (options.labelField?.[0] ?? 0);
  return {
    logZ: logZ + shift,
    mean: [s, n],
    covariance: [
      [ss - s * s, sn - s * n],
      [sn - s * n, nn - n * n],
    ],
    ...log.finish(),
  };
}
