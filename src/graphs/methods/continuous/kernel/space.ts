/** The interaction φ of a kernel field, and the domain that its nodes live on (Yuan, Li and Zhang 2013, §2). */
import { fieldsOf, invalidOption, isList } from '../../../../core/checks.js';
import { parseNumbers } from '../../../../core/flag-values.js';
import * as option from '../../../../core/options.js';
import { rowsOf } from '../../../../math/covariance.js';
import { FINITE, POSITIVE, readVector } from '../../../../math/grid.js';
import { COST, repeatGradually, type Pausing } from '../../../../math/pauses.js';
import { gaussLegendre } from '../../../../math/quadrature.js';
import { RandomStream } from '../../../../math/random.js';
import { norm } from '../../../../math/vector.js';

export const KERNEL_FUNCTION_OPTIONS = {
  kernel: option.choice(['heat', 'polynomial', 'linear'], {
    default: 'heat',
    help: 'How two nodes interact: exp(−‖x − y‖²/bandwidth²), (1 + x·y)^degree, or x·y.',
  }),
  bandwidth: option.positive({ default: 1, help: 'The bandwidth of the heat kernel.' }),
  degree: option.integer({
    min: 1,
    max: 10,
    default: 2,
    help: 'The degree of the polynomial kernel.',
  }),
};

export type KernelFunction = option.Checked<typeof KERNEL_FUNCTION_OPTIONS>;

/** The range of each coordinate, a finite set of values, or the vectors of length 1. */
export type Domain =
  | { readonly low: number; readonly high: number }
  | { readonly values: readonly number[] }
  | 'sphere';

/** φ of the points that start at `x[i]` and at `y[j]`. */
export type Interaction = (x: Float64Array, i: number, y: Float64Array, j: number) => number;

export function parseDomain(text: string): unknown {
  if (text === 'sphere') {
    return text;
  }
  const values = parseNumbers(text);
  return values.length === 2 ? { low: values[0], high: values[1] } : { values };
}

export function readDomain(given: unknown): Domain {
  const { values, low, high } = fieldsOf(given);
  if (isList(values) && values.length >= 2 && values.length <= MAX_POINTS) {
    return { values: [...readVector('domain.values', values, values.length, FINITE)] };
  }
  if (typeof low === 'number' && typeof high === 'number' && POSITIVE.accepts(high - low)) {
    return { low, high };
  }
  if (given !== 'sphere') {
    throw invalidOption(
      'domain',
      `{ low, high }, { values } with 2 to ${MAX_POINTS} of them, or "sphere"`,
      given,
    );
  }
  return given;
}

function interactionOf({ kernel, bandwidth, degree }: KernelFunction, dimension: number) {
  const rate = -1 / bandwidth ** 2;
  const heat: Interaction = (x, i, y, j) => {
    let total = 0;
    for (let k = 0; k < dimension; k++) {
      const step = x[i + k] - y[j + k];
      total += step * step;
    }
    return Math.exp(rate * total);
  };
  const linear: Interaction = (x, i, y, j) => {
    let total = 0;
    for (let k = 0; k < dimension; k++) {
      total += x[i + k] * y[j + k];
    }
    return total;
  };
  const polynomial: Interaction = (x, i, y, j) => {
    const base = 1 + linear(x, i, y, j);
    let power = base;
    for (let k = 1; k < degree; k++) {
      power *= base;
    }
    return power;
  };
  return { heat, linear, polynomial }[kernel];
}

export const MAX_POINTS = 4096;

/** Where one node lives, and how two interact. A node's own term is −φ(x, x)/2. */
export class Space {
  readonly phi: Interaction;
  readonly domain: Domain;
  readonly dimension: number;

  constructor(kernelFunction: KernelFunction, domain: Domain, dimension: number) {
    this.phi = interactionOf(kernelFunction, dimension);
    this.domain = domain;
    this.dimension = dimension;
  }

  /** Fills `point` with a uniform draw. */
  draw(random: RandomStream, point: Float64Array): void {
    const { domain } = this;
    if (domain === 'sphere') {
      normalise(random.normals(point));
      return;
    }
    for (let k = 0; k < point.length; k++) {
      const u = (random.word() + 0.5) * 2 ** -32;
      point[k] =
        'values' in domain
          ? domain.values[Math.floor(u * domain.values.length)]
          : domain.low + u * (domain.high - domain.low);
    }
  }

  /** Points and log weights for a sum over the domain: exact, Gauss-Legendre, or for vectors Monte Carlo. */
  quadrature(count: number) {
    const { domain, dimension } = this;
    let points = new Float64Array(count * dimension);
    let weights = new Float64Array(count).fill(1 / count);
    if (dimension > 1 || domain === 'sphere') {
      const random = new RandomStream(0);
      rowsOf(points, dimension).forEach((point) => this.draw(random, point));
    } else if ('values' in domain) {
      points = Float64Array.from(domain.values);
      weights = points.map(() => 1);
    } else {
      ({ points, weights } = gaussLegendre(count, domain.low, domain.high));
    }
    const selfTerms = weights.map(
      (_, g) => this.phi(points, g * dimension, points, g * dimension) / 2,
    );
    const least = Math.min(...selfTerms);
    return {
      points,
      logWeights: weights.map((weight, g) => Math.log(weight) - selfTerms[g] + least),
    };
  }
}

export type Quadrature = ReturnType<Space['quadrature']>;

/** Scales a point to length 1, in place. */
export function normalise(point: Float64Array): void {
  const length = norm(point) || 1;
  for (let k = 0; k < point.length; k++) {
    point[k] /= length;
  }
}

/** Φ: the weighted mean of φ for each pair of nodes. A node is its points, one after another. */
export function* meanInteractions(
  { phi, dimension }: Space,
  nodes: readonly Float64Array[],
  weights: Float64Array,
): Pausing<Float64Array> {
  const size = nodes.length;
  const means = new Float64Array(size * size);
  const meanOf = (x: Float64Array, y: Float64Array) => {
    let total = 0;
    for (let i = 0, at = 0; i < weights.length; i++, at += dimension) {
      total += weights[i] > 0 ? weights[i] * phi(x, at, y, at) : 0;
    }
    return total;
  };
  for (let s = 0; s < size; s++) {
    yield* repeatGradually(s + 1, COST.call * dimension * weights.length, (t) => {
      means[s * size + t] = means[t * size + s] = meanOf(nodes[s], nodes[t]);
    });
  }
  return means;
}
