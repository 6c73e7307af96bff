/**
 * Multiplicative updates for least squares and logistic regression (Sha, Park and Saul 2007, §3
 * and §4): one update for each quadratic bound on the loss, with w = u − v and u, v ≥ 0.
 *
 * The bound's matrix A = XᵀKX is never formed. It is split as A± = (|X|ᵀK|X| ± A)/2, and any split
 * into non-negative parts keeps the descent.
 */
import { difference, scaleEach } from '../../math/vector.js';
import { updated } from '../../optimise/multiplicative.js';
import { ElasticNet } from '../penalties/elastic-net.js';
import { Point } from '../point.js';
import type { Method } from './certified-iteration.js';

/** Both parts start this far above 0, or no weight could enter or change sign. */
const LIFT = 0.01;

export const multiplicativeMethod: Method = async function* (start, context) {
  const { lambda, tolerance, kernel, job } = context;
  const { problem } = start;
  const { penalty, loss, rows } = problem;
  if (!(penalty instanceof ElasticNet && loss.majorise)) {
    throw new Error('Multiplicative updates need an elastic net and a quadratic bound.');
  }
  const u = start.weights.map((weight) => Math.max(0, weight) + LIFT);
  const v = start.weights.map((weight) => Math.max(0, -weight) + LIFT);
  // A part that sank further would cost nothing less, and take ages to return if it were needed.
  const floor = Math.min(LIFT, tolerance / (20 * lambda * problem.size));
  for (let isStart = true; ; isStart = false) {
    const weights = difference(u, v);
    const product = await kernel().multiply(weights);
    const point = await job.drive(Point.at(problem, weights, product.slice()));
    if (!isStart) {
      // The sum of both parts bounds |w|, and it is with this that the objective never rises.
      const excess = u.reduce((total, part, j) => total + penalty.l1[j] * Math.min(part, v[j]), 0);
      yield { weights, value: point.objective(lambda) + 2 * lambda * excess };
    }
    const bound = loss.majorise(rows, point.margins);
    const sizes = u.map((part, j) => part + v[j]);
    const reach = await kernel().multiply(sizes, 'absolute');
    const total = await kernel().multiplyTransposed(scaleEach(reach, bound), 'absolute');
    const signed = await kernel().multiplyTransposed(scaleEach(product, bound));
    const gradient = await kernel().multiplyTransposed(point.slopes);
    for (let j = 0; j < weights.length; j++) {
      const [l1, ridge] = [lambda * penalty.l1[j], lambda * penalty.ridge[j]];
      const up = Math.max(0, total[j] + signed[j]) / 2 + ridge * u[j];
      const down = Math.max(0, total[j] - signed[j]) / 2 + ridge * v[j];
      const linear = gradient[j] - signed[j];
      u[j] = Math.max(floor, updated(u[j], up, l1 + linear, down));
      v[j] = Math.max(floor, updated(v[j], down, l1 - linear, up));
    }
  }
};
