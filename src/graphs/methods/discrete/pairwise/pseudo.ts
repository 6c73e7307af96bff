/**
 * The pseudo-likelihood of a pairwise field, on the batched kernels. Potentials are first made 0 at
 * each node's commonest level, which needs no column and no product, and leaves the matrix sparse.
 */
import { COST, eachGradually, mapGradually, mapPausing } from '../../../../math/pauses.js';
import type { Pausing } from '../../../../math/pauses.js';
import type { TwoWayMatrix } from '../../../../math/two-way-matrix.js';
import { sum } from '../../../../math/vector.js';
import type { Kernels } from '../../../../regression/batch.js';
import { logistic } from '../../../../regression/families/logistic.js';
import { softmaxSlopes } from '../../../../regression/families/multinomial.js';
import type { Rows } from '../../../../regression/losses/loss.js';
import { plainModelMatrix } from '../../../../regression/model-matrix.js';
import { MISSING } from '../../../data/levels.js';
import { countsWhereSeen, encode, indicators, sharesOfAll } from '../../../data/observations.js';
import type { Observations } from '../../../data/observations.js';
import { withReferences, type Network } from '../../../distributions/potentials.js';
import type { Likelihood } from './likelihood.js';

/** Turns one node's margins, one array for each level but the reference, into slopes. Returns its loss. */
function* applyLoss(rows: Rows, margins: Float64Array[]): Pausing<number> {
  const { length } = rows.labels;
  if (margins.length === 1) {
    return yield* logistic.evaluate(rows, margins[0], margins[0], new Float64Array(length));
  }
  const all = new Float64Array((margins.length + 1) * length);
  margins.forEach((ofLevel, k) => all.set(ofLevel, (k + 1) * length));
  const { loss, slopes } = yield* softmaxSlopes(rows, all);
  margins.forEach((ofLevel, k) => ofLevel.set(slopes.subarray((k + 1) * length, (k + 2) * length)));
  return loss;
}

interface NodeTerms {
  readonly columns: Uint32Array;
  readonly edges: number[];
  readonly cells: number[][];
}

export class PseudoLikelihood {
  /** An indicator for every level that is not a reference, and then a column of ones. */
  readonly x: TwoWayMatrix;
  readonly #data: Observations;
  readonly #references: number[];
  /** For each node, its other levels and the column of the first. */
  readonly #others: number[][];
  readonly #firsts = [0];

  static *of(data: Observations): Pausing<PseudoLikelihood> {
    const { variables, counts } = data;
    const references = (yield* sharesOfAll(variables, counts)).map((shares) =>
      shares.indexOf(Math.max(...shares)),
    );
    const columns = yield* encode(data, (node) =>
      indicators(variables[node]).toSpliced(references[node], 1),
    );
    return new PseudoLikelihood(data, references, (yield* plainModelMatrix(columns, true)).x);
  }

  private constructor(data: Observations, references: number[], x: TwoWayMatrix) {
    this.x = x;
    this.#data = data;
    this.#references = references;
    this.#others = data.variables.map(({ levels }, node) =>
      [...levels.keys()].toSpliced(references[node], 1),
    );
    this.#others.forEach(({ length }, node) => this.#firsts.push(this.#firsts[node] + length));
  }

  /** For each node, the columns of its neighbours, and for each of its levels where their weights are. */
  *#terms({ fields, couplings }: Network) {
    const terms = this.#others.map((levels) => ({
      columns: [this.x.shape[1] - 1],
      edges: new Array<number>(),
      cells: levels.map((): number[] => []),
    }));
    yield* eachGradually(couplings, COST.object, ({ i, j }, e) => {
      const width = fields[j].length;
      for (const [node, other] of [
        [i, j],
        [j, i],
      ]) {
        this.#others[other].forEach((b, column) => {
          terms[node].columns.push(this.#firsts[other] + column);
          terms[node].edges.push(e);
          this.#others[node].forEach((a, k) =>
            terms[node].cells[k].push(node === i ? a * width + b : b * width + a),
          );
        });
      }
    });
    return yield* mapGradually(terms, COST.call * this.x.shape[1], (term) => ({
      ...term,
      columns: Uint32Array.from(term.columns),
    }));
  }

  /** Fills in the derivatives at the reference levels, which follow from the others. */
  #complete({ couplings }: Network, fields: Float64Array[], tables: Float64Array[]): Pausing {
    fields.forEach((field, node) => (field[this.#references[node]] = -sum(field)));
    return eachGradually(couplings, COST.object, ({ i, j }, e) => {
      const table = tables[e];
      const r = this.#references[i];
      const s = this.#references[j];
      const width = fields[j].length;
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

  /** For each level of each node, the product that gives its margins. */
  *#products(network: Network, terms: NodeTerms[]) {
    const cost = COST.lookup * this.x.shape[1];
    const byNode = yield* mapGradually(terms, cost, ({ columns, edges, cells }, node) =>
      this.#others[node].map((a, k) => ({
        columns,
        vector: Float64Array.from([
          network.fields[node][a],
          ...edges.map((e, at) => network.couplings[e].table[cells[k][at]]),
        ]),
      })),
    );
    return byNode.flat();
  }

  /** The derivatives, from the slopes' products with the columns of each of those. */
  *#derivatives(network: Network, terms: NodeTerms[], sums: Float64Array[]) {
    const fields = network.fields.map(({ length }) => new Float64Array(length));
    const tables = yield* mapGradually(
      network.couplings,
      COST.lookup,
      ({ table }) => new Float64Array(table.length),
    );
    yield* eachGradually(terms, COST.lookup * this.x.shape[1], ({ edges, cells }, node) =>
      this.#others[node].forEach((a, k) => {
        const slopes = sums[this.#firsts[node] + k];
        fields[node][a] = slopes[0];
        edges.forEach((e, at) => (tables[e][cells[k][at]] += slopes[at + 1]));
      }),
    );
    yield* this.#complete(network, fields, tables);
    return { fields, tables };
  }

  *on(sample: Float64Array, kernels: Kernels): Pausing<Likelihood> {
    const { job } = kernels;
    const total = sum(sample);
    const rows = yield* mapGradually(
      this.#data.variables,
      4 * COST.call * sample.length,
      (variable, node): Rows => ({
        labels: new Float64Array(variable.codes).map((code) =>
          code === MISSING ? 0 : this.#others[node].indexOf(code) + 1,
        ),
        rowWeights: countsWhereSeen(variable, sample).map((count) => count / total),
      }),
    );
    return async (given, isExact) => {
      const kernel = isExact ? kernels.exactKernel : kernels.kernel;
      const network = await job.drive(withReferences(given, this.#references));
      const terms = await job.drive(this.#terms(network));
      const products = await job.drive(this.#products(network, terms));
      const { vectors } = await kernel.multiply(products, 'plain');
      const losses = await job.drive(
        mapPausing(rows, (seen, node) =>
          applyLoss(seen, vectors.slice(this.#firsts[node], this.#firsts[node + 1])),
        ),
      );
      const sums = await kernel.multiplyTransposed(
        products.map(({ columns }, b) => ({ columns, vector: vectors[b] })),
        'plain',
      );
      const value = losses.reduce((all, loss) => all + loss, 0);
      return { value, ...(await job.drive(this.#derivatives(network, terms, sums.vectors))) };
    };
  }
}
