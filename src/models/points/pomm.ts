/**
 * A partially ordered Markov model that resembles a Strauss process and has a known normaliser
 * (Møller, Pettitt, Berthelsen and Reeves 2004, §4). Cells are visited in random order, and each gets
 * a Poisson number of points at the rate β·γᵗ, where t counts the points in earlier cells within reach.
 */
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import {
  asStep,
  COST,
  inRanges,
  mapGradually,
  mapPausing,
  type Pausing,
} from '../../math/pauses.js';
import { RandomStream } from '../../math/random.js';
import { bisect } from '../../math/search.js';
import { addScaled, clamp } from '../../math/vector.js';
import type { Simulation } from '../abilities.js';
import type { Point } from './pattern.js';
import { closePairs, drawStrauss, type Strauss } from './strauss-draws.js';

/** The model is a better auxiliary density than the Strauss process itself only with cells this fine. */
const CELLS_PER_RADIUS = 10;
const MAX_CELLS = 2048;
const MAX_EARLIER = 63;
/** Strauss draws behind each entry of the look-up table. */
const TABLE_DRAWS = 10;
/** The table's steps in log β and in γ, times the square root of the number of points. */
const TABLE_STEPS = [0.25, 0.6];

export const DENSITY_OPTIONS = {
  density: option.choice(['model', 'poisson', 'pomm', 'pomm-identity'], {
    default: 'model',
    help: 'The auxiliary density: the model at a reference, a Poisson process, or a partially ordered Markov model that is fitted to Strauss draws or is at θ itself.',
  }),
  cells: option.integer({
    min: 1,
    max: MAX_CELLS,
    byDefault: `${CELLS_PER_RADIUS} to a radius`,
    help: "The cells of a partially ordered Markov model along the window's longer side.",
  }),
};

/** The number of points, Σ t over them, and then the area of the cells with each t. */
type Statistics = Float64Array;

export class Pomm {
  readonly #strauss: Strauss;
  readonly #columns: number;
  readonly #rows: number;
  /** The steps, in columns and rows, to the cells within reach. */
  readonly #disc: number[][] = [];
  /** For each cell its time, or 0 until that is drawn, and its t. */
  readonly #times: Float64Array;
  readonly #earlier: Uint16Array;

  /** `cells` lie along the longer side of the window. */
  constructor(strauss: Strauss, cells: number) {
    const { window, radius } = strauss;
    const side = Math.max(window.width, window.height) / cells;
    [this.#columns, this.#rows] = [window.width, window.height].map((length) =>
      Math.max(1, Math.round(length / side)),
    );
    const [width, height] = [window.width / this.#columns, window.height / this.#rows];
    const reach = Math.min(cells, Math.ceil(radius / Math.min(width, height)));
    for (let i = -reach; i <= reach; i++) {
      for (let j = -reach; j <= reach; j++) {
        if (Math.hypot(j * width, i * height) <= radius) {
          this.#disc.push([j, i]);
        }
      }
    }
    this.#strauss = strauss;
    this.#times = new Float64Array(this.#columns * this.#rows);
    this.#earlier = new Uint16Array(this.#times.length);
  }

  /** Under a new random order of the cells. */
  *statisticsOf(points: readonly Point[], random: RandomStream): Pausing<Statistics> {
    const { left, bottom, width, height, area } = this.#strauss.window;
    const [columns, rows, times, earlier] = [this.#columns, this.#rows, this.#times, this.#earlier];
    times.fill(0);
    earlier.fill(0);
    const timeOf = (cell: number) => (times[cell] ||= random.uniform());
    const cells = yield* mapGradually(points, COST.call * this.#disc.length, ({ x, y }) => {
      const column = Math.min(columns - 1, Math.floor((columns * (x - left)) / width));
      const row = Math.min(rows - 1, Math.floor((rows * (y - bottom)) / height));
      const time = timeOf(row * columns + column);
      for (const step of this.#disc) {
        const j = column + step[0];
        const i = row + step[1];
        if (j >= 0 && j < columns && i >= 0 && i < rows && timeOf(i * columns + j) > time) {
          earlier[i * columns + j]++;
        }
      }
      return row * columns + column;
    });
    const statistics = new Float64Array(3 + MAX_EARLIER).fill(points.length, 0, 1);
    cells.forEach((cell) => (statistics[1] += Math.min(MAX_EARLIER, earlier[cell])));
    yield* inRanges(earlier.length, 4, (start, end) => {
      for (let cell = start; cell < end; cell++) {
        statistics[2 + Math.min(MAX_EARLIER, earlier[cell])] += area / earlier.length;
      }
    });
    return statistics;
  }
}

/** Σ area·γᵗ over the cells, each term times tᵖᵒʷᵉʳ. */
function areaAt(statistics: Statistics, gamma: number, power = 0): number {
  return statistics
    .subarray(2)
    .reduce((total, area, t) => total + area * gamma ** t * t ** power, 0);
}

/** But for a constant. */
export function pommLogDensity(statistics: Statistics, [beta, gamma]: Float64Array): number {
  const [count, pairs] = statistics;
  return count * Math.log(beta) + pairs * Math.log(gamma) - beta * areaAt(statistics, gamma);
}

/** The maximum-likelihood estimate, with half a point and half a pair added so that it exists. */
function fit(statistics: Statistics): Float64Array {
  const [count, pairs] = [statistics[0] + 0.5, statistics[1] + 0.5];
  const isBelow = (gamma: number) =>
    count * areaAt(statistics, gamma, 1) < pairs * areaAt(statistics, gamma);
  const { high } = bisect([0, 1], isBelow, { absolute: 1e-6 });
  return Float64Array.of(count / areaAt(statistics, high), high);
}

/** The model's fit to Strauss draws at the nearest point of a grid. Each has a seed of its own. */
function lookUp(strauss: Strauss, pomm: Pomm, count: number, seed: number) {
  const [logStep, step] = TABLE_STEPS.map((unit) => unit / Math.sqrt(count));
  const table = new Map<number, Float64Array>();
  return function* ([beta, gamma]: Float64Array) {
    const [i, j] = [Math.round(Math.log(beta) / logStep), Math.floor(gamma / step)];
    const key = i * Math.ceil(1 / step + 1) + j;
    let fitted = table.get(key);
    if (!fitted) {
      const random = new RandomStream(seed, key | 0);
      const theta = Float64Array.of(Math.exp(i * logStep), Math.min(1, (j + 0.5) * step));
      const pooled = new Float64Array(3 + MAX_EARLIER);
      for (let draw = 0; draw < TABLE_DRAWS; draw++) {
        const points = yield* drawStrauss(strauss, theta, random);
        addScaled(pooled, 1, yield* pomm.statisticsOf(points, random));
      }
      table.set(key, (fitted = fit(pooled)));
    }
    return fitted;
  };
}

/** The auxiliary densities of the paper's §4, for data of `count` points. */
export function straussDensities(strauss: Strauss, count: number): Simulation['auxiliaryDensity'] {
  const { window, radius } = strauss;
  const fine = Math.round((CELLS_PER_RADIUS * Math.max(window.width, window.height)) / radius);
  type LogDensity = (points: Point[], theta: Float64Array, random: RandomStream) => Pausing<number>;
  const poisson: LogDensity = asStep((points) => points.length * Math.log(count / window.area));
  function ordered(isFitted: boolean, seed: number, cells = clamp(fine, 1, MAX_CELLS)): LogDensity {
    const pomm = new Pomm(strauss, cells);
    const parametersAt = isFitted ? lookUp(strauss, pomm, count, seed) : undefined;
    return function* (points, theta, random) {
      const statistics = yield* pomm.statisticsOf(points, random);
      return pommLogDensity(statistics, parametersAt ? yield* parametersAt(theta) : theta);
    };
  }
  return (options) => {
    const { density, cells } = option.readOptions(DENSITY_OPTIONS, options);
    if (cells !== undefined && !density.startsWith('pomm')) {
      throw new InputError('invalid-option', `The density ${density} has no cells.`);
    }
    if (density === 'model') {
      return undefined;
    }
    return ({ job }, seed) => {
      const random = new RandomStream(seed);
      const tableSeed = random.seed();
      const logDensity =
        density === 'poisson' ? poisson : ordered(density === 'pomm', tableSeed, cells);
      function* weigh(theta: Float64Array) {
        const points = yield* drawStrauss(strauss, theta, random);
        const pairs = yield* closePairs(strauss, points);
        const logH = points.length * Math.log(theta[0]) + pairs * Math.log(theta[1]);
        return (yield* logDensity(points, theta, random)) - logH;
      }
      return { state: random, draw: (thetas) => job.drive(mapPausing(thetas, weigh)) };
    };
  };
}
