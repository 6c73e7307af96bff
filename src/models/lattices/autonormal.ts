/**
 * The second-order autonormal field (Besag 1974) on a rectangle with free boundaries. Given the rest,
 * a value is normal around a weighted sum of its eight neighbours.
 *
 * The sine transform makes its precision diagonal, which gives the normaliser and exact draws.
 */
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { Field, shapeOf } from '../../lattice/field.js';
import { invert } from '../../math/cholesky.js';
import { rowsOf } from '../../math/covariance.js';
import { FINITE, formatShape, readGridInto, wrongShape, type GridInput } from '../../math/grid.js';
import {
  COST,
  eachGradually,
  finish,
  inRanges,
  once,
  sumGradually,
  type Pausing,
} from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { addOuter, addScaled, dot, mean, multiply } from '../../math/vector.js';
import { asGridInput } from '../../table/grid.js';
import type { TableInput } from '../../table/input.js';
import type { NormalApproximation, Walker } from '../abilities.js';
import { curvedExponential } from '../density.js';
import { hostChains, hostDraws } from '../host.js';
import type { Model, ModelKind, Parameter } from '../model.js';

const OPTIONS = {
  centre: option.boolean({
    default: true,
    help: "Subtract the mean first, since the model's is 0.",
  }),
};

export interface AutonormalOptions extends option.Given<typeof OPTIONS> {}

export const autonormal = {
  name: 'autonormal',
  summary: 'The autonormal field, in which each value is normal given its eight neighbours.',
  data: 'field',
  options: OPTIONS,
  offers: ['simulation', 'exact-draws', 'proposals', 'normalizer'],
  defaultSampler: 'exact-likelihood',
  build: autonormalModel,
} satisfies ModelKind;

const SWEEPS = 30;
/** The least-squares estimate is drawn in until |horizontal| + |vertical| + 2|diagonal| is this. */
const INSIDE = 0.495;
/** The default prior of the variance spans these multiples of the data's. */
const VARIANCES = { lower: 1e-6, upper: 100 };
const SIGNS = [-1, 1];

/** Values with a border of zeros, so that every site has eight neighbours. */
class Plot {
  readonly rows: number;
  readonly columns: number;
  readonly sites: Uint32Array;
  /** The sums of a site's horizontal, vertical and diagonal neighbours, after `gather`. */
  readonly around = new Float64Array(3);

  constructor(rows: number, columns: number) {
    this.rows = rows;
    this.columns = columns;
    this.sites = new Uint32Array(rows * columns).map(
      (_, site) => (Math.floor(site / columns) + 1) * (columns + 2) + (site % columns) + 1,
    );
  }

  gather(x: Float64Array, at: number): Float64Array {
    const [up, down] = [at - this.columns - 2, at + this.columns + 2];
    this.around[0] = x[at - 1] + x[at + 1];
    this.around[1] = x[up] + x[down];
    this.around[2] = x[up - 1] + x[up + 1] + x[down - 1] + x[down + 1];
    return this.around;
  }

  /** The sum of squares, and the sums of products over each kind of pair. */
  *summarize(x: Float64Array): Pausing<Float64Array> {
    const summary = Float64Array.of(dot(x, x), 0, 0, 0);
    const products = summary.subarray(1);
    yield* eachGradually(this.sites, COST.call, (at) =>
      addScaled(products, x[at] / 2, this.gather(x, at)),
    );
    return summary;
  }

  *sweep(x: Float64Array, theta: Float64Array, random: RandomStream): Pausing<Float64Array> {
    const [horizontal, vertical, diagonal, variance] = theta;
    const { sites } = this;
    const noise = yield* random.normalsGradually(
      new Float64Array(sites.length),
      Math.sqrt(variance),
    );
    yield* inRanges(sites.length, COST.call, (start, end) => {
      for (let site = start; site < end; site++) {
        const around = this.gather(x, sites[site]);
        x[sites[site]] =
          horizontal * around[0] + vertical * around[1] + diagonal * around[2] + noise[site];
      }
    });
    return x;
  }

  /** For each sine mode, what a unit of its square adds to the summary. */
  modes(): Float64Array {
    const { rows, columns } = this;
    const flat = new Float64Array(4 * rows * columns);
    for (let mode = 0; mode < rows * columns; mode++) {
      const down = Math.cos((Math.PI * (Math.floor(mode / columns) + 1)) / (rows + 1));
      const across = Math.cos((Math.PI * ((mode % columns) + 1)) / (columns + 1));
      flat.set([1, across, down, 2 * down * across], 4 * mode);
    }
    return flat;
  }
}

function natural([horizontal, vertical, diagonal, variance]: Float64Array): Float64Array {
  return Float64Array.of(-0.5, horizontal, vertical, diagonal).map((weight) => weight / variance);
}

/** The maximum of the pseudo-likelihood is a least-squares fit. */
function* guessOf(plot: Plot, x: Float64Array): Pausing<NormalApproximation> {
  const [gram, products] = [new Float64Array(9), new Float64Array(3)];
  yield* eachGradually(plot.sites, COST.lookup, (at) => {
    const around = plot.gather(x, at);
    addOuter(gram, around);
    addScaled(products, x[at], around);
  });
  const { length } = plot.sites;
  rowsOf(gram, 3).forEach((row, a) => (row[a] += dot(x, x) / length));
  const inverse = invert(gram, 3);
  const free = multiply(inverse, products);
  const reach = Math.abs(free[0]) + Math.abs(free[1]) + 2 * Math.abs(free[2]);
  const weights = free.map((weight) => weight * Math.min(1, INSIDE / reach));
  const squareAt = (site: number) =>
    (x[plot.sites[site]] - dot(plot.gather(x, plot.sites[site]), weights)) ** 2;
  const variance = (yield* sumGradually(length, squareAt, COST.lookup)) / length;
  const covariance = new Float64Array(16).fill((2 * variance ** 2) / length, 15);
  inverse.forEach((entry, at) => (covariance[at + Math.floor(at / 3)] = variance * entry));
  return { estimate: Float64Array.of(...weights, variance), covariance };
}

function walkerOf(plot: Plot, data: Float64Array, theta: Float64Array): Walker {
  const [x, reach] = [data.slice(), 3.5 * Math.sqrt(theta[3])];
  let [at, step] = [0, 0];
  return {
    sweep: plot.sites.length,
    propose(summary, random) {
      at = plot.sites[random.integer(plot.sites.length)];
      step = reach * (2 * random.uniform() - 1);
      summary[0] += step * (2 * x[at] + step);
      plot.gather(x, at).forEach((total, a) => (summary[a + 1] += step * total));
      return 0;
    },
    accept: () => void (x[at] += step),
  };
}

function parametersFor(variance: number): Parameter[] {
  const weight = (name: string, most: number): Parameter => ({
    name,
    lower: -most,
    upper: most,
    prior: { type: 'uniform', lower: -most, upper: most },
  });
  const [lower, upper] = [VARIANCES.lower * variance, VARIANCES.upper * variance];
  return [
    weight('horizontal', 0.5),
    weight('vertical', 0.5),
    weight('diagonal', 0.25),
    { name: 'variance', prior: { type: 'log-uniform', lower, upper }, lower: Number.MIN_VALUE },
  ];
}

/**
 * The parameters are the weights `horizontal`, `vertical` and `diagonal`, uniform where
 * |horizontal| + |vertical| + 2|diagonal| < ½, and the `variance` given the neighbours, log-uniform.
 */
export function autonormalModel(
  field: GridInput | TableInput,
  options: AutonormalOptions = {},
): Model {
  const { centre: isCentred } = option.checkOptions('autonormalModel', OPTIONS, options);
  const { grid, warnings } = finish(asGridInput('field', field, FINITE));
  const { shape, sites } = Field.read({ shape: shapeOf('The field', grid), q: 2 }).layout;
  if (shape.length !== 2 || Math.min(...shape) < 2) {
    throw wrongShape('The field', 'two axes of 2 or more', formatShape(shape));
  }
  const values = readGridInto(new Float64Array(sites), 'field', grid, shape, FINITE);
  if (values.every((value) => value === values[0])) {
    throw new InputError('invalid-value', `Every value of the field is ${values[0]}.`);
  }
  const centre = isCentred ? mean(values) : 0;
  const plot = new Plot(shape[0], shape[1]);
  const data = new Float64Array((shape[0] + 2) * (shape[1] + 2));
  plot.sites.forEach((at, site) => (data[at] = values[site] - centre));
  const observed = finish(plot.summarize(data));
  const modes = plot.modes();
  return {
    kind: autonormal,
    name: autonormal.name,
    parameters: parametersFor(observed[0] / sites),
    observed,
    state: data,
    size: 10 * sites,
    sweeps: SWEEPS,
    warnings,
    density: curvedExponential(natural),
    signature: `autonormal, ${formatShape(shape)}`,
    initialEstimate: once(() => guessOf(plot, data)),
    constraints: {
      slacks: ([horizontal, vertical, diagonal]) =>
        SIGNS.flatMap((a) =>
          SIGNS.flatMap((b) =>
            SIGNS.map((c) => 0.5 + a * horizontal + b * vertical + 2 * c * diagonal),
          ),
        ),
    },
    simulation: {
      chains: hostChains(data, plot.sweep.bind(plot), plot.summarize.bind(plot)),
      exact: hostDraws(function* (theta, random) {
        const summary = new Float64Array(4);
        const noise = yield* random.normalsGradually(new Float64Array(sites));
        yield* eachGradually(multiply(modes, natural(theta)), COST.call, (coefficient, mode) => {
          const square = noise[mode] ** 2 / (-2 * coefficient);
          for (let a = 0; a < 4; a++) {
            summary[a] += square * modes[4 * mode + a];
          }
        });
        return summary;
      }),
      walker: (theta) => walkerOf(plot, data, theta),
    },
    likelihood: {
      logNormalizer: () => (theta) => {
        const coefficients = multiply(modes, natural(theta));
        return sumGradually(sites, (mode) => Math.log(-Math.PI / coefficients[mode]) / 2);
      },
    },
  };
}
