/**
 * Holds every fit of the device to f64, at the device's own weights: its λ, its scores, its count of
 * non-zeros, and the conditions for its being the optimum. Rounding is allowed for at its worst.
 */
import { VerificationError } from '../../core/errors.js';
import { eachGradually, type Pausing } from '../../math/pauses.js';
import { max } from '../../math/vector.js';
import { errorAfter } from '../linear/rounding.js';
import type { PathKernel, PathSpec, Step, Trail, Walk } from './kernel.js';
import { ExactFit } from './exact-fit.js';

/** The weights of all steps are read back, for so many numbers at a time. */
const MOST_WEIGHTS = 2 ** 24;
/** Those of a term besides its additions: conversions, products, and a loss's own. */
const TERM_ROUNDINGS = 32;
/** Above what the device takes for a λmax of 0. */
const LEAST_LAMBDA = 1e-19;

function* checkStep(spec: PathSpec, exact: ExactFit, step: Step, weights: Float32Array) {
  const fit = yield* exact.at(weights, step.lambda);
  const require = (what: string, actual: number, expected: number, bound: number) => {
    if (!(Math.abs(actual - expected) <= bound)) {
      const element = `${what} of a fit at lambda ${step.lambda.toPrecision(4)}`;
      throw new VerificationError('paths', element, `${actual} against ${expected} ± ${bound}`);
    }
  };
  require('number of non-zeros', step.nonzeros, fit.nonzeros, 0);
  if (!step.isConverged) {
    return fit;
  }
  require('loss', step.loss, fit.loss.value, fit.loss.error);
  if (step.heldError < Infinity) {
    require('held-out loss', step.heldLoss, fit.heldLoss.value, fit.heldLoss.error);
  }
  if (spec.loss === 'log-odds') {
    require('weight of misclassified rows', step.wrong, fit.wrong.value, fit.wrong.error);
  }
  yield* eachGradually(fit.violations, 50, (violation, j) => {
    if (violation > fit.gradientErrors[j] + step.reach * fit.mostScales[j]) {
      const bound = fit.gradientErrors[j] + step.reach * fit.mostScales[j];
      require(`subgradient in column ${j}`, violation, 0, bound);
    }
  });
  return fit;
}

function* checkTrail(spec: PathSpec, rounding: number, walk: Walk, trail: Trail): Pausing {
  const { steps, weights, best, entering } = trail;
  const exact = yield* ExactFit.of(spec, walk, rounding);
  const scale = walk.isRelative ? steps[0].lambda : 1;
  const refuse = (element: string, detail: string) =>
    new VerificationError('paths', element, detail);
  const scoreOf = ({ loss, nonzeros }: Step) => loss + (walk.search?.price ?? 0) * nonzeros;
  for (const [k, step] of steps.entries()) {
    const fit = yield* checkStep(spec, exact, step, weights[k]);
    // A λmax that is too small leaves a violation. One that is too large leaves no column near entering.
    const entry = entering === undefined ? max(fit.mostEntries) : fit.mostEntries[entering];
    const isTooLarge = walk.isRelative && k === 0 && step.lambda > Math.max(LEAST_LAMBDA, entry);
    if (isTooLarge || !(Math.abs(step.lambda / (scale * walk.lambdas[k]) - 1) <= rounding)) {
      throw refuse(`lambda of step ${k}`, `${step.lambda} is not on the grid`);
    }
    if (scoreOf(step) < (1 - rounding) * scoreOf(steps[best])) {
      throw refuse('best step', `${k} has a lower score than ${best}`);
    }
  }
}

export function verifiedPaths(spec: PathSpec, gpu: PathKernel): PathKernel {
  const rounding = errorAfter(gpu.depth + TERM_ROUNDINGS);
  const stride = Math.ceil(MOST_WEIGHTS / (spec.steps * spec.x.shape[1]));
  return {
    depth: gpu.depth,
    async walk(walks, { keeps, job, onShare }) {
      const results: Trail[] = [];
      for (let first = 0; first < walks.length; first += stride) {
        const some = walks.slice(first, first + stride);
        const trails = (await gpu.walk(some, { keeps: 'all', job })) ?? [];
        for (const [a, trail] of trails.entries()) {
          await job.drive(checkTrail(spec, rounding, some[a], trail));
          const { weights, best } = trail;
          const wanted = { none: [], best: [weights[best].slice()], all: weights };
          results.push({ ...trail, weights: wanted[keeps] });
          onShare?.(results.length / walks.length);
        }
      }
      return results;
    },
  };
}
