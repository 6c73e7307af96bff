/**
 * The joint pseudo-likelihood of an Ising model as one symmetric regression. Its weights are the β of
 * p(x) ∝ exp(Σ β·x·x′/2) for x = ±1, and its loss is a mean over rows and a sum over nodes.
 */
import { COST, eachGradually, filterGradually, type Pausing } from '../../../../math/pauses.js';
import { mean, range, sum } from '../../../../math/vector.js';
import { logistic } from '../../../../regression/families/logistic.js';
import { plainModelMatrix, type ModelMatrix } from '../../../../regression/model-matrix.js';
import { ElasticNet } from '../../../../regression/penalties/elastic-net.js';
import { Point } from '../../../../regression/point.js';
import { Problem } from '../../../../regression/problem.js';
import {
  countsWhereSeen,
  encode,
  isNearlyConstant,
  sharesOf,
  sharesOfAll,
} from '../../../data/observations.js';
import type { Observations } from '../../../data/observations.js';
import { binaryTable, type Coupling, type Network } from '../../../distributions/potentials.js';

/** Data with a smaller share of rare levels are worth keeping sparse. */
const SPARSE_SHARE = 0.15;

/**
 * With free fields, only the distance of 2 between a node's scores matters. Scores with a mean of 0
 * make the problem well conditioned, and a score of 0 for the commoner level makes it sparse.
 */
function* scoresOf({ variables, counts }: Observations, hasFields: boolean): Pausing<number[][]> {
  const shares = Float64Array.from(yield* sharesOfAll(variables, counts), (ofNode) => ofNode[1]);
  const isSparse = mean(shares.map((share) => Math.min(share, 1 - share))) < SPARSE_SHARE;
  return Array.from(shares, (share) => {
    const centre = !hasFields ? 1 : 2 * (isSparse ? Math.round(share) : share);
    return [-centre, 2 - centre];
  });
}

export class JointLikelihood {
  readonly matrix: ModelMatrix;
  readonly #data: Observations;
  readonly #scores: number[][];
  readonly #labels: Float64Array;

  static *of(data: Observations, hasFields: boolean): Pausing<JointLikelihood> {
    const rows = data.counts.length;
    const scores = yield* scoresOf(data, hasFields);
    const matrix = yield* plainModelMatrix(
      yield* encode(data, (node) => [scores[node]]),
      hasFields,
    );
    const labels = new Float64Array(rows * data.variables.length);
    yield* eachGradually(data.variables, COST.call * rows, ({ codes }, node) =>
      labels.set(
        codes.map((code) => Number(code === 1)),
        node * rows,
      ),
    );
    return new JointLikelihood(data, scores, matrix, labels);
  }

  private constructor(
    data: Observations,
    scores: number[][],
    matrix: ModelMatrix,
    labels: Float64Array,
  ) {
    this.#data = data;
    this.#scores = scores;
    this.matrix = matrix;
    this.#labels = labels;
  }

  /** The fit of the fields alone, under the lasso. Nodes that hardly vary in the sample are left out. */
  *start(sample: Float64Array): Pausing<Point> {
    const { variables } = this.#data;
    const { matrix } = this;
    const nodes = variables.length;
    const varying = Uint32Array.from(
      yield* filterGradually(
        range(nodes),
        4 * sample.length,
        (node) => !isNearlyConstant(variables[node], sample),
      ),
    );
    const total = sum(sample);
    const rowWeights = new Float64Array(this.#labels.length);
    yield* eachGradually(varying, COST.call * sample.length, (node) =>
      rowWeights.set(
        countsWhereSeen(variables[node], sample).map((count) => count / total),
        node * sample.length,
      ),
    );

    const pairs = (varying.length * (varying.length - 1)) / 2;
    const coordinates = new Uint32Array(pairs + (matrix.hasIntercept ? varying.length : 0));
    const weights = new Float64Array(coordinates.length);
    yield* eachGradually(varying, 4 * sample.length + COST.call * nodes, (node, a) => {
      coordinates.set(
        varying.subarray(0, a).map((block) => node * nodes + block),
        (a * (a - 1)) / 2,
      );
      if (matrix.hasIntercept) {
        const [first, second] = sharesOf(variables[node], sample);
        coordinates[pairs + a] = nodes * nodes + node;
        weights[pairs + a] = Math.log(second / first);
      }
    });
    const penalty = new ElasticNet(new Float64Array(weights.length).fill(1, 0, pairs));
    const rows = { labels: this.#labels, rowWeights };
    return yield* Point.at(
      new Problem({ matrix, loss: logistic, rows, penalty, coordinates, isSymmetric: true }),
      weights,
    );
  }

  networkAt({ problem, weights }: Point): Network {
    const fields = this.#scores.map(() => new Float64Array(2));
    const couplings: Coupling[] = [];
    weights.forEach((weight, at) => {
      const [i, j] = [problem.blockOf(at), problem.columns[at]];
      if (!problem.isMirrored(at)) {
        fields[i][1] += weight;
      } else if (weight !== 0) {
        couplings.push({ i, j, table: binaryTable(2 * weight) });
        fields[i][1] += weight * this.#scores[j][0];
        fields[j][1] += weight * this.#scores[i][0];
      }
    });
    return { fields, couplings };
  }
}
