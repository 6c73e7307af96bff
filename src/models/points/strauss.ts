/** The Strauss (1975) process: h = betaⁿ·gammaˢ, for n points of which s pairs are within a radius. */
import * as option from '../../core/options.js';
import { COST, finish } from '../../math/pauses.js';
import type { TableInput } from '../../table/input.js';
import type { Walker } from '../abilities.js';
import { curvedExponential } from '../density.js';
import { hostChains, hostDraws } from '../host.js';
import type { Model, ModelKind } from '../model.js';
import {
  Cells,
  flatten,
  PATTERN_OPTIONS,
  pointsIn,
  readPattern,
  takeOut,
  type Pattern,
  type Point,
  type PointsInput,
} from './pattern.js';
import { DENSITY_OPTIONS, straussDensities } from './pomm.js';
import {
  birthsAndDeaths,
  processParts,
  PROPOSALS_PER_POINT,
  type InteractionAt,
} from './process.js';
import { closePairs, drawStrauss } from './strauss-draws.js';

const OPTIONS = {
  radius: option.required(
    option.positive({ help: 'Points within this distance repel each other.' }),
  ),
  ...PATTERN_OPTIONS,
};

export interface StraussOptions extends option.GivenWith<typeof OPTIONS, 'radius'> {}

export const strauss = {
  name: 'strauss',
  summary: 'The Strauss point process.',
  data: 'points',
  options: OPTIONS,
  offers: ['simulation', 'exact-draws', 'proposals', 'pseudo-likelihood'],
  defaultSampler: 'exchange',
  samplerOptions: { 'auxiliary-variable': DENSITY_OPTIONS },
  build: straussModel,
} satisfies ModelKind;

const MAX_POINTS = 100_000;
const SWEEPS = 20;
const UPDATES_PER_PROPOSAL = 20;
/** The default prior of beta ends at this multiple of the points' density. */
const MOST_CROWDING = 50;
/** At 0 the logarithm of gamma would be infinite. */
const GAMMAS = { lower: 1e-12, upper: 1 };
/** Coupling is quick while a point would lose fewer neighbours than this to repulsion. */
const QUICK = { repelled: 1.5, points: 2000 };

function walkerOf({ points: data, window }: Pattern, radius: number): Walker {
  const points = data.slice();
  const cells = new Cells(window, radius, points.length);
  points.forEach((point) => cells.add(point));
  let [born, dying] = [points[0], -1];
  return {
    sweep: PROPOSALS_PER_POINT * points.length,
    propose(summary, random) {
      const { length } = points;
      if (random.word() < 2 ** 31) {
        [born, dying] = [window.draw(random), -1];
        summary[0]++;
        summary[1] += cells.near(born);
        return Math.log(window.area / (length + 1));
      }
      dying = random.integer(length);
      summary[0]--;
      summary[1] -= length > 0 ? cells.near(points[dying]) - 1 : 0;
      return Math.log(length / window.area);
    },
    accept() {
      if (dying < 0) {
        cells.add(points[points.push(born) - 1]);
      } else {
        cells.remove(takeOut(points, dying));
      }
    },
  };
}

/** By default `gamma` is uniform from 0 to 1, and `beta` up to 50 times the points' density. */
export function straussModel(points: PointsInput | TableInput, options: StraussOptions): Model {
  const { radius } = option.checkOptions('straussModel', OPTIONS, options);
  const pattern = readPattern(points, options, MAX_POINTS);
  const { window } = pattern;
  const [geometry, count] = [{ window, radius }, pattern.points.length];
  function* summarize(drawn: readonly Point[]) {
    return Float64Array.of(drawn.length, yield* closePairs(geometry, drawn));
  }
  const interactionAt: InteractionAt = (theta) => {
    const cells = new Cells(window, radius, count);
    const [logBeta, logGamma] = theta.map(Math.log);
    return {
      cost: COST.object,
      gain: (point) => logBeta + logGamma * cells.near(point),
      add: (point) => cells.add(point),
      remove: (point) => cells.remove(point),
    };
  };
  const [density, data] = [count / window.area, flatten(pattern.points)];
  const upper = MOST_CROWDING * density;
  const search = { start: [density, 0.7], lower: [0, 0.1 / count], upper: [upper, 1] };
  return {
    kind: strauss,
    name: strauss.name,
    observed: finish(summarize(pattern.points)),
    state: data,
    size: UPDATES_PER_PROPOSAL * PROPOSALS_PER_POINT * count,
    sweeps: SWEEPS,
    density: curvedExponential((theta) => theta.map(Math.log)),
    ...processParts(pattern, interactionAt, search),
    parameters: [
      { name: 'beta', prior: { type: 'uniform', lower: 0, upper }, lower: Number.MIN_VALUE },
      { name: 'gamma', prior: { type: 'uniform', lower: 0, upper: 1 }, ...GAMMAS },
    ],
    signature: `strauss, ${String(window)}, radius ${radius}`,
    simulation: {
      chains: hostChains(data, birthsAndDeaths(pattern, interactionAt, Infinity), (flat) =>
        summarize(pointsIn(flat)),
      ),
      exact: hostDraws(function* (theta, random) {
        return yield* summarize(yield* drawStrauss(geometry, theta, random));
      }),
      isExactQuick({ estimate: [beta, gamma] }) {
        const reach = Math.min(window.area, Math.PI * radius ** 2);
        return count <= QUICK.points && beta * reach * (1 - gamma) < QUICK.repelled;
      },
      walker: () => walkerOf(pattern, radius),
      auxiliaryDensity: straussDensities(geometry, count),
    },
  };
}
