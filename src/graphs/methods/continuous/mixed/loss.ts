/**
 * Minus the mean log-likelihood of one node given the others. Its weights are a row of one for each
 * of its statistics: first for the bias, and then for each statistic of each neighbour.
 */
import { rowsOf } from '../../../../math/covariance.js';
import { mirror, weightedGram } from '../../../../math/gram.js';
import { COST, foldRanges, inRanges, type Pausing } from '../../../../math/pauses.js';
import { addScaled, sum } from '../../../../math/vector.js';
import type { Evaluation } from '../../../../optimise/composite.js';
import type { Kernels } from '../../../../regression/batch.js';
import type { MixedDesign, MixedNode } from './design.js';

/** A trial step may overshoot by far more than a GPU could sum, and is turned down all the same. */
const MAX_LOSS = 1e15;

export class NodeLoss {
  readonly #design: MixedDesign;
  readonly #node: MixedNode;
  readonly #weights: Float64Array;
  readonly #kernels: Kernels;
  /** The column of each row of weights. */
  readonly #columns: Uint32Array;
  readonly #scales: Float64Array;
  readonly #margins = new WeakMap<Float64Array, Float64Array[]>();

  /** The `rowWeights` add up to 1, and are 0 where the node is missing. */
  constructor(
    design: MixedDesign,
    node: MixedNode,
    neighbours: readonly MixedNode[],
    rowWeights: Float64Array,
    kernels: Kernels,
  ) {
    this.#design = design;
    this.#node = node;
    this.#weights = rowWeights;
    this.#kernels = kernels;
    this.#columns = Uint32Array.of(
      design.means.length,
      ...neighbours.flatMap(({ first, statistics }) => statistics.map((_, b) => first + b)),
    );
    this.#scales = design.scales.subarray(node.first, node.first + node.family.size);
  }

  #shift(row: number): number {
    return row === 0 ? 0 : this.#design.shifts[this.#columns[row]];
  }

  /** The products that give each η. Weights of 0 cost nothing. */
  #products(x: Float64Array) {
    const { size } = this.#node.family;
    return Array.from(this.#scales, (scale, a) => {
      const rows = [...this.#columns.keys()].filter((row) => row === 0 || x[row * size + a] !== 0);
      const vector = Float64Array.from(rows, (row) => x[row * size + a] / scale);
      vector[0] -= rows.reduce((all, row, k) => all + this.#shift(row) * vector[k], 0);
      return { columns: Uint32Array.from(rows, (row) => this.#columns[row]), vector };
    });
  }

  /** The loss, and each row's slope in each η. */
  *#apply(margins: Float64Array[]) {
    const { family, statistics } = this.#node;
    const weights = this.#weights;
    const slopes = margins.map(({ length }) => new Float64Array(length));
    const [eta, mean] = [new Float64Array(family.size), new Float64Array(family.size)];
    const cost = COST.lookup * family.size;
    const value = yield* foldRanges(weights.length, cost, 0, (start, end, total) => {
      for (let i = start; i < end && total < Infinity; i++) {
        if (weights[i] > 0) {
          for (let a = 0; a < eta.length; a++) {
            eta[a] = margins[a][i];
          }
          let rowLoss = family.partition(eta, mean);
          for (let a = 0; a < eta.length; a++) {
            rowLoss -= eta[a] * statistics[a][i];
            slopes[a][i] = (weights[i] * (mean[a] - statistics[a][i])) / this.#scales[a];
          }
          total += weights[i] * rowLoss;
        }
      }
      return total;
    });
    return { value, slopes };
  }

  async evaluate(x: Float64Array, isExact: boolean): Promise<Evaluation> {
    const kernel = isExact ? this.#kernels.exactKernel : this.#kernels.kernel;
    const { size } = this.#node.family;
    const { vectors: margins } = await kernel.multiply(this.#products(x), 'plain');
    const { value, slopes } = await this.#kernels.job.drive(this.#apply(margins));
    const gradient = new Float64Array(x.length);
    if (!(value < MAX_LOSS)) {
      return { value: Infinity, gradient };
    }
    this.#margins.set(x, margins);
    const products = slopes.map((vector) => ({ columns: this.#columns, vector }));
    const { vectors } = await kernel.multiplyTransposed(products, 'plain');
    vectors.forEach((sums, a) => {
      const total = sum(slopes[a]);
      sums.forEach(
        (product, row) =>
          (gradient[row * size + a] = row === 0 ? total : product - this.#shift(row) * total),
      );
    });
    return { value, gradient };
  }

  /** For each pair b ≤ a of statistics, their weighted covariance in each row. */
  *#curvatures(margins: Float64Array[]): Pausing<Float64Array[][]> {
    const { family } = this.#node;
    const { size } = family;
    const [weights, scales] = [this.#weights, this.#scales];
    const all = margins.map(({ length }, a) => rowsOf(new Float64Array((a + 1) * length), length));
    const [eta, mean, covariance] = [size, size, size * size].map(
      (length) => new Float64Array(length),
    );
    yield* inRanges(weights.length, COST.lookup * size, (start, end) => {
      for (let i = start; i < end; i++) {
        if (weights[i] > 0) {
          for (let a = 0; a < size; a++) {
            eta[a] = margins[a][i];
          }
          family.partition(eta, mean, covariance);
          for (let a = 0; a < size; a++) {
            for (let b = 0; b <= a; b++) {
              all[a][b][i] = (weights[i] * covariance[a * size + b]) / (scales[a] * scales[b]);
            }
          }
        }
      }
    });
    return all;
  }

  /** XᵀDX of the centred columns, in the order of the weights. */
  *#gram(curvatures: Float64Array): Pausing<Float64Array> {
    const count = this.#columns.length;
    const sorted = yield* mirror(
      yield* weightedGram(this.#design.x, curvatures, this.#columns.toSorted()),
      count,
    );
    const gram = new Float64Array(count * count);
    const rows = rowsOf(gram, count);
    // The column of ones is the last in the matrix, and the first here.
    rows.forEach((row, r) => {
      const start = ((r + count - 1) % count) * count;
      row.set(sorted.subarray(start, start + count - 1), 1);
      row[0] = sorted[start + count - 1];
    });
    const shifts = rows[0].map((_, row) => this.#shift(row));
    rows.forEach((row, r) => addScaled(row, -shifts[r], rows[0]));
    rows.forEach((row) => addScaled(row, -row[0], shifts));
    return gram;
  }

  /** At a point that has been evaluated. */
  *hessian(x: Float64Array): Pausing<Float64Array> {
    const { size } = this.#node.family;
    const count = this.#columns.length;
    const hessian = new Float64Array(x.length ** 2);
    for (const [a, list] of (yield* this.#curvatures(this.#margins.get(x) ?? [])).entries()) {
      for (const [b, curvatures] of list.entries()) {
        const gram = yield* this.#gram(curvatures);
        for (let r = 0; r < count; r++) {
          for (let c = 0; c < count; c++) {
            hessian[(r * size + a) * x.length + c * size + b] = gram[r * count + c];
            hessian[(r * size + b) * x.length + c * size + a] = gram[r * count + c];
          }
        }
      }
    }
    return hessian;
  }
}
