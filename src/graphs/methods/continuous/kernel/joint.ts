/**
 * The penalised joint likelihood of a kernel field (Yuan, Li and Zhang 2013, §3.1). Its gradient is
 * the mean of φ under the model, which is summed where the states are few, and sampled otherwise.
 */
import type { Job } from '../../../../engine/job.js';
import { rowsOf } from '../../../../math/covariance.js';
import { RandomStream } from '../../../../math/random.js';
import { addScaled, difference, dot, maxAbs, softThreshold } from '../../../../math/vector.js';
import { proximalResidual } from '../../../../optimise/composite.js';
import { descend } from '../../../../optimise/precision.js';
import { proximalQuasiNewton } from '../../../../optimise/quasi-newton.js';
import { ElasticNet } from '../../../../regression/penalties/elastic-net.js';
import { regularizerOf } from '../../../../regression/penalties/penalty.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import { enumerate } from '../../discrete/pairwise/exact.js';
import { certify, type NodePair } from '../../method.js';
import { sweeper } from './model.js';
import type { Quadrature, Space } from './space.js';

export interface JointProblem extends Stopping {
  readonly space: Space;
  readonly size: number;
  readonly pairs: readonly NodePair[];
  /** Φ, for each pair. */
  readonly seen: Float64Array;
  readonly lambda: number;
  readonly rows: number;
}

const CHAINS = 500;
/** Steps with a constant length, and as many again whose results are averaged. */
const STEPS = 100;
const STEP_SHARE = 0.15;
/** Weights are also given this many standard errors of the chains' means to be wrong by. */
const NOISE = 5;

/** The log normaliser and the mean of each φ, over the points of a quadrature. */
export function* sumOverStates(
  { space, size, pairs }: Pick<JointProblem, 'space' | 'size' | 'pairs'>,
  { points, logWeights }: Quadrature,
  theta: Float64Array,
) {
  const { length } = logWeights;
  const at = (g: number) => g * space.dimension;
  const phi = new Float64Array(length ** 2).map((_, cell) =>
    space.phi(points, at(Math.floor(cell / length)), points, at(cell % length)),
  );
  const { value, tables } = yield* enumerate({
    fields: Array.from({ length: size }, () => logWeights),
    couplings: pairs.map((ends, e) => ({ ...ends, table: phi.map((value) => theta[e] * value) })),
  });
  return { value, means: Float64Array.from(tables, (table) => dot(table, phi)) };
}

export async function fitBySums(problem: JointProblem, quadrature: Quadrature, job: Job) {
  const { seen, lambda, tolerance } = problem;
  const regularizer = regularizerOf(new ElasticNet(seen.map(() => 1)), lambda);
  const smooth = async (theta: Float64Array) => {
    const { value, means } = await job.drive(sumOverStates(problem, quadrature, theta));
    return { value: value - dot(seen, theta), gradient: difference(means, seen) };
  };
  const { x, value, residual } = await descend(new Float64Array(seen.length), {
    ...problem,
    isAlwaysExact: true,
    run: (start) => proximalQuasiNewton({ smooth, regularizer }, start, 'qnst'),
    residual: (iterate) => proximalResidual(regularizer, iterate),
  });
  return { theta: x, objective: value, ...certify('kkt-residual', residual, tolerance) };
}

/** Chains that go on from one θ to the next. After a sweep, a step gives the gradient and the variance of each φ. */
function startChains({ space, size, pairs, seen }: JointProblem, random: RandomStream) {
  const { phi, dimension } = space;
  const all = new Float64Array(size * CHAINS * dimension);
  const nodes = rowsOf(all, all.length / size);
  rowsOf(all, dimension).forEach((point) => space.draw(random, point));
  return function* (theta: Float64Array) {
    const edges = pairs.flatMap((ends, e) =>
      theta[e] === 0 ? [] : [{ ...ends, weight: theta[e] }],
    );
    const sweep = sweeper(space, size, edges);
    for (let chain = 0; chain < CHAINS; chain++) {
      sweep(nodes, chain * dimension, random);
      yield;
    }
    const [gradient, variances] = [seen.slice(), seen.slice()];
    for (const [e, { i, j }] of pairs.entries()) {
      const [x, y] = [nodes[i], nodes[j]];
      let [total, squares] = [0, 0];
      for (let at = 0; at < x.length; at += dimension) {
        const value = phi(x, at, y, at);
        total += value;
        squares += value * value;
      }
      gradient[e] = total / CHAINS - seen[e];
      variances[e] = squares / CHAINS - (total / CHAINS) ** 2;
      yield;
    }
    return { gradient, variances };
  };
}

/**
 * Stochastic proximal gradient steps, each scaled by its own φ's variance. A last step from the
 * averages of θ and of the gradient makes the zeros exact.
 */
export function* fitByChains(
  problem: JointProblem,
  seed: number,
  onShare: (share: number) => void,
) {
  const { seen, lambda, rows } = problem;
  const stepChains = startChains(problem, new RandomStream(seed));
  const [meanTheta, meanGradient] = [new Float64Array(seen.length), new Float64Array(seen.length)];
  let [theta, scales] = [meanTheta.slice(), meanTheta.slice()];
  const stepFrom = (from: Float64Array, gradient: Float64Array, share: number) =>
    from.map(
      (weight, e) =>
        softThreshold((weight * scales[e]) / share - gradient[e], lambda) * (share / scales[e]),
    );
  for (let step = 0; step < 2 * STEPS; step++) {
    const { gradient, variances } = yield* stepChains(theta);
    if (step < STEPS) {
      scales = scales.map((scale, e) => Math.max(scale, variances[e], 1e-12));
    } else {
      addScaled(meanTheta, 1 / STEPS, theta);
      addScaled(meanGradient, 1 / STEPS, gradient);
    }
    theta = stepFrom(theta, gradient, STEP_SHARE);
    onShare(step / (2 * STEPS));
  }
  theta = stepFrom(meanTheta, meanGradient, 1);
  const misses = theta.map((weight, e) =>
    weight === 0
      ? softThreshold(meanGradient[e], lambda)
      : meanGradient[e] + lambda * Math.sign(weight),
  );
  // The chains need be no more exact than the data are.
  const allowed = (e: number) =>
    Math.sqrt(scales[e]) * Math.max(NOISE / Math.sqrt(CHAINS * STEPS), 0.5 / Math.sqrt(rows));
  return {
    theta,
    // The residual is a Monte Carlo estimate.
    certificate: 'none' as const,
    gap: maxAbs(misses),
    shortfall: `The chains of the joint estimator did not settle in ${2 * STEPS} steps, as happens when edges are strong. Use the nodewise estimator.`,
    converged: misses.every((miss, e) => Math.abs(miss) <= Math.max(problem.tolerance, allowed(e))),
  };
}
