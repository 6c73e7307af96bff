/**
 * The very-soft-core process of Ogata and Tanemura (1984): a fixed number of points, with
 * h = Π (1 − exp(−ρ·d²/theta)) over all pairs, where ρ is their density and d a pair's distance.
 */
import { InputError } from '../../core/errors.js';
import { checkOptions } from '../../core/options.js';
import { asStep, COST, eachGradually } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import type { TableInput } from '../../table/input.js';
import { hostChains } from '../host.js';
import type { Model, ModelKind } from '../model.js';
import {
  Cells,
  flatten,
  PATTERN_OPTIONS,
  pointsIn,
  readPattern,
  squaredDistance,
  type Pattern,
  type Point,
  type PointProcessOptions,
  type PointsInput,
} from './pattern.js';
import { filled, processParts, type InteractionAt } from './process.js';

export const softCore = {
  name: 'soft-core',
  summary: 'The very-soft-core point process.',
  data: 'points',
  options: PATTERN_OPTIONS,
  offers: ['simulation', 'pseudo-likelihood'],
  defaultSampler: 'dmh',
  build: softCoreModel,
} satisfies ModelKind;

const MAX_POINTS = 20_000;
const SWEEPS = 10;
const UPDATES_PER_MOVE = 150;
/** Past this value of ρ·d²/theta a pair's factor is 1 to within 10⁻¹³. */
const REACH = 30;
/** Towards 0 the likelihood levels off, so a log-uniform prior needs a lower end to be proper. */
const PRIOR = { type: 'log-uniform', lower: 1e-3, upper: 100 } as const;

function interactionOf({ points, window }: Pattern): InteractionAt {
  return ([theta]) => {
    const rate = points.length / window.area / theta;
    const cells = new Cells(window, Math.sqrt(REACH / rate), points.length);
    return {
      cost: COST.object * (1 + theta),
      gain(point) {
        let product = 1;
        for (let k = cells.near(point) - 1; k >= 0; k--) {
          product *= -Math.expm1(-rate * squaredDistance(point, cells.found[k]));
        }
        return Math.log(product);
      },
      add: (point) => cells.add(point),
      remove: (point) => cells.remove(point),
    };
  };
}

/** Each point in turn is offered a normal step of about the distance between neighbours. */
function movesOf({ points: data, window }: Pattern, at: InteractionAt) {
  const sd = Math.sqrt(window.area / data.length);
  return function* (state: Float64Array, theta: Float64Array, random: RandomStream) {
    const points = pointsIn(state);
    const interaction = yield* filled(at(theta), points);
    yield* eachGradually(points, interaction.cost, (old, k) => {
      const moved = { x: old.x + sd * random.normal(), y: old.y + sd * random.normal(), mark: 0 };
      if (window.has(moved)) {
        interaction.remove(old);
        const gain = interaction.gain(moved) - interaction.gain(old);
        interaction.add((points[k] = Math.log(random.uniform()) < gain ? moved : old));
      }
    });
    return flatten(points);
  };
}

/** There is no sufficient statistic, so the summary is the points, in order of x. */
function summarize(points: readonly Point[]): Float64Array {
  return flatten(points.toSorted((a, b) => a.x - b.x));
}

function logDensityOf(rate: number, sorted: Float64Array): number {
  let total = 0;
  for (let i = 0; i < sorted.length; i += 2) {
    let product = 1;
    for (let j = i + 2; j < sorted.length && rate * (sorted[j] - sorted[i]) ** 2 < REACH; j += 2) {
      const scaled = rate * ((sorted[j] - sorted[i]) ** 2 + (sorted[j + 1] - sorted[i + 1]) ** 2);
      product *= scaled < REACH ? -Math.expm1(-scaled) : 1;
    }
    total += Math.log(product);
  }
  return total;
}

/** The one parameter is `theta`, by default log-uniform from 0.001 to 100. */
export function softCoreModel(
  points: PointsInput | TableInput,
  options: PointProcessOptions = {},
): Model {
  checkOptions('softCoreModel', PATTERN_OPTIONS, options);
  const pattern = readPattern(points, options, MAX_POINTS);
  const { window } = pattern;
  const count = pattern.points.length;
  const [observed, interactionAt] = [summarize(pattern.points), interactionOf(pattern)];
  if (logDensityOf(count / window.area, observed) === -Infinity) {
    const message = 'Two points are at the same place, which this model rules out.';
    throw new InputError('invalid-value', message);
  }
  const search = { start: [0.1], lower: [PRIOR.lower], upper: [PRIOR.upper] };
  const summaryOf = asStep((flat: Float64Array) => summarize(pointsIn(flat)));
  return {
    kind: softCore,
    name: softCore.name,
    observed,
    state: observed,
    size: UPDATES_PER_MOVE * count,
    sweeps: SWEEPS,
    ...processParts(pattern, interactionAt, search, true),
    parameters: [{ name: 'theta', prior: PRIOR, lower: Number.MIN_VALUE }],
    signature: `soft-core, ${String(window)}, ${count} points`,
    density: { log: ([theta], summary) => logDensityOf(count / window.area / theta, summary) },
    simulation: { chains: hostChains(observed, movesOf(pattern, interactionAt), summaryOf) },
  };
}
