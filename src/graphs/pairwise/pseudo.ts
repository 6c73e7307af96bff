/**
 * The pseudo-likelihood of a pairwise field, on the batched kernels. Potentials are first made 0 at
 * each node's commonest level, which needs no column and no product, and leaves the matrix sparse.
 */
import type { TwoWayMatrix } from '../../math/two-way-matrix.js';
import { sum } from '../../math/vector.js';
import type { Kernels } from '../../regression/batch.js';
import { logistic } from '../../regression/losses/logistic.js';
import type { Rows } from '../../regression/losses/loss.js';
import { softmaxSlopes } from '../../regression/losses/multinomial.js';
import { plainModelMatrix } from '../../regression/model-matrix.js';
import { MISSING } from '../levels.js';
import {
  countsWhereSeen,
  encode,
  indicators,
  sharesOf,
  type Observations,
} from '../observations.js';
import { withReferences, type Network } from '../potentials.js';
import type { Likelihood } from './likelihood.js';

/** Turns one node's margins, one array for each level but the reference, into slopes. Returns its loss. */
function applyLoss(rows: Rows, margins: Float64Array[]): number {
  const { length } = rows.labels;
  if (margins.length === 1) {
    return logistic.evaluate(rows, margins[0], margins[0], new Float64Array(length));
  }
  const all = new Float64Array((margins.length + 1) * length);
  margins.forEach((own, k) => all.set(own, (k + 1) * length));
  const { loss, slopes } = softmaxSlopes(rows, all);
  margins.forEach((own, k) => own.set(slopes.subarray((k + 1) * length, (k + 2) * length)));
  return loss;
}

export class PseudoLikelihood {
  /** An indicator for every level that is not a reference, and then a column of ones. */
  readonly x: TwoWayMatrix;
  readonly #data: Observations;
  readonly #references: number[];
  /** For each node, its other levels and the column of the first. */
  readonly #others: number[][];
  readonly #firsts = [0];

  constructor(data: Observations) {
    const { variables, counts } = data;
    this.#data = data;
    this.#references = variables
      .map((own) => sharesOf(own, counts))
      .map((own) => own.indexOf(Math.max(...own)));
    this.#others = variables.map(({ levels }, node) =>
      [...levels.keys()].toSpliced(this.#references[node], 1),
    );
    this.#others.forEach(({ length }, node) => this.#firsts.push(this.#firsts[node] + length));
    this.x = plainModelMatrix(
      encode(data, (node) => indicators(variables[node]).toSpliced(this.#references[node], 1)),
      true,
    ).x;
  }

  /** For each node, the columns of its neighbours, and for each of its levels where their weights are. */
  #terms({ fields, couplings }: Network) {
    const terms = this.#others.map((levels) => ({
      columns: [this.x.shape[1] - 1],
      edges: new Array<number>(),
      cells: levels.map((): number[] => []),
    }));
    couplings.forEach(({ i, j }, e) => {
      const width = fields[j].length;
      for (const [own, other] of [
        [i, j],
        [j, i],
      ]) {
        this.#others[other].forEach((b, column) => {
          terms[own].columns.push(this.#firsts[other] + column);
          terms[own].edges.push(e);
          this.#others[own].forEach((a, k) =>
            terms[own].cells[k].push(own === i ? a * width + b : b * width + a),
          );
        });
      }
    });
    return terms.map((own) => ({ ...own, columns: Uint32Array.from(own.columns) }));
  }

  /** Fills in the derivatives at the reference levels, which follow from the others. */
  #complete({ couplings }: Network, fields: Float64Array[], tables: Float64Array[]): void {
    fields.forEach((own, node) => (own[this.#references[node]] = -sum(own)));
    couplings.forEach(({ i, j }, e) => {
      const [table, r, s, width] = [
        tables[e],
        this.#references[i],
        this.#references[j],
        fields[j].length,
      ];
      table[r * width + s] = fields[i][r] + fields[j][s] + sum(table);
      this.#others[i].forEach(
        (a) =>
          (table[a * width + s] = this.#others[j].reduce(
            (left, b) => left - table[a * width + b],
            fields[i][a],
          )),
      );
      this.#others[j].forEach(
        (b) =>
          (table[r * width + b] = this.#others[i].reduce(
            (left, a) => left - table[a * width + b],
            fields[j][b],
          )),
      );
    });
  }

  on(sample: Float64Array, kernels: Kernels): Likelihood {
    const total = sum(sample);
    const rows = this.#data.variables.map((variable, node): Rows => ({
      labels: Float64Array.from(variable.codes, (code) =>
        code === MISSING ? 0 : this.#others[node].indexOf(code) + 1,
      ),
      rowWeights: countsWhereSeen(variable, sample).map((own) => own / total),
    }));
    return async (given, isExact) => {
      const kernel = isExact ? kernels.exactKernel : kernels.kernel;
      const network = withReferences(given, this.#references);
      const terms = this.#terms(network);
      const products = terms.flatMap(({ columns, edges, cells }, node) =>
        this.#others[node].map((a, k) => ({
          columns,
          vector: Float64Array.from([
            network.fields[node][a],
            ...edges.map((e, at) => network.couplings[e].table[cells[k][at]]),
          ]),
        })),
      );
      const { vectors } = await kernel.multiply(products, 'plain');
      const value = rows.reduce(
        (all, own, node) =>
          all + applyLoss(own, vectors.slice(this.#firsts[node], this.#firsts[node + 1])),
        0,
      );
      const sums = await kernel.multiplyTransposed(
        products.map(({ columns }, b) => ({ columns, vector: vectors[b] })),
        'plain',
      );

      const fields = network.fields.map(({ length }) => new Float64Array(length));
      const tables = network.couplings.map(({ table }) => new Float64Array(table.length));
      terms.forEach(({ edges, cells }, node) =>
        this.#others[node].forEach((a, k) => {
          const own = sums.vectors[this.#firsts[node] + k];
          fields[node][a] = own[0];
          edges.forEach((e, at) => (tables[e][cells[k][at]] += own[at + 1]));
        }),
      );
      this.#complete(network, fields, tables);
      return { value, fields, tables };
    };
  }
}
