/** The two samplers of Piancastelli et al. (2022, §5), which sum no series for their ratios. */
import { checkInteger, type Fields } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import * as option from '../../../core/options.js';
import { stateIn, together } from '../../../core/state.js';
import type { Session } from '../../../engine/session.js';
import { Envelope } from '../../../kernels/counts/envelope.js';
import { ScheduledCounts } from '../../../kernels/counts/scheduled.js';
import { finish, type Pausing } from '../../../math/pauses.js';
import { RandomStream } from '../../../math/random.js';
import { sum } from '../../../math/vector.js';
import type { Likelihood, NormalApproximation, RatioEstimator } from '../../abilities.js';
import { RATIO_DRAWS } from './distribution.js';
import { estimateInversePower, estimateRatio, RATIO_METHOD } from './ratios.js';
import type { Point, Sarmanov } from './regression.js';

/** Each group needs thousands of draws at every move. */
const MAX_GROUPS = 100;
/** The sd of the log-likelihood's estimate at which a pseudo-marginal chain is most efficient. */
const NOISE = 1.2;
const MAX_DRAWS = 2 ** 26;

export const RATIO_OPTIONS = {
  ratio: RATIO_METHOD,
  ratioDraws: option.integer({
    min: 1,
    max: MAX_DRAWS,
    default: RATIO_DRAWS,
    help: 'The draws for each such ratio.',
  }),
};

export const PSEUDO_MARGINAL_OPTIONS = {
  draws: option.integer({
    min: 1,
    max: MAX_DRAWS,
    byDefault: `enough for an sd of ${NOISE} in the log-likelihood`,
    help: 'The draws for all estimates of 1/Z together.',
  }),
  ...RATIO_OPTIONS,
};

function estimatorOf(sarmanov: Sarmanov, session: Session, seed: number, options: Fields) {
  if (sarmanov.groups.length > MAX_GROUPS) {
    const message = `This method serves up to ${MAX_GROUPS} different rates, and the covariates make ${sarmanov.groups.length}. Use exact-likelihood.`;
    throw new InputError('too-large', message);
  }
  const { ratio: method, ratioDraws: draws } = option.readOptions(RATIO_OPTIONS, options);
  const random = new RandomStream(seed);
  const kernel = new ScheduledCounts(session, random.seed());
  async function estimate(theta: Float64Array): Promise<Point> {
    const parts = finish(sarmanov.read(theta));
    const ratios = new Float64Array(parts.margins.length);
    const settings = { omega: parts.omega, method, draws };
    for (const [k, margin] of parts.margins.entries()) {
      ratios[k] = await estimateRatio(kernel, margin, settings, random);
    }
    return { ...parts, ratios };
  }
  return { kernel, random, estimate };
}

/** An estimator whose chains keep what they have estimated at θ until they leave it. */
function keeping<Held>(
  estimate: (theta: Float64Array) => Promise<Held>,
  logRatio: (current: Held, proposed: Held) => number | Promise<number>,
  { kernel, random }: { kernel: ScheduledCounts; random: RandomStream },
  efficiency: number,
): RatioEstimator {
  const kept: { held: Held[] } = { held: [] };
  const offered: Held[] = [];
  return {
    efficiency,
    state: together({ kernel: kernel.state, random, kept: stateIn(kept) }),
    async logRatios(moves) {
      const { held } = kept;
      const ratios = [];
      for (const [c, { current, proposed }] of moves.entries()) {
        held[c] ??= await estimate(current);
        offered[c] = proposed === current ? held[c] : await estimate(proposed);
        ratios.push(proposed === current ? 0 : await logRatio(held[c], offered[c]));
      }
      return ratios;
    },
    settle: (accepted) =>
      accepted.forEach((isAccepted, c) => (kept.held[c] = isAccepted ? offered[c] : kept.held[c])),
    destroy: () => kernel.destroy(),
  };
}

/**
 * The draws for each group's 1/Z. The variance is Σ rows²·(1 − acceptance)/draws, which is least for a
 * given total if they go by rows·√(1 − acceptance).
 */
function* drawsForNormalizers(
  sarmanov: Sarmanov,
  theta: Float64Array,
  total: number | undefined,
): Pausing<number[]> {
  const { margins, logZs } = yield* sarmanov.exactly(theta);
  const shares = logZs.map((logZ, k) => {
    const { logMass } = new Envelope().set(margins[k].logRate, margins[k].nu);
    const acceptance = Math.exp(logZ - logMass);
    return sarmanov.groups[k].size * Math.sqrt(Math.max(0.01, 1 - acceptance));
  });
  const draws = checkInteger('draws', total ?? Math.ceil((sum(shares) / NOISE) ** 2), 1, MAX_DRAWS);
  return Array.from(shares, (share) => Math.ceil((draws * share) / sum(shares)));
}

export function ratioEstimatorsOf(
  sarmanov: Sarmanov,
  counts: Float64Array,
  initialEstimate: () => Pausing<NormalApproximation>,
): Likelihood {
  function* logDensity(point: Point, seen: Float64Array) {
    return sum(yield* sarmanov.logTerms(point, seen));
  }
  return {
    async pseudoMarginal(session, seed, options) {
      const { job } = session;
      const guess = await job.drive(initialEstimate());
      const { draws: wanted } = option.readOptions(PSEUDO_MARGINAL_OPTIONS, options);
      const draws = await job.drive(drawsForNormalizers(sarmanov, guess.estimate, wanted));
      const { estimate, ...source } = estimatorOf(sarmanov, session, seed, options);
      const { kernel } = source;
      async function logLikelihood(theta: Float64Array): Promise<number> {
        const point = await estimate(theta);
        let total = await job.drive(logDensity(point, counts));
        for (const [k, margin] of point.margins.entries()) {
          total += await estimateInversePower(kernel, margin, sarmanov.groups[k].size, draws[k]);
        }
        return total;
      }
      return keeping(logLikelihood, (current, proposed) => proposed - current, source, 0.5);
    },
    noisyExchange(session, seed, options) {
      const { estimate, ...source } = estimatorOf(sarmanov, session, seed, options);
      function* logRatio(current: Point, proposed: Point): Pausing<number> {
        // The estimated ratios have bounds of their own, outside which nothing can be drawn.
        if ((yield* sarmanov.slacksAt(proposed)).some((slack) => slack <= 0)) {
          return -Infinity;
        }
        const other = yield* sarmanov.draw(proposed, source.random);
        function* gain(seen: Float64Array) {
          return (yield* logDensity(proposed, seen)) - (yield* logDensity(current, seen));
        }
        return (yield* gain(counts)) - (yield* gain(other));
      }
      return keeping(estimate, (from, to) => session.job.drive(logRatio(from, to)), source, 0.75);
    },
  };
}
