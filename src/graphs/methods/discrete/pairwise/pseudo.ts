/**
 * The pseudo-likelihood of a pairwise field, on the batched kernels. Potentials are first made 0 at
 * each node's commonest level, which needs no column and no product, and leaves the matrix sparse.
 */
import { COST, eachGradually, mapGradually, mapPausing } from '../../../../math/pauses.js';
import type { Pausing, ResultOf } from '../../../../math/pauses.js';
import { max, partStarts, sum } from '../../../../math/vector.js';
import type { Kernels } from '../../../../regression/batch.js';
import { logistic } from '../../../../regression/families/logistic.js';
import { softmaxSlopes } from '../../../../regression/families/multinomial.js';
import type { Rows } from '../../../../regression/losses/loss.js';
import { plainModelMatrix } from '../../../../regression/model-matrix.js';
import { MISSING } from '../../../data/levels.js';
import { countsWhereSeen, encode, indicators, sharesOfAll } from '../../../data/observations.js';
import type { Observations } from '../../../data/observations.js';
import { zeroTables } from '../../../distributions/factors.js';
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

export function* preparePseudoLikelihood(data: Observations) {
  const { variables, counts } = data;
  const marginals = yield* sharesOfAll(variables, counts);
  const references = marginals.map((shares) => shares.indexOf(max(shares)));
  /** For each node, its other levels and the column of the first. */
  const others = marginals.map((shares, node) => [...shares.keys()].toSpliced(references[node], 1));
  const firsts = partStarts(others.map(({ length }) => length));
  const scoresOf = (node: number) => indicators(variables[node]).toSpliced(references[node], 1);
  /** An indicator for every level that is not a reference, and then a column of ones. */
  const { x } = yield* plainModelMatrix(yield* encode(data, scoresOf), true);
  const columnCount = x.shape[1];
  type NodeTerms = ResultOf<typeof termsOf>;

  /** For each node, the columns of its neighbours, and for each of its levels where their weights are. */
  function* termsOf({ fields, couplings }: Network) {
    const terms = others.map((levels) => ({
      columns: [columnCount - 1],
      edges: new Array<number>(),
      cells: levels.map((): number[] => []),
    }));
    yield* eachGradually(couplings, COST.object, ({ i, j }, e) => {
      const width = fields[j].length;
      const addArm = (node: number, other: number) =>
        others[other].forEach((b, column) => {
          terms[node].columns.push(firsts[other] + column);
          terms[node].edges.push(e);
          others[node].forEach((a, k) =>
            terms[node].cells[k].push(node === i ? a * width + b : b * width + a),
          );
        });
      addArm(i, j);
      addArm(j, i);
    });
    return yield* mapGradually(terms, COST.call * columnCount, (term) => ({
      ...term,
      columns: Uint32Array.from(term.columns),
    }));
  }

  /** Fills in the derivatives at the reference levels, which follow from the others. */
  function complete(
    { couplings }: Network,
    fields: Float64Array[],
    tables: Float64Array[],
  ): Pausing {
    fields.forEach((field, node) => (field[references[node]] = -sum(field)));
    return eachGradually(couplings, COST.object, ({ i, j }, e) => {
      const table = tables[e];
      const r = references[i];
      const s = references[j];
      const width = fields[j].length;
      table[r * width + s] = fields[i][r] + fields[j][s] + sum(table);
      for (const a of others[i]) {
        const cells = a * width;
        table[cells + s] = others[j].reduce((left, b) => left - table[cells + b], fields[i][a]);
      }
      for (const b of others[j]) {
        const rest = others[i].reduce((left, a) => left - table[a * width + b], fields[j][b]);
        table[r * width + b] = rest;
      }
    });
  }

  /** For each level of each node, the product that gives its margins. */
  function* productsOf(network: Network, terms: NodeTerms) {
    const cost = COST.lookup * columnCount;
    const byNode = yield* mapGradually(terms, cost, ({ columns, edges, cells }, node) =>
      others[node].map((a, k) => ({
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
  function* derivativesOf(network: Network, terms: NodeTerms, sums: Float64Array[]) {
    const fields = network.fields.map(({ length }) => new Float64Array(length));
    const tables = yield* zeroTables(network.couplings);
    yield* eachGradually(terms, COST.lookup * columnCount, ({ edges, cells }, node) =>
      others[node].forEach((a, k) => {
        const slopes = sums[firsts[node] + k];
        fields[node][a] = slopes[0];
        edges.forEach((e, at) => (tables[e][cells[k][at]] += slopes[at + 1]));
      }),
    );
    yield* complete(network, fields, tables);
    return { fields, tables };
  }

  function* on(sample: Float64Array, kernels: Kernels): Pausing<Likelihood> {
    const { job } = kernels;
    const total = sum(sample);
    const rows = yield* mapGradually(
      variables,
      4 * COST.call * sample.length,
      (variable, node): Rows => ({
        labels: new Float64Array(variable.codes).map((code) =>
          code === MISSING ? 0 : others[node].indexOf(code) + 1,
        ),
        rowWeights: countsWhereSeen(variable, sample).map((count) => count / total),
      }),
    );
    return async (given, isExact) => {
      const kernel = isExact ? kernels.exactKernel : kernels.kernel;
      const network = await job.drive(withReferences(given, references));
      const terms = await job.drive(termsOf(network));
      const products = await job.drive(productsOf(network, terms));
      const { vectors } = await kernel.multiply(products, 'plain');
      const losses = await job.drive(
        mapPausing(rows, (seen, node) =>
          applyLoss(seen, vectors.slice(firsts[node], firsts[node + 1])),
        ),
      );
      const sums = await kernel.multiplyTransposed(
        products.map(({ columns }, b) => ({ columns, vector: vectors[b] })),
        'plain',
      );
      const value = losses.reduce((all, loss) => all + loss, 0);
      return { value, ...(await job.drive(derivativesOf(network, terms, sums.vectors))) };
    };
  }

  return { x, on };
}
