/** The methods of optimise/ on a regression problem (Schmidt 2010, chapters 2 and 3). */
import type { Job } from '../../engine/job.js';
import type { Iterates, Smooth } from '../../optimise/composite.js';
import { iterate, iterateOnGroups } from '../../optimise/groups.js';
import { NORMS } from '../../optimise/norms.js';
import { scaledSubgradient, type SubgradientMethod } from '../../optimise/scaled-subgradient.js';
import { ElasticNet } from '../penalties/elastic-net.js';
import { regularizerOf, type Penalty } from '../penalties/penalty.js';
import { SparseGroup } from '../penalties/sparse-group.js';
import { Point } from '../point.js';
import type { ProblemKernel } from '../problem-kernel.js';
import type { Problem } from '../problem.js';
import type { Method } from './certified-iteration.js';

/** A penalty at λ as Σ price·‖group‖₂ + Σ ridge·w²/2. The solvers' needs admit no other. */
function splitPenalty(penalty: Penalty, lambda: number) {
  const atLambda = (factors: Float64Array) => factors.map((factor) => lambda * factor);
  if (penalty instanceof ElasticNet) {
    return { prices: atLambda(penalty.l1), ridge: atLambda(penalty.ridge) };
  }
  if (penalty instanceof SparseGroup) {
    return { prices: atLambda(penalty.l2) };
  }
  throw new Error('This penalty is not a sum of norms.');
}

/** The loss, plus Σ ridge·w²/2, through a kernel. */
export function smoothPart(
  problem: Problem,
  kernel: () => ProblemKernel,
  job: Job,
  ridge?: Float64Array,
): Smooth {
  return async (weights) => {
    const point = await job.drive(Point.at(problem, weights, await kernel().multiply(weights)));
    // A trial step may overshoot by far more than a GPU could sum, and is turned down all the same.
    if (!(point.loss < 1e15)) {
      return { value: Infinity, gradient: weights.map(() => 0) };
    }
    const gradient = await kernel().multiplyTransposed(point.slopes);
    let value = point.loss;
    ridge?.forEach((factor, j) => {
      gradient[j] += factor * weights[j];
      value += (factor * weights[j] ** 2) / 2;
    });
    return { value, gradient };
  };
}

async function* afterStart(iterates: Iterates) {
  await iterates.next();
  for await (const { x, value } of iterates) {
    yield { weights: x, value };
  }
}

export function subgradientMethod(name: SubgradientMethod): Method {
  return ({ problem, weights }, { lambda, kernel, job }) => {
    const { prices, ridge } = splitPenalty(problem.penalty, lambda);
    const smooth = smoothPart(problem, kernel, job, ridge);
    return afterStart(scaledSubgradient(smooth, weights, prices, name, job));
  };
}

export function proximalMethod(name: 'qnst' | 'bbst'): Method {
  return ({ problem, weights }, { lambda, kernel, job }) => {
    const smooth = smoothPart(problem, kernel, job);
    const regularizer = regularizerOf(problem.penalty.tangent(weights, lambda), lambda);
    return afterStart(iterate(name, { smooth, regularizer, job }, weights));
  };
}

export function projectedMethod(name: 'pqn' | 'spg'): Method {
  return ({ problem, weights }, { lambda, kernel, job }) => {
    const { starts } = problem.penalty;
    const { prices, ridge } = splitPenalty(problem.penalty, lambda);
    const groups = Array.from(prices, (price, g) => {
      return { start: starts[g], end: starts[g + 1], rows: 1, price };
    }).filter(({ price }) => price > 0);
    const smooth = smoothPart(problem, kernel, job, ridge);
    return afterStart(iterateOnGroups(name, smooth, { groups, norm: NORMS.l2 }, weights, job));
  };
}
