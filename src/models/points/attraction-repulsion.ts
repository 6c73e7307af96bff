/**
 * The attraction-repulsion process of Goldstein, Haran, Simeonov, Fricks and Chiaromonte (2015):
 * h = intensityⁿ · Π over points of min(e^1.2, Π over the others of ψ(distance)).
 */
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { asStep, COST, finish } from '../../math/pauses.js';
import { bisect } from '../../math/search.js';
import type { TableInput } from '../../table/input.js';
import { hostChains } from '../host.js';
import type { Model, ModelKind, Parameter } from '../model.js';
import {
  flatten,
  PATTERN_OPTIONS,
  pointsIn,
  readPattern,
  squaredDistance,
  takeOut,
  type Point,
  type PointsInput,
} from './pattern.js';
import { birthsAndDeaths, filled, processParts, type Interaction } from './process.js';
import { closePairs } from './strauss-draws.js';

const OPTIONS = {
  ...PATTERN_OPTIONS,
  hardCore: option.number({
    min: 0,
    max: 1e100,
    default: 0,
    help: 'No two points are this close.',
  }),
};

export interface AttractionRepulsionOptions extends option.Given<typeof OPTIONS> {}

export const attractionRepulsion = {
  name: 'attraction-repulsion',
  summary: 'The attraction-repulsion point process.',
  data: 'points',
  options: OPTIONS,
  offers: ['simulation', 'pseudo-likelihood'],
  defaultSampler: 'dmh',
  build: attractionRepulsionModel,
} satisfies ModelKind;

/** Every pair interacts, so work grows with the square of this. */
const MAX_POINTS = 5000;
const SWEEPS = 10;
/** The most that a point can gain from the others, without which the process would collapse. */
const CAP = Math.exp(1.2);
const LEAST_PEAK = 1 + 1e-6;

/**
 * ψ rises from 0 at the hard core as a parabola, whose top is `peak` at `distance`. From `join` on it
 * is 1 + 1/(descent·(d − pole))², with the same value and slope there.
 */
export function interactionFunction([, peak, distance, descent]: Float64Array, hardCore: number) {
  const bend = peak / (distance - hardCore) ** 2;
  const excess = (past: number) => peak - 1 - bend * past ** 2;
  const isBelow = (past: number) => descent * excess(past) ** 1.5 > bend * past;
  const { low } = bisect([0, Math.sqrt((peak - 1) / bend)], isBelow, { halvings: 52 });
  const join = distance + low;
  const pole = join - 1 / (descent * Math.sqrt(excess(low)));
  const psi = (d: number) =>
    d > join
      ? 1 + 1 / (descent * (d - pole)) ** 2
      : Math.max(0, peak - bend * (d - distance) ** 2) * Number(d > hardCore);
  return { join, pole, psi };
}

/** A point's mark is its product of ψ over the others. */
function interactionOf(theta: Float64Array, hardCore: number, count: number): Interaction {
  const { psi } = interactionFunction(theta, hardCore);
  const points: Point[] = [];
  const factor = (a: Point, b: Point) => psi(Math.sqrt(squaredDistance(a, b)));
  return {
    cost: COST.call * count,
    gain(point) {
      let [product, others] = [1, 1];
      for (const other of points) {
        const pair = factor(point, other);
        product *= pair;
        others *= Math.min(CAP, other.mark * pair) / Math.min(CAP, other.mark);
      }
      return Math.log(theta[0] * Math.min(CAP, product) * others);
    },
    add(point) {
      point.mark = 1;
      for (const other of points) {
        const pair = factor(point, other);
        point.mark *= pair;
        other.mark *= pair;
      }
      points.push(point);
    },
    remove(point) {
      takeOut(points, points.indexOf(point));
      for (const other of points) {
        other.mark /= factor(point, other);
      }
    },
  };
}

/** A summary is the number of points and then the points, with zeros up to a fixed length. */
function logDensityOf(theta: Float64Array, summary: Float64Array, hardCore: number): number {
  const points = pointsIn(summary.subarray(1, 1 + 2 * summary[0]));
  finish(filled(interactionOf(theta, hardCore, points.length), points));
  return points.reduce((total, { mark }) => total + Math.log(theta[0] * Math.min(CAP, mark)), 0);
}

/** `spacing` is the side of the square that each point has to itself. */
function searchFor(spacing: number, hardCore: number) {
  return {
    start: [0.5 / spacing ** 2, 1.2, hardCore + 0.3 * spacing, 15 / spacing],
    lower: [1e-3 / spacing ** 2, LEAST_PEAK, hardCore + 0.01 * spacing, 0.5 / spacing],
    upper: [20 / spacing ** 2, 3, hardCore + 2 * spacing, 100 / spacing],
  };
}

/**
 * The parameters are `intensity`, the `peak` of ψ, the `distance` at which it lies, and the rate of
 * `descent` beyond. The default priors are uniform, on ranges that follow from the points' density.
 */
export function attractionRepulsionModel(
  points: PointsInput | TableInput,
  options: AttractionRepulsionOptions = {},
): Model {
  const { hardCore } = option.checkOptions('attractionRepulsionModel', OPTIONS, options);
  const pattern = readPattern(points, options, MAX_POINTS);
  const { window } = pattern;
  const close = finish(closePairs({ window, radius: hardCore }, pattern.points));
  if (close > 0) {
    const message = `No two points may be within hardCore, which is ${hardCore}, but ${close} pairs are.`;
    throw new InputError('invalid-value', message);
  }
  const count = pattern.points.length;
  const most = 2 * count + 50;
  const summarize = (flat: Float64Array) => {
    const summary = new Float64Array(1 + 2 * most).fill(flat.length / 2, 0, 1);
    summary.set(flat, 1);
    return summary;
  };
  const interactionAt = (theta: Float64Array) => interactionOf(theta, hardCore, count);
  const search = searchFor(Math.sqrt(window.area / count), hardCore);
  const ends = [Number.MIN_VALUE, LEAST_PEAK, hardCore + 1e-9 * search.start[2], Number.MIN_VALUE];
  const parameters = ['intensity', 'peak', 'distance', 'descent'].map((name, a): Parameter => ({
    name,
    lower: ends[a],
    prior: { type: 'uniform', lower: search.lower[a], upper: search.upper[a] },
  }));
  const [data, sweep] = [flatten(pattern.points), birthsAndDeaths(pattern, interactionAt, most)];
  return {
    kind: attractionRepulsion,
    name: attractionRepulsion.name,
    parameters,
    observed: summarize(data),
    state: data,
    size: 4 * count ** 2,
    sweeps: SWEEPS,
    ...processParts(pattern, interactionAt, search),
    signature: `attraction-repulsion, ${String(window)}, hard core ${hardCore}, up to ${most} points`,
    density: { log: (theta, summary) => logDensityOf(theta, summary, hardCore) },
    simulation: { chains: hostChains(data, sweep, asStep(summarize)) },
  };
}
