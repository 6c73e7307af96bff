/** Where to simulate a model with one parameter: over the prior first, and then around the posterior. */
import { clamp, max, range, softmax } from '../../math/vector.js';
import type { Lengths, NormalApproximation } from '../../models/abilities.js';
import type { Context } from '../driver/context.js';
import { simulateAt } from '../driver/simulation.js';
import { MomentCurve, type Knot } from './curve.js';
import { effortOf, givenTable, type TableOptions } from './options.js';
import type { PrecomputedTable } from './table.js';

/** The points of each batch. The first are evenly spaced, and the rest go where the mean rises fastest. */
export const DENSE_WAVES = [24, 12, 12];
const ROUGH_WAVES = [12, 8];
const ROUGH_SHARE = 0.1;
const FOCUS = { points: 8, sds: 4.5, rounds: 6, longest: 2.5 };
const SEARCH_POINTS = 200;

function evenly(lower: number, upper: number, count: number): number[] {
  return Array.from(range(count), (k) =>
    k === count - 1 ? upper : lower + ((upper - lower) * k) / (count - 1),
  );
}

/** How far apart each two neighbouring places are, in standard deviations of the statistic. */
function lengthsOf({ places, means }: MomentCurve): Float64Array {
  return places
    .slice(1)
    .map((place, k) => Math.sqrt((place - places[k]) * Math.abs(means[k + 1] - means[k])));
}

/** Cuts next the interval whose pieces are longest. */
function placesBetween(curve: MomentCurve, count: number): number[] {
  const [{ places }, lengths] = [curve, lengthsOf(curve)];
  const pieces = lengths.map(() => 1);
  for (let added = 0; added < count; added++) {
    const shares = lengths.map((length, k) => length / pieces[k]);
    pieces[shares.indexOf(max(shares))]++;
  }
  return Array.from(pieces).flatMap((count, k) =>
    evenly(places[k], places[k + 1], count + 1).slice(1, -1),
  );
}

export async function coverRange(
  lower: number,
  upper: number,
  waves: readonly number[],
  simulate: (places: number[]) => Promise<Float64Array[]>,
): Promise<Knot[]> {
  const knots: Knot[] = [];
  for (const count of waves) {
    const places =
      knots.length > 0 ? placesBetween(new MomentCurve(knots), count) : evenly(lower, upper, count);
    knots.push(...(await simulate(places)).map((draws, k) => ({ place: places[k], draws })));
  }
  return knots;
}

export function curveOf({ points, summaries }: PrecomputedTable): MomentCurve {
  return new MomentCurve(points.map(([place], k) => ({ place, draws: summaries[k] })));
}

function tableOf({ model }: Context, { knots }: MomentCurve): PrecomputedTable {
  return {
    model: model.signature,
    points: knots.map(({ place }) => Float64Array.of(place)),
    summaries: knots.map(({ draws }) => draws),
  };
}

function simulateOnLine(context: Context, places: number[], effort: Lengths) {
  const points = places.map((place) => Float64Array.of(place));
  return simulateAt(context, points, effort);
}

/** A table over the prior, or over its part up to `limit`. A rough one serves to find the posterior. */
export async function spanPrior(
  context: Context,
  options: TableOptions,
  quality: 'dense' | 'rough',
  limit = Infinity,
): Promise<PrecomputedTable> {
  const full = effortOf(context.model, options);
  const draws = Math.max(4, Math.round(ROUGH_SHARE * full.draws));
  const rough = { ...full, warmup: Math.ceil(full.warmup / 2), draws };
  const [effort, waves] = quality === 'dense' ? [full, DENSE_WAVES] : [rough, ROUGH_WAVES];
  const [lower, upper] = context.prior.densities[0].bulk;
  const simulate = (places: number[]) => simulateOnLine(context, places, effort);
  const end = limit > lower ? Math.min(upper, limit) : upper;
  const knots = await coverRange(lower, end, waves, simulate);
  return tableOf(context, new MomentCurve(knots));
}

/** The posterior's mean and variance, by quadrature on ever narrower ranges. */
export function locate(
  { model, prior }: Context,
  logLikelihood: (theta: Float64Array, summary: Float64Array) => number,
): NormalApproximation {
  let [lower, upper] = prior.densities[0].bulk;
  for (let round = 0; ; round++) {
    const step = (upper - lower) / SEARCH_POINTS;
    const thetas = evenly(lower + step / 2, upper - step / 2, SEARCH_POINTS).map((place) =>
      Float64Array.of(place),
    );
    const weights = softmax(
      Float64Array.from(thetas, (theta) => logLikelihood(theta, model.observed) + prior.log(theta)),
    );
    const mean = weights.reduce((total, weight, k) => total + weight * thetas[k][0], 0);
    const variance = weights.reduce(
      (total, weight, k) => total + weight * (thetas[k][0] - mean) ** 2,
      step ** 2 / 12,
    );
    if (variance > 4 * step ** 2 || round === 6) {
      return { estimate: Float64Array.of(mean), covariance: Float64Array.of(variance) };
    }
    [lower, upper] = [Math.max(lower, mean - 12 * step), Math.min(upper, mean + 12 * step)];
  }
}

export function logLikelihoodOf(curve: MomentCurve) {
  return ([place]: Float64Array, [statistic]: Float64Array) =>
    place * statistic - curve.integral(place);
}

/** More places, if the mean rises far faster in one part of a range than in the rest. */
function placesAtBends(knots: Knot[], lower: number, upper: number): number[] {
  const margin = (upper - lower) / FOCUS.points;
  const inside = knots.filter(({ place }) => place >= lower - margin && place <= upper + margin);
  const curve = new MomentCurve(inside);
  const lengths = lengthsOf(curve).sort();
  const isEven = max(lengths) < FOCUS.longest * Math.max(1, lengths[lengths.length >> 1]);
  return inside.length < 2 || isEven ? [] : placesBetween(curve, FOCUS.points);
}

/** A rough curve, made accurate around the posterior. That moves the posterior, so it may take some rounds. */
async function focus(context: Context, options: TableOptions): Promise<PrecomputedTable> {
  const effort = effortOf(context.model, options);
  const { pilot, prior } = context;
  let curve = curveOf(pilot?.table ?? (await spanPrior(context, options, 'rough')));
  let fine: Knot[] = [];
  for (let round = 0; round < FOCUS.rounds; round++) {
    const { estimate, covariance } = locate(context, logLikelihoodOf(curve));
    const sd = Math.sqrt(Math.max(covariance[0], pilot?.guess.covariance[0] ?? 0));
    const [lower, upper] = [-1, 1].map((side) =>
      clamp(estimate[0] + side * FOCUS.sds * sd, ...prior.densities[0].bulk),
    );
    const spacing = (upper - lower) / (FOCUS.points - 1);
    const isNear = (place: number, knots: Knot[], steps: number) =>
      knots.some((knot) => Math.abs(knot.place - place) < steps * spacing);
    let places = evenly(lower, upper, FOCUS.points).filter((place) => !isNear(place, fine, 0.6));
    if (!places.some((place) => Math.abs(place - estimate[0]) < 3 * sd)) {
      places = placesAtBends(fine, lower, upper);
    }
    if (places.length === 0) {
      break;
    }
    const draws = await simulateOnLine(context, places, effort);
    fine = [...fine, ...draws.map((drawn, k) => ({ place: places[k], draws: drawn }))];
    const rough = curve.knots.filter(({ place }) => !isNear(place, fine, 0.99));
    curve = new MomentCurve([...fine, ...rough]);
  }
  return tableOf(context, curve);
}

/** The given table, or one made for this posterior. */
export async function posteriorTable(context: Context, options: TableOptions) {
  const given = await givenTable(context, options);
  return (
    given ?? (options.reusable ? spanPrior(context, options, 'dense') : focus(context, options))
  );
}
