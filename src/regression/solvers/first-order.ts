/** The methods of optimise/ on a regression problem (Schmidt 2010, chapters 2 and 3). */
import { norm } from '../../math/vector.js';
import type { Composite, Iterates, Smooth } from '../../optimise/composite.js';
import { projectOntoL2Cone } from '../../optimise/cones.js';
import { proximalQuasiNewton } from '../../optimise/quasi-newton.js';
import { scaledSubgradient, type SubgradientMethod } from '../../optimise/scaled-subgradient.js';
import { spectralGradient } from '../../optimise/spectral.js';
import { ElasticNet } from '../penalties/elastic-net.js';
import { countGroups, penaltyValue, type Penalty } from '../penalties/penalty.js';
import { SparseGroup } from '../penalties/sparse-group.js';
import { Point } from '../point.js';
import type { ProblemKernel } from '../problem-kernel.js';
import type { Problem } from '../problem.js';
import type { Method } from './certified-iteration.js';

/** A penalty as Σ factor·‖group‖₂ + Σ ridge·w²/2. The solvers' table admits no other. */
function splitPenalty(penalty: Penalty): { factors: Float64Array; ridge?: Float64Array } {
  if (penalty instanceof ElasticNet) {
    return { factors: penalty.l1, ridge: penalty.ridge };
  }
  if (penalty instanceof SparseGroup) {
    return { factors: penalty.l2 };
  }
  throw new Error('This penalty is not a sum of norms.');
}

function smoothPart(problem: Problem, kernel: () => ProblemKernel, ridge?: Float64Array): Smooth {
  return async (weights) => {
    const point = Point.at(problem, weights, await kernel().multiply(weights));
    // A trial step may overshoot by far more than a GPU could sum, and is turned down all the same.
    if (!(point.loss < 1e15)) {
      return { value: Infinity, gradient: weights.map(() => 0) };
    }
    const gradient = await kernel().multiplyTransposed(point.slopes);
    let value = point.loss;
    ridge?.forEach((own, j) => {
      gradient[j] += own * weights[j];
      value += (own * weights[j] ** 2) / 2;
    });
    return { value, gradient };
  };
}

async function* afterStart(iterates: Iterates, size: number) {
  await iterates.next();
  for await (const { x, value } of iterates) {
    yield { weights: x.subarray(0, size), value };
  }
}

export function subgradientMethod(name: SubgradientMethod): Method {
  return ({ problem, weights }, lambda, kernel) => {
    const { factors, ridge } = splitPenalty(problem.penalty);
    const times = (value: number) => lambda * value;
    const smooth = smoothPart(problem, kernel, ridge?.map(times));
    return afterStart(scaledSubgradient(smooth, weights, factors.map(times), name), problem.size);
  };
}

export function proximalMethod(name: 'qnst' | 'bbst'): Method {
  return ({ problem, weights }, lambda, kernel) => {
    const penalty = problem.penalty.tangent(weights, lambda);
    const objective: Composite = {
      smooth: smoothPart(problem, kernel),
      regularizer: {
        value: (x) => penaltyValue(penalty, x, lambda),
        prox(x, step) {
          for (let group = 0; group < countGroups(penalty); group++) {
            penalty.shrink(group, x, step, lambda);
          }
        },
      },
    };
    const iterates =
      name === 'qnst'
        ? proximalQuasiNewton(objective, weights, name)
        : spectralGradient(objective, weights);
    return afterStart(iterates, problem.size);
  };
}

/** Each group gets a bound t ≥ ‖group‖, stored after the weights, and the penalty is linear in t. */
export function projectedMethod(name: 'pqn' | 'spg'): Method {
  return ({ problem, weights }, lambda, kernel) => {
    const { size, penalty } = problem;
    const { factors, ridge } = splitPenalty(penalty);
    const prices = factors.map((factor) => lambda * factor);
    const loss = smoothPart(
      problem,
      kernel,
      ridge?.map((own) => lambda * own),
    );
    const groupOf = (x: Float64Array, g: number) =>
      x.subarray(penalty.starts[g], penalty.starts[g + 1]);
    const objective: Composite = {
      async smooth(x) {
        const { value, gradient } = await loss(x.subarray(0, size));
        return {
          value: prices.reduce((total, price, g) => total + price * x[size + g], value),
          gradient: x.map((_, j) => (j < size ? gradient[j] : prices[j - size])),
        };
      },
      regularizer: {
        value: () => 0,
        prox: (x) =>
          prices.forEach((price, g) => {
            x[size + g] = price > 0 ? projectOntoL2Cone(groupOf(x, g), x[size + g]) : 0;
          }),
      },
    };
    const start = new Float64Array(size + prices.length).map((_, j) =>
      j < size ? weights[j] : Math.sign(prices[j - size]) * norm(groupOf(weights, j - size)),
    );
    const iterates =
      name === 'pqn'
        ? proximalQuasiNewton(objective, start, name)
        : spectralGradient(objective, start);
    return afterStart(iterates, size);
  };
}
