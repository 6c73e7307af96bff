/**
 * The pair-complement maximum mean discrepancy (Razaee and Amini 2020, §4): how far apart two samples
 * are once a pair of columns is dropped. The kernel function is the mean of 15 Gaussians, by random Fourier
 * features (Rahimi and Recht 2007).
 */
import { checkInteger, checkOptionNames } from '../../core/checks.js';
import * as option from '../../core/options.js';
import { Job, JOB_OPTIONS, type JobOptions } from '../../engine/job.js';
import { cpuRunLog, type Reported } from '../../engine/run.js';
import { wrongShape } from '../../math/grid.js';
import { Levels } from '../../math/levels.js';
import { readMatrixGradually, type MatrixInput } from '../../math/matrix-input.js';
import { rowCost, transposeGradually, type Matrix } from '../../math/matrix.js';
import {
  COST,
  eachGradually,
  fillGradually,
  mapPausing,
  repeatGradually,
} from '../../math/pauses.js';
import type { Pausing, ResultOf } from '../../math/pauses.js';
import { addRow } from '../../math/products.js';
import { RandomStream } from '../../math/random.js';
import { randomSeed } from '../../math/threefry.js';
import { mean, range, sum } from '../../math/vector.js';
import { isMatrixInput, openTable } from '../../table/forms.js';
import type { TableInput } from '../../table/input.js';
import { asMatrixInput, matrixOf } from '../../table/matrix.js';

export const MMD_OPTIONS = {
  pairs: option.integer({
    min: 1,
    max: 10_000,
    default: 1000,
    help: 'The most pairs of columns to drop. If there are more, they are drawn at random.',
  }),
  features: option.integer({ min: 1, default: 64, help: 'Random features for each bandwidth.' }),
};

export interface MmdOptions extends JobOptions, option.Given<typeof MMD_OPTIONS> {
  readonly seed?: number;
}

export interface Mmd extends Reported {
  /** The columns that were dropped. */
  readonly pairs: [number, number][];
  /** For each pair, the unbiased estimate of MMD², which may be below 0. */
  readonly squares: number[];
  /** The mean over the pairs of the root of that, or of 0. */
  readonly mean: number;
}

export const BANDWIDTHS = Array.from({ length: 15 }, (_, k) => 10 ** (-2 + 0.2 * k));

/** The mean of each feature under each pair, as its real and imaginary part. */
interface Embedding {
  readonly means: Float64Array;
  readonly rows: number;
}

export class PairComplements {
  readonly pairs: [number, number][];
  readonly #frequencies: Float64Array[];

  constructor(columns: number, pairs: number, features: number, random: RandomStream) {
    const all = (columns * (columns - 1)) / 2;
    const chosen = new Set(all <= pairs ? range(all) : []);
    while (chosen.size < Math.min(all, pairs)) {
      chosen.add(random.integer(all));
    }
    this.pairs = Array.from(chosen, (code) => {
      const second = Math.floor((1 + Math.sqrt(1 + 8 * code)) / 2);
      return [code - (second * (second - 1)) / 2, second];
    });
    this.#frequencies = Array.from({ length: features }, () =>
      new Float64Array(columns).map(() => random.normal()),
    );
  }

  /** `byColumn` has a row for each column of the sample. */
  *embed(byColumn: Matrix, counts: Float64Array = new Float64Array(byColumn.shape[1]).fill(1)) {
    const rows = sum(counts);
    const codings = new Map<number, Coded>();
    for (const j of new Set(this.pairs.flat())) {
      codings.set(j, yield* distinctValues(byColumn, j));
    }
    const means = new Float64Array(
      2 * this.pairs.length * BANDWIDTHS.length * this.#frequencies.length,
    );
    const whole = new Float64Array(2 * counts.length);
    let at = 0;
    for (const frequency of this.#frequencies) {
      const phases = new Float64Array(counts.length);
      yield* eachGradually(frequency, rowCost(byColumn), (factor, j) =>
        addRow(byColumn, j, factor, phases),
      );
      for (const bandwidth of BANDWIDTHS) {
        yield* eachGradually(phases, 4 * COST.call, (phase, i) =>
          setPolar(whole, i, counts[i] / rows, phase / bandwidth),
        );
        for (const [j, { values, turns }] of codings) {
          yield* eachGradually(values, 4 * COST.call, (value, k) =>
            setPolar(turns, k, 1, (-frequency[j] * value) / bandwidth),
          );
        }
        yield* eachGradually(this.pairs, COST.lookup + 8 * counts.length, (pair) => {
          const [first, second] = pair.flatMap((j) => codings.get(j) ?? []);
          addTurnedBack(whole, first, second, means, at);
          at += 2;
        });
      }
    }
    return { means, rows };
  }

  /** The unbiased MMD² for each pair. */
  *squares(a: Embedding, b: Embedding): Pausing<number[]> {
    const totals = this.pairs.map(() => 0);
    const terms = BANDWIDTHS.length * this.#frequencies.length;
    yield* repeatGradually(a.means.length, COST.call, (at) => {
      const [u, v] = [a.means[at], b.means[at]];
      totals[(at >> 1) % totals.length] +=
        ((u - v) ** 2 + (u * u - 0.5) / (a.rows - 1) + (v * v - 0.5) / (b.rows - 1)) / terms;
    });
    return totals;
  }
}

function setPolar(numbers: Float64Array, at: number, size: number, angle: number): void {
  numbers[2 * at] = size * Math.cos(angle);
  numbers[2 * at + 1] = size * Math.sin(angle);
}

function* distinctValues(byColumn: Matrix, column: number) {
  const cells = new Float64Array(byColumn.shape[1]);
  addRow(byColumn, column, 1, cells);
  const levels = new Levels<number>();
  const codeAt = (i: number) => levels.codeOf(cells[i]);
  const codes = yield* fillGradually(new Uint32Array(cells.length), codeAt, COST.lookup);
  return { values: levels.all, codes, turns: new Float64Array(2 * levels.all.length) };
}

type Coded = ResultOf<typeof distinctValues>;

/** Dropping two columns turns each row's feature back by their part of its phase, which needs no more sines. */
function addTurnedBack(
  whole: Float64Array,
  first: Coded,
  second: Coded,
  means: Float64Array,
  at: number,
): void {
  let real = 0;
  let imaginary = 0;
  for (let i = 0; i < first.codes.length; i++) {
    const a = 2 * first.codes[i];
    const b = 2 * second.codes[i];
    const cosine = first.turns[a] * second.turns[b] - first.turns[a + 1] * second.turns[b + 1];
    const sine = first.turns[a] * second.turns[b + 1] + first.turns[a + 1] * second.turns[b];
    real += whole[2 * i] * cosine - whole[2 * i + 1] * sine;
    imaginary += whole[2 * i] * sine + whole[2 * i + 1] * cosine;
  }
  means[at] = real;
  means[at + 1] = imaginary;
}

/** Columns go by name if both samples have the same names, and otherwise by position. */
function* readSamples(first: unknown, second: unknown): Pausing<Matrix[]> {
  const samples = { first, second };
  if (!isMatrixInput(first) && !isMatrixInput(second)) {
    const { names } = yield* openTable('first', first);
    const table = yield* openTable('second', second);
    const places = names.map((name) => table.names.indexOf(name));
    if (names.length === table.names.length && !places.includes(-1)) {
      samples.second = yield* matrixOf(table, places);
    }
  }
  return yield* mapPausing(Object.entries(samples), function* ([name, sample]) {
    return yield* readMatrixGradually(name, yield* asMatrixInput(name, sample));
  });
}

/** Compares two samples of the same numeric columns, such as held-out rows and draws from a fit. */
export async function pairComplementMmd(
  first: MatrixInput | TableInput,
  second: MatrixInput | TableInput,
  options: MmdOptions = {},
): Promise<Mmd> {
  checkOptionNames('pairComplementMmd', options, [
    ...Object.keys(MMD_OPTIONS),
    'seed',
    ...JOB_OPTIONS,
  ]);
  const [job, log] = [new Job(options), cpuRunLog()];
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  const { pairs, features } = option.readOptions(MMD_OPTIONS, options);
  checkInteger('features', features, 1, Math.floor(1e6 / pairs));
  const samples = await job.drive(readSamples(first, second));
  const columns = samples[0].shape[1];
  if (columns < 3 || samples.some(({ shape }) => shape[1] !== columns || shape[0] < 2)) {
    const got = samples.map(({ shape }) => shape.join(' × ')).join(' and ');
    throw wrongShape('The samples', 'at least 2 rows, and the same 3 or more columns', got);
  }
  const complements = new PairComplements(columns, pairs, features, new RandomStream(seed));
  const embed = async (x: Matrix) =>
    job.drive(complements.embed(await job.drive(transposeGradually(x))));
  const embeddings = [await embed(samples[0]), await embed(samples[1])] as const;
  const squares = await job.drive(complements.squares(...embeddings));
  const roots = Float64Array.from(squares, (square) => Math.sqrt(Math.max(0, square)));
  return { pairs: complements.pairs, squares, mean: mean(roots), ...log.finish(seed) };
}
