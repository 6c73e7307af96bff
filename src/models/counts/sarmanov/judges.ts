/** The two samplers of Piancastelli et al. (2022, §5), which sum no series for their ratios. */
import { stateIn, together } from '../../../core/state.js';
import { checkChoice, checkInteger, type Fields } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import type { Session } from '../../../engine/session.js';
import { Envelope } from '../../../kernels/counts/envelope.js';
import { ScheduledCounts } from '../../../kernels/counts/scheduled.js';
import { finish, type Pausing } from '../../../math/pauses.js';
import { RandomStream } from '../../../math/random.js';
import { sum } from '../../../math/vector.js';
import type { Guess, Judge, Model } from '../../model.js';
import { RATIO_DRAWS } from './distribution.js';
import { estimateInversePower, estimateRatio, RATIO_METHODS } from './ratios.js';
import type { Point, Sarmanov } from './regression.js';

/** Each group needs thousands of draws at every move. */
const MAX_GROUPS = 100;
/** The sd of the log-likelihood's estimate at which a pseudo-marginal chain is most efficient. */
const NOISE = 1.2;
const MAX_DRAWS = 2 ** 26;

function estimatorOf(family: Sarmanov, session: Session, seed: number, options: Fields) {
  if (family.groups.length > MAX_GROUPS) {
    const message = `This method serves up to ${MAX_GROUPS} different rates, and the covariates make ${family.groups.length}. Use exact-likelihood.`;
    throw new InputError('too-large', message);
  }
  const method = checkChoice('ratio', options.ratio ?? 'importance', RATIO_METHODS);
  const draws = checkInteger('ratioDraws', options.ratioDraws ?? RATIO_DRAWS, 1, MAX_DRAWS);
  const random = new RandomStream(seed);
  const kernel = new ScheduledCounts(session, random.seed());
  async function estimate(theta: Float64Array): Promise<Point> {
    const own = finish(family.read(theta));
    const ratios = new Float64Array(own.margins.length);
    for (const [k, margin] of own.margins.entries()) {
      ratios[k] = await estimateRatio(kernel, margin, { omega: own.omega, method, draws }, random);
    }
    return { ...own, ratios };
  }
  return { kernel, random, estimate };
}

/** A judge whose chains keep what they have estimated at θ until they leave it. */
function keeping<Held>(
  estimate: (theta: Float64Array) => Promise<Held>,
  logRatio: (current: Held, proposed: Held) => number | Promise<number>,
  { kernel, random }: { kernel: ScheduledCounts; random: RandomStream },
  efficiency: number,
): Judge {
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
      accepted.forEach((own, c) => (kept.held[c] = own ? offered[c] : kept.held[c])),
    destroy: () => kernel.destroy(),
  };
}

/**
 * The draws for each group's 1/Z. The variance is Σ rows²·(1 − acceptance)/draws, which is least for a
 * given total if they go by rows·√(1 − acceptance).
 */
export function* drawsForNormalizers(
  family: Sarmanov,
  theta: Float64Array,
  total: unknown,
): Pausing<number[]> {
  const { margins, logZs } = yield* family.exactly(theta);
  const shares = logZs.map((own, k) => {
    const acceptance = Math.exp(
      own - new Envelope().set(margins[k].logRate, margins[k].nu).logMass,
    );
    return family.groups[k].size * Math.sqrt(Math.max(0.01, 1 - acceptance));
  });
  const draws = checkInteger('draws', total ?? Math.ceil((sum(shares) / NOISE) ** 2), 1, MAX_DRAWS);
  return Array.from(shares, (own) => Math.ceil((draws * own) / sum(shares)));
}

export function judgesOf(
  family: Sarmanov,
  counts: Float64Array,
  findGuess: () => Pausing<Guess>,
): Model['judges'] {
  function* logDensity(point: Point, seen: Float64Array) {
    return sum(yield* family.logTerms(point, seen));
  }
  return {
    async 'pseudo-marginal'(session, seed, options) {
      const { job } = session;
      const guess = await job.drive(findGuess());
      const draws = await job.drive(drawsForNormalizers(family, guess.estimate, options.draws));
      const { kernel, random, estimate } = estimatorOf(family, session, seed, options);
      async function logLikelihood(theta: Float64Array): Promise<number> {
        const point = await estimate(theta);
        let total = await job.drive(logDensity(point, counts));
        for (const [k, margin] of point.margins.entries()) {
          total += await estimateInversePower(kernel, margin, family.groups[k].size, draws[k]);
        }
        return total;
      }
      return keeping(
        logLikelihood,
        (current, proposed) => proposed - current,
        { kernel, random },
        0.5,
      );
    },
    'noisy-exchange'(session, seed, options) {
      if ((options.draws ?? options.sweeps) !== undefined) {
        throw new InputError(
          'invalid-option',
          'For this model noisy-exchange takes ratioDraws, not draws or sweeps.',
        );
      }
      const { kernel, random, estimate } = estimatorOf(family, session, seed, options);
      function* logRatio(current: Point, proposed: Point): Pausing<number> {
        // The estimated ratios have bounds of their own, outside which nothing can be drawn.
        if ((yield* family.slacksAt(proposed)).some((own) => own <= 0)) {
          return -Infinity;
        }
        const other = yield* family.draw(proposed, random);
        function* gain(seen: Float64Array) {
          return (yield* logDensity(proposed, seen)) - (yield* logDensity(current, seen));
        }
        return (yield* gain(counts)) - (yield* gain(other));
      }
      return keeping(
        estimate,
        (current, proposed) => session.job.drive(logRatio(current, proposed)),
        { kernel, random },
        0.75,
      );
    },
  };
}
