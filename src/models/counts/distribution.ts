/** The Conway-Maxwell-Poisson distribution, P(y) ∝ rateʸ/(y!)^nu, as public API. */
import {
  checkInteger,
  checkOptionNames,
  fieldsOf,
  invalidOption,
  isList,
} from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import type { Engine } from '../../engine/engine.js';
import type { JobOptions } from '../../engine/job.js';
import type { Reported } from '../../engine/run.js';
import { openSession, SESSION_OPTIONS } from '../../engine/session.js';
import { COUNT_MASK, type CountBatch } from '../../kernels/counts/kernel.js';
import { ScheduledCounts } from '../../kernels/counts/scheduled.js';
import {
  logTerm,
  MAX_GEOMETRIC_RATE,
  MAX_MODE,
  maxLogRate,
  NU_RANGE,
  Series,
} from '../../math/com-poisson.js';
import { fillGradually, finish, mapPausing, vectorOf } from '../../math/pauses.js';
import { randomSeed } from '../../math/threefry.js';

/** Give one of `rate`, `logRate` and `mean`. */
export interface ComPoissonParameters<Value = number> {
  /** rate^(1/nu), which is about the mode, may be up to 10⁶. */
  readonly rate?: Value;
  readonly logRate?: Value;
  /** Up to 999,000. */
  readonly mean?: Value;
  /** From 0.01 to 100: 1 is Poisson, and less is overdispersed. Or 0, with a rate up to 0.999. */
  readonly nu: Value;
}

export interface ComPoisson {
  readonly logRate: number;
  readonly nu: number;
  readonly logZ: number;
  readonly mean: number;
  readonly variance: number;
  /** −Infinity unless `count` is a whole number of 0 or more. */
  logProbability(count: number): number;
}

/** A list makes a batch, and a single number serves all of it. */
export interface ComPoissonBatchOptions
  extends ComPoissonParameters<number | ArrayLike<number>>, JobOptions {
  readonly engine?: Engine;
}

export interface ComPoissonSampleOptions extends ComPoissonBatchOptions {
  /** Of each distribution. Default: 1. */
  readonly draws?: number;
  readonly seed?: number;
}

export interface ComPoissonMoments extends Reported {
  readonly logZ: Float64Array;
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

export interface ComPoissonSample extends Reported {
  /** All draws of the first distribution, then those of the second, and so on. */
  readonly counts: Uint32Array;
}

const KINDS = ['rate', 'logRate', 'mean'] as const;
export const PARAMETER_NAMES = [...KINDS, 'nu'] as const;
const MAX_MEAN = 0.999 * MAX_MODE;
const LEAST_LOG_RATE = -700;
const MAX_DRAWS = 2 ** 28;

function checkNu(name: string, nu: unknown): number {
  if (typeof nu === 'number' && (nu === 0 || (nu >= NU_RANGE.least && nu <= NU_RANGE.most))) {
    return nu;
  }
  throw invalidOption(name, `0, or a number from ${NU_RANGE.least} to ${NU_RANGE.most}`, nu);
}

function logRateOf(
  kind: (typeof KINDS)[number],
  name: string,
  given: unknown,
  series: Series,
): number {
  const { nu } = series;
  const geometric = { rate: MAX_GEOMETRIC_RATE, mean: 999 };
  const most = {
    // A rate that was solved for the largest mean may be past the limit by rounding.
    logRate: maxLogRate(nu) + 1e-12,
    rate: nu === 0 ? geometric.rate : MAX_MODE ** nu,
    mean: nu === 0 ? geometric.mean : MAX_MEAN,
  }[kind];
  const least = kind === 'logRate' ? LEAST_LOG_RATE : 1e-300;
  if (typeof given !== 'number' || !(given >= least && given <= most && given < Infinity)) {
    const range = `a number from ${least} to ${Number(most.toPrecision(6))} where nu is ${nu}`;
    throw invalidOption(name, range, given);
  }
  return kind === 'mean' ? series.logRateFor(given) : kind === 'rate' ? Math.log(given) : given;
}

/** Checks the parameters of a batch, and solves for the rates of any means. */
export function* readBatch(options: unknown): Generator<void, CountBatch> {
  const fields = fieldsOf(options);
  const kinds = KINDS.filter((kind) => fields[kind] !== undefined);
  if (kinds.length !== 1) {
    throw new InputError('invalid-option', 'Give exactly one of rate, logRate and mean.');
  }
  const lengths = [fields[kinds[0]], fields.nu].flatMap((field) =>
    isList(field) ? field.length : [],
  );
  const length = lengths.at(0) ?? 1;
  if (length === 0 || lengths.some((size) => size !== length)) {
    const message = `The lists of ${kinds[0]} and nu must have one length, above 0; got ${lengths.join(' and ')}.`;
    throw new InputError('invalid-shape', message);
  }
  const entry = (key: string, k: number): [string, unknown] => {
    const field = fields[key];
    return isList(field) ? [`${key}[${k}]`, field[k]] : [key, field];
  };
  const batch = { logRates: new Float64Array(length), nus: new Float64Array(length) };
  let series = new Series(1);
  for (let k = 0; k < length; k++) {
    const nu = (batch.nus[k] = checkNu(...entry('nu', k)));
    series = series.withNu(nu);
    batch.logRates[k] = logRateOf(kinds[0], ...entry(kinds[0], k), series);
    yield;
  }
  return batch;
}

/** One distribution, in f64. */
export function comPoisson(parameters: ComPoissonParameters): ComPoisson {
  checkOptionNames('comPoisson', parameters, PARAMETER_NAMES);
  const list = Object.values(parameters).find(isList);
  if (list) {
    const expected = 'one number; comPoissonMoments takes lists';
    throw invalidOption('A parameter of comPoisson', expected, list);
  }
  const batch = finish(readBatch(parameters));
  const [logRate, nu] = [batch.logRates[0], batch.nus[0]];
  const { logZ, mean, variance } = new Series(nu).moments(logRate);
  const logProbability = (count: number) =>
    Number.isInteger(count) && count >= 0 ? logTerm(count, logRate, nu) - logZ : -Infinity;
  return { logRate, nu, logZ, mean, variance, logProbability };
}

/** How a call on a batch begins. `others` are its options besides the parameters and the session's. */
export async function openBatch(call: string, options: ComPoissonSampleOptions, others: string[]) {
  checkOptionNames(call, options, [...PARAMETER_NAMES, ...others, ...SESSION_OPTIONS]);
  const session = openSession(options);
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  return { session, seed, batch: await session.job.drive(readBatch(options)) };
}

/** On a device these are in f32: log Z is good to 10⁻⁴, and the moments to 10⁻⁴ of the sd and the variance. */
export async function comPoissonMoments(
  options: ComPoissonBatchOptions,
): Promise<ComPoissonMoments> {
  const { session, batch } = await openBatch('comPoissonMoments', options, []);
  const kernel = new ScheduledCounts(session, 0);
  const all = await kernel.moments(batch).finally(() => kernel.destroy());
  const [logZ, mean, variance] = await session.job.drive(
    mapPausing([0, 1, 2], (part) => vectorOf(batch.nus.length, (k) => all[3 * k + part])),
  );
  return { logZ, mean, variance, ...session.log.finish() };
}

/** Exact draws by rejection. There may be 2²⁸ in all. */
export async function sampleComPoisson(
  options: ComPoissonSampleOptions,
): Promise<ComPoissonSample> {
  const { session, seed, batch } = await openBatch('sampleComPoisson', options, ['draws', 'seed']);
  const most = Math.floor(MAX_DRAWS / batch.nus.length);
  const draws = checkInteger('draws', options.draws ?? 1, 1, most);
  session.engine.requireMemory('The draws', 12 * draws * batch.nus.length, 'Make fewer draws.');
  const kernel = new ScheduledCounts(session, seed);
  const words = await kernel.draw(batch, draws).finally(() => kernel.destroy());
  const counts = await session.job.drive(fillGradually(words, (at) => words[at] & COUNT_MASK));
  return { counts, ...session.log.finish(seed) };
}
