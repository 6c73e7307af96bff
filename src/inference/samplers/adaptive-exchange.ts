/**
 * The adaptive exchange algorithm (Liang, Jin, Song and Liu 2016). The auxiliary draw is resampled from
 * a growing archive, which chains fill that move among particles by stochastic approximation.
 *
 * A draw is weighted by the mixture of all particles, not by its own alone. That is the mean of the
 * paper's weight given the draw, so the limit is the same and the noise is less.
 */
import { stateIn, together } from '../../core/state.js';
import { COST, eachGradually, mapGradually, mapPausing, type Pausing } from '../../math/pauses.js';
import { addScaled, distance, logSumExp, range } from '../../math/vector.js';
import type { Context } from '../driver/context.js';
import { Archive, LEAST_ESS } from '../particles/archive.js';
import { MAX_PARAMETERS, particleOptions, placeParticles } from '../particles/designs.js';
import {
  periodFor,
  reviewVisits,
  TEMPERING_OPTIONS,
  WALKERS,
  withTempering,
  type Tempering,
} from '../particles/tempering.js';
import { exchangeRatios } from './exchange.js';
import { defineSampler, type Move } from './sampler.js';

const PLACING = { design: 'dmh', perParameter: 20 } as const;
const NEIGHBOURS = 10;
/** The paper's chain proposes another particle in three steps of four. */
const JUMPS_PER_SWEEP = 3;
/** In sweeps of a walker for each particle: how long the gain stays at 1, and the burn-in. */
const FULL_GAIN = 10;
const BURN_IN = 150;
const REMEDY = 'Raise particles, draws or sweeps.';

/** Two particles are neighbours if either is among the other's nearest, or a shortest spanning tree joins them. */
export function* neighboursOf(places: readonly Float64Array[]): Pausing<number[][]> {
  const cost = COST.lookup * places.length;
  const gaps = yield* mapGradually(places, cost, (place) =>
    places.map((other) => distance(place, other)),
  );
  const sets = places.map(() => new Set<number>());
  const join = (a: number, b: number) => [sets[a].add(b), sets[b].add(a)];
  const order = Array.from(range(places.length));
  yield* eachGradually(gaps, cost, (row, a) =>
    order
      .toSorted((b, c) => row[b] - row[c])
      .slice(1, NEIGHBOURS + 1)
      .forEach((b) => join(a, b)),
  );
  for (let outside = order.slice(1).map((to) => ({ from: 0, to })); outside.length > 0;) {
    const next = outside.reduce((a, b) => (gaps[b.from][b.to] < gaps[a.from][a.to] ? b : a));
    join(next.from, next.to);
    outside = outside
      .filter((link) => link !== next)
      .map(({ from, to }) => ({ from: gaps[next.to][to] < gaps[from][to] ? next.to : from, to }));
    yield;
  }
  return sets.map((set) => [...set]);
}

/** Returns a function that moves all walkers once, and adds their draws to an archive if it is given one. */
export function stochasticApproximation(
  { random }: Context,
  walkers: Tempering,
  neighbours: number[][],
  made = { steps: 0 },
) {
  return async (archive?: Archive) => {
    const visits = new Float64Array(neighbours.length);
    for (const [walker, { summary, logs }] of (await walkers.sweep()).entries()) {
      for (let jump = 0; jump < JUMPS_PER_SWEEP; jump++) {
        const from = walkers.homes[walker];
        const to = neighbours[from][random.integer(neighbours[from].length)];
        const odds =
          (Math.exp(logs[to] - logs[from]) * neighbours[from].length) / neighbours[to].length;
        walkers.homes[walker] = random.uniform() < odds ? to : from;
        visits[walkers.homes[walker]] += 1 / JUMPS_PER_SWEEP;
      }
      archive?.add(summary, -logSumExp(logs));
    }
    walkers.reweigh(visits, Math.min(1, (FULL_GAIN * visits.length) / (made.steps += WALKERS)));
    return visits;
  };
}

export const adaptiveExchange = defineSampler({
  name: 'adaptive-exchange',
  summary: 'Exchange, with the auxiliary draw resampled from a growing archive.',
  options: { ...particleOptions(PLACING), ...TEMPERING_OPTIONS },
  needs: ['simulation'],
  maxParameters: MAX_PARAMETERS,
  needsPilot: true,
  async create(context, options) {
    const { model, session } = context;
    const { points, places, guess } = await placeParticles(context, options, PLACING);
    return withTempering(context, points, options, async (walkers) => {
      const made = { steps: 0, calls: 0 };
      const neighbours = await session.job.drive(neighboursOf(places));
      const advance = stochasticApproximation(context, walkers, neighbours, made);
      const [archive, visits] = [new Archive(model), new Float64Array(points.length)];
      for (let done = -BURN_IN * points.length; done < walkers.draws; done += WALKERS) {
        addScaled(visits, Number(done >= 0), await advance(done >= 0 ? archive : undefined));
      }
      reviewVisits(session.log, visits, 'particles', REMEDY);
      const period = periodFor(model, walkers.draws, WALKERS);
      const thin = new WeakSet<Float64Array>();
      function* drawFor({ proposed, random }: Move) {
        const { weights, ess } = yield* archive.weigh(proposed);
        if (ess < LEAST_ESS) {
          thin.add(proposed);
        }
        return archive.summaryAt(random.choose(weights));
      }
      return {
        isExact: false,
        efficiency: 0.75,
        guess,
        remedy: REMEDY,
        state: together({ walkers: walkers.state, archive, made: stateIn(made) }),
        async logRatios(moves) {
          if (++made.calls % period === 0) {
            await advance(archive);
          }
          const draws = await session.job.drive(mapPausing(moves, drawFor));
          return exchangeRatios(context, moves, draws);
        },
        covers: (theta) => !thin.has(theta),
        destroy: () => walkers.destroy(),
      };
    });
  },
});
