/** The pseudo-likelihood of an exponential family (Besag 1975): the product of each part's law given the rest. */
import { factorCholesky, invert, solveCholesky } from '../math/cholesky.js';
import { diagonal, rowsOf } from '../math/covariance.js';
import { COST, eachGradually, sumGradually, type Pausing } from '../math/pauses.js';
import { backtrack } from '../math/search.js';
import { addScaled, difference, dot, logSumExp, plusScaled, softmax } from '../math/vector.js';
import type { NormalApproximation } from './abilities.js';

/** Parts that are alike: how many there are, and what each of their choices adds to the statistics. */
export interface Choice {
  readonly count: number;
  readonly options: readonly Float64Array[];
  /** The place of the one that was observed. */
  readonly taken: number;
}

const MAX_STEPS = 100;
/** A very weak normal prior, which keeps the estimate finite when the data are at an extreme. */
const RIDGE = 1e-8;

function logitsOf(options: Choice['options'], theta: Float64Array): Float64Array {
  return Float64Array.from(options, (change) => dot(change, theta));
}

export function logPseudoLikelihood(choices: readonly Choice[], theta: Float64Array) {
  const termOf = (k: number) => {
    const { count, options, taken } = choices[k];
    const logits = logitsOf(options, theta);
    return count * (logits[taken] - logSumExp(logits));
  };
  return sumGradually(choices.length, termOf, COST.object);
}

/** The covariance is the inverse of the curvature, which understates the true uncertainty. */
export function* maximisePseudoLikelihood(
  choices: readonly Choice[],
  size: number,
): Pausing<NormalApproximation> {
  function* objective(theta: Float64Array) {
    return (yield* logPseudoLikelihood(choices, theta)) - (RIDGE * dot(theta, theta)) / 2;
  }
  let estimate: Float64Array = new Float64Array(size);
  for (let steps = 0; ; steps++) {
    const gradient = estimate.map((value) => -RIDGE * value);
    const curvature = diagonal(estimate.map(() => RIDGE));
    const rows = rowsOf(curvature, size);
    const cost = COST.object + COST.call * size * size;
    yield* eachGradually(choices, cost, ({ count, options, taken }) => {
      const probabilities = softmax(logitsOf(options, estimate));
      const mean = new Float64Array(size);
      options.forEach((change, k) => addScaled(mean, probabilities[k], change));
      addScaled(gradient, count, difference(options[taken], mean));
      options.forEach((change, k) => {
        const centred = difference(change, mean);
        rows.forEach((row, a) => addScaled(row, count * probabilities[k] * centred[a], centred));
      });
    });
    const step = solveCholesky(factorCholesky(curvature.slice(), size), gradient.slice());
    if (!(dot(step, gradient) > 1e-12) || steps === MAX_STEPS) {
      return { estimate, covariance: invert(curvature, size) };
    }
    const [from, before] = [estimate, yield* objective(estimate)];
    const pointAt = (length: number) => plusScaled(from, length, step);
    const holds = (value: number) => value >= before - 1e-12 * Math.abs(before);
    const found = yield* backtrack((length) => objective(pointAt(length)), holds, 1e-9);
    estimate = pointAt(found.length);
  }
}
