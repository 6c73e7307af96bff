/** What Gibbs point processes share: their Markov chains and their pseudo-likelihood. */
import { invert } from '../../math/cholesky.js';
import { differentiateGradually } from '../../math/differences.js';
import { eachGradually, once, repeatGradually, vectorOf, type Pausing } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { logSumExp } from '../../math/vector.js';
import { nelderMead } from '../../optimise/nelder-mead.js';
import type { NormalApproximation } from '../abilities.js';
import { flatten, pointsIn, takeOut, type Pattern, type Point, type Window } from './pattern.js';

/** A pattern under the process at one θ. */
export interface Interaction {
  /** log h with one more point, less log h without: the log of the conditional intensity. */
  gain(point: Point): number;
  /** Of that, and of adding or removing a point. */
  readonly cost: number;
  add(point: Point): void;
  remove(point: Point): void;
}

/** It starts with no points. */
export type InteractionAt = (theta: Float64Array) => Interaction;

/** Births and deaths in a sweep, for each point of the data. */
export const PROPOSALS_PER_POINT = 2;
/** The integral over the window is a sum over a square grid with this side, or more for many points. */
const QUADRATURE_SIDE = 48;

export function* filled(interaction: Interaction, points: readonly Point[]): Pausing<Interaction> {
  yield* eachGradually(points, interaction.cost, (point) => interaction.add(point));
  return interaction;
}

/** A sweep of births and deaths (Geyer and Møller 1994). No more than `most` points are born. */
export function birthsAndDeaths(
  { points: data, window }: Pattern,
  at: InteractionAt,
  most: number,
) {
  const proposals = PROPOSALS_PER_POINT * Math.max(10, data.length);
  return function* (state: Float64Array, theta: Float64Array, random: RandomStream) {
    const points = pointsIn(state);
    const interaction = yield* filled(at(theta), points);
    const odds = (point: Point) =>
      (Math.exp(interaction.gain(point)) * window.area) / (points.length + 1);
    yield* repeatGradually(proposals, interaction.cost, () => {
      const isBirth = random.word() < 2 ** 31;
      if (points.length === (isBirth ? most : 0)) {
        return;
      }
      const point = isBirth ? window.draw(random) : takeOut(points, random.integer(points.length));
      if (!isBirth) {
        interaction.remove(point);
      }
      const uniform = random.uniform();
      if (isBirth ? uniform < odds(point) : uniform * odds(point) >= 1) {
        points.push(point);
        interaction.add(point);
      }
    });
    return flatten(points);
  };
}

function quadratureOf(window: Window, count: number): Point[] {
  const side = Math.max(QUADRATURE_SIDE, Math.ceil(2 * Math.sqrt(count)));
  return Array.from({ length: side * side }, (_, k) =>
    window.at(((k % side) + 0.5) / side, (Math.floor(k / side) + 0.5) / side),
  );
}

/**
 * Besag's (1977) pseudo-likelihood. If the number of points is fixed, each is taken to lie anywhere
 * in proportion to the conditional intensity of the whole pattern.
 */
function pseudoLikelihoodOf(pattern: Pattern, at: InteractionAt, isCountFixed: boolean) {
  const { window } = pattern;
  const places = quadratureOf(window, pattern.points.length);
  return function* (theta: Float64Array): Pausing<number> {
    // An interaction may keep state in the points, and another job may run during a pause.
    const points = pattern.points.map((point) => ({ ...point }));
    const interaction = yield* filled(at(theta), points);
    const gainAt = (k: number) => interaction.gain(places[k]);
    const gains = yield* vectorOf(places.length, gainAt, interaction.cost);
    const logIntegral = logSumExp(gains) + Math.log(window.area / places.length);
    let total = isCountFixed ? -points.length * logIntegral : -Math.exp(logIntegral);
    yield* eachGradually(points, interaction.cost, (point) => {
      interaction.remove(point);
      total += interaction.gain(point);
      interaction.add(point);
    });
    return total;
  };
}

/** A box in which to look for parameters that are all positive. */
export interface SearchBox {
  readonly start: readonly number[];
  readonly lower: readonly number[];
  readonly upper: readonly number[];
}

/** The maximum over the logarithms. A side of the box may hold it, so curvature is no more than a hint. */
function* maximise(
  objective: (theta: Float64Array) => Pausing<number>,
  search: SearchBox,
): Pausing<NormalApproximation> {
  const size = search.start.length;
  function* inLogs(logs: Float64Array) {
    return -(yield* objective(logs.map(Math.exp)));
  }
  const isInside = (logs: Float64Array) =>
    logs.every((log, a) => log > Math.log(search.lower[a]) && log < Math.log(search.upper[a]));
  const start = Float64Array.from(search.start, Math.log);
  function* inBox(logs: Float64Array) {
    return isInside(logs) ? yield* inLogs(logs) : Infinity;
  }
  const best = yield* nelderMead(inBox, start, new Float64Array(size).fill(0.1), 1e-6);
  const { hessian } = yield* differentiateGradually(inLogs, best, 0.1);
  const isDiagonal = (at: number) => at % (size + 1) === 0;
  const ridged = hessian.map((entry, at) => entry + Number(isDiagonal(at)));
  const inverse = invert(ridged, size);
  const isSound = inverse.every((entry, at) =>
    isDiagonal(at) ? entry > 0 : Number.isFinite(entry),
  );
  const estimate = best.map(Math.exp);
  const covariance = inverse.map(
    (entry, at) =>
      (isSound ? entry : 0.01 * Number(isDiagonal(at))) *
      estimate[at % size] *
      estimate[Math.floor(at / size)],
  );
  return { estimate, covariance };
}

/** The parts of a model that follow from its pattern and its pseudo-likelihood. */
export function processParts(
  pattern: Pattern,
  at: InteractionAt,
  search: SearchBox,
  isCountFixed = false,
) {
  const objective = pseudoLikelihoodOf(pattern, at, isCountFixed);
  return {
    warnings: pattern.warnings,
    initialEstimate: once(() => maximise(objective, search)),
    likelihood: { pseudo: () => () => Promise.resolve(objective) },
  };
}
