/** Priors of single parameters, as plain data. */
import {
  checkChoice,
  checkNumber,
  checkOptionNames,
  checkPositive,
  fieldsOf,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { clamp } from '../math/vector.js';

interface Bounds {
  readonly lower?: number;
  readonly upper?: number;
}

/** Any may be cut off at `lower` and `upper`. `log-uniform` is flat in the logarithm. */
export type Prior =
  | { readonly type: 'uniform' | 'log-uniform'; readonly lower: number; readonly upper: number }
  | ({ readonly type: 'normal'; readonly mean: number; readonly sd: number } & Bounds)
  | ({ readonly type: 'gamma'; readonly shape: number; readonly rate: number } & Bounds);

export interface Density {
  readonly lower: number;
  readonly upper: number;
  /** A finite range that holds all but a negligible part. */
  readonly bulk: readonly [number, number];
  /** Roughly. */
  readonly sd: number;
  /** But for a constant. It is asked only within the bounds. */
  log(value: number): number;
}

const TYPES = ['uniform', 'log-uniform', 'normal', 'gamma'] as const;
const FIELDS = { uniform: [], 'log-uniform': [], normal: ['mean', 'sd'], gamma: ['shape', 'rate'] };
const LARGEST = 1e100;

/** A checked prior, cut to the `bounds` within which the parameter means anything. */
export function readPrior(name: string, given: unknown, bounds: Bounds): Density {
  const owner = `The prior of ${name}`;
  const type = checkChoice(`${owner}'s type`, fieldsOf(given).type, TYPES);
  checkOptionNames(owner, given, ['type', 'lower', 'upper', ...FIELDS[type]]);
  const isFlat = type === 'uniform' || type === 'log-uniform';
  const number = (field: string, byDefault?: number) =>
    checkNumber(`${owner}'s ${field}`, given[field] ?? byDefault, -LARGEST, LARGEST);
  const positive = (field: string) => checkPositive(`${owner}'s ${field}`, given[field]);
  const least =
    type === 'log-uniform' ? positive('lower') : type === 'gamma' ? Number.MIN_VALUE : -LARGEST;
  const end = (field: string, far: number) => number(field, isFlat ? undefined : far);
  const lower = Math.max(end('lower', -LARGEST), least, bounds.lower ?? -LARGEST);
  const upper = Math.min(end('upper', LARGEST), bounds.upper ?? LARGEST);
  if (!(lower < upper)) {
    const message = `${owner} leaves no values: it runs from ${lower} to ${upper}.`;
    throw new InputError('invalid-option', message);
  }
  const flatSd = (upper - lower) / Math.sqrt(12);
  const around = (centre: number, sd: number, log: Density['log']): Density => {
    const middle = clamp(centre, lower, upper);
    const bulk = [Math.max(lower, middle - 6 * sd), Math.min(upper, middle + 6 * sd)] as const;
    return { lower, upper, bulk, sd: Math.min(sd, flatSd), log };
  };
  if (type === 'normal') {
    const [mean, sd] = [number('mean'), positive('sd')];
    return around(mean, sd, (value) => -0.5 * ((value - mean) / sd) ** 2);
  }
  if (type === 'gamma') {
    const [shape, rate] = [positive('shape'), positive('rate')];
    const log = (value: number) => (shape - 1) * Math.log(value) - rate * value;
    return around(shape / rate, Math.sqrt(shape + 1) / rate, log);
  }
  const log = type === 'uniform' ? () => 0 : (value: number) => -Math.log(value);
  return { lower, upper, bulk: [lower, upper], sd: flatSd, log };
}

/** The joint log density of the first of `values`, one for each prior, but for a constant. */
export function logPriorOf(densities: readonly Density[], values: ArrayLike<number>): number {
  let total = 0;
  for (const [a, density] of densities.entries()) {
    if (!(values[a] >= density.lower && values[a] <= density.upper)) {
      return -Infinity;
    }
    total += density.log(values[a]);
  }
  return total;
}
