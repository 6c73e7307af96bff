/**
 * The joint pseudo-likelihood of an Ising model as one symmetric regression. Its weights are the β of
 * p(x) ∝ exp(Σ β·x·x′/2) for x = ±1, and its loss is a mean over rows and a sum over nodes.
 */
import { rowsOf } from '../../../../math/covariance.js';
import { COST, eachGradually, filterGradually, type Pausing } from '../../../../math/pauses.js';
import { mean, range, sum } from '../../../../math/vector.js';
import { logistic } from '../../../../regression/families/logistic.js';
import { plainModelMatrix } from '../../../../regression/model-matrix.js';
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

export function* jointLikelihood(data: Observations, hasFields: boolean) {
  const { variables, counts } = data;
  const scores = yield* scoresOf(data, hasFields);
  const matrix = yield* plainModelMatrix(yield* encode(data, (node) => [scores[node]]), hasFields);
  const labels = new Float64Array(counts.length * variables.length);
  const labelRows = rowsOf(labels, counts.length);
  yield* eachGradually(variables, COST.call * counts.length, ({ codes }, node) =>
    labelRows[node].set(codes.map((code) => Number(code === 1))),
  );

  /** The fit of the fields alone, under the lasso. Nodes that hardly vary in the sample are left out. */
  function* start(sample: Float64Array): Pausing<Point> {
    const nodes = variables.length;
    const varies = (node: number) => !isNearlyConstant(variables[node], sample);
    const varying = yield* filterGradually(range(nodes), 4 * sample.length, varies);
    const total = sum(sample);
    const rowWeights = new Float64Array(labels.length);
    yield* eachGradually(varying, COST.call * sample.length, (node) => {
      const shares = countsWhereSeen(variables[node], sample).map((count) => count / total);
      rowWeights.set(shares, node * sample.length);
    });

    const pairs = (varying.length * (varying.length - 1)) / 2;
    const coordinates = new Uint32Array(pairs + (hasFields ? varying.length : 0));
    const weights = new Float64Array(coordinates.length);
    yield* eachGradually(varying, 4 * sample.length + COST.call * nodes, (node, a) => {
      const withEarlier = varying.slice(0, a).map((block) => node * nodes + block);
      coordinates.set(withEarlier, (a * (a - 1)) / 2);
      if (hasFields) {
        const [first, second] = sharesOf(variables[node], sample);
        coordinates[pairs + a] = nodes * nodes + node;
        weights[pairs + a] = Math.log(second / first);
      }
    });
    const penalty = new ElasticNet(new Float64Array(weights.length).fill(1, 0, pairs));
    const rows = { labels, rowWeights };
    const model = { matrix, loss: logistic, rows, penalty, coordinates, isSymmetric: true };
    return yield* Point.at(new Problem(model), weights);
  }

  function networkAt({ problem, weights }: Point): Network {
    const fields = scores.map(() => new Float64Array(2));
    const couplings: Coupling[] = [];
    weights.forEach((weight, at) => {
      const [i, j] = [problem.blockOf(at), problem.columns[at]];
      if (!problem.isMirrored(at)) {
        fields[i][1] += weight;
      } else if (weight !== 0) {
        couplings.push({ i, j, table: binaryTable(2 * weight) });
        fields[i][1] += weight * scores[j][0];
        fields[j][1] += weight * scores[i][0];
      }
    });
    return { fields, couplings };
  }

  return { matrix, start, networkAt };
}
