/** Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017). */
import { checkOptionNames, fieldsOf, invalidOption, isList, listSome } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import type { Reported } from '../../engine/run.js';
import { openSession, SESSION_OPTIONS } from '../../engine/session.js';
import { FINITE, readVector } from '../../math/grid.js';
import { mapPausing } from '../../math/pauses.js';
import {
  difference,
  joinLists,
  logSumExp,
  mean,
  range,
  softmax,
  sum,
  variance,
} from '../../math/vector.js';
import { checkModel, need, parameterNames, type Model } from '../../models/model.js';
import type { ContextOptions } from '../driver/context.js';
import { readDraws, type Posterior } from '../posterior.js';

export interface LeaveOneOut extends Reported {
  /** The expected log predictive density of all rows, and its standard error. More is better. */
  readonly elpd: number;
  readonly standardError: number;
  /** −2·elpd. */
  readonly looic: number;
  /** The effective number of parameters. */
  readonly parameters: number;
  /** For each row: its part of `elpd`, and the shape of its weights' tail, which should be below 0.7. */
  readonly pointwise: Float64Array;
  readonly paretoK: Float64Array;
}

export interface ModelComparison {
  readonly name: string;
  readonly elpd: number;
  /** From the best model's `elpd`, with the standard error of that difference. */
  readonly difference: number;
  readonly standardError: number;
}

const DRAWS = { least: 100, most: 4000 };
const MAX_SHAPE = 0.7;
/** The estimate of the shape is drawn towards ½, as by this many more values. */
const PRIOR_VALUES = 10;

/** A generalised Pareto fit to rising, positive values (Zhang and Stephens 2009). */
export function fitPareto(values: Float64Array) {
  const { length } = values;
  const count = 30 + Math.floor(Math.sqrt(length));
  const quartile = values[Math.floor(length / 4 + 0.5) - 1];
  const shapeAt = (rate: number) => mean(values.map((value) => Math.log1p(-rate * value)));
  const rates = Float64Array.from(
    range(count),
    (j) => 1 / values[length - 1] + (1 - Math.sqrt(count / (j + 0.5))) / (3 * quartile),
  );
  const weights = softmax(
    rates.map((rate) => {
      const shape = shapeAt(rate);
      return length * (Math.log(-rate / shape) - shape - 1);
    }),
  );
  const rate = sum(weights.map((weight, j) => weight * rates[j]));
  const shape = shapeAt(rate);
  return {
    shape: (length * shape + PRIOR_VALUES / 2) / (length + PRIOR_VALUES),
    scale: -shape / rate,
  };
}

/** One row's log predictive density, from its log-likelihood at each draw. */
function leaveOut(logLikelihoods: Float64Array) {
  const sorted = logLikelihoods.toSorted().reverse();
  const logWeights = sorted.map((height) => sorted[sorted.length - 1] - height);
  const count = Math.ceil(Math.min(sorted.length / 5, 3 * Math.sqrt(sorted.length)));
  const tail = logWeights.subarray(-count);
  const cut = Math.exp(logWeights[sorted.length - count - 1]);
  const { shape, scale } = fitPareto(tail.map((logWeight) => Math.exp(logWeight) - cut));
  if (Number.isFinite(shape)) {
    tail.forEach((_, k) => {
      const excess = (scale * Math.expm1(-shape * Math.log1p(-(k + 0.5) / count))) / shape;
      tail[k] = Math.min(0, Math.log(cut + excess));
    });
  }
  return {
    elpd:
      logSumExp(logWeights.map((logWeight, k) => logWeight + sorted[k])) - logSumExp(logWeights),
    // Repeated draws can leave too few different weights for a fit, and then nothing is known.
    shape: Number.isNaN(shape) ? Infinity : shape,
  };
}

function errorOfSum(values: Float64Array): number {
  return Math.sqrt(values.length * variance(values));
}

/** For a model of independent rows, such as a count regression. It uses up to 4,000 of the draws. */
export async function leaveOneOut(
  model: Model,
  posterior: Pick<Posterior, 'draws'>,
  options: Omit<ContextOptions, 'seed'> = {},
): Promise<LeaveOneOut> {
  checkModel(model);
  checkOptionNames('leaveOneOut', options, SESSION_OPTIONS);
  const { engine, job, log } = openSession(options);
  const byRow = need(model, 'rows');
  const all = joinLists(await job.drive(readDraws(posterior, parameterNames(model))));
  if (all.length < DRAWS.least) {
    const message = `Leaving one out needs ${DRAWS.least} draws; got ${all.length}.`;
    throw new InputError('invalid-value', message);
  }
  const [count, rows] = [Math.min(all.length, DRAWS.most), (await job.drive(byRow(all[0]))).length];
  engine.requireMemory('The log-likelihoods', 8 * count * rows, 'Give fewer draws.');
  const columnAt = (k: number) => byRow(all[Math.floor((k * all.length) / count)]);
  const columns = await job.drive(mapPausing(range(count), columnAt));
  const [pointwise, paretoK, fitted] = [0, 0, 0].map(() => new Float64Array(rows));
  for (let row = 0; row < rows; row++) {
    const ofRow = Float64Array.from(columns, (column) => column[row]);
    ({ elpd: pointwise[row], shape: paretoK[row] } = leaveOut(ofRow));
    fitted[row] = logSumExp(ofRow) - Math.log(count);
    await job.checkpoint();
  }
  const doubtful = Array.from(paretoK).flatMap((shape, row) => (shape > MAX_SHAPE ? row + 1 : []));
  if (doubtful.length > 0) {
    log.warn(
      `The posterior leans so much on row ${listSome(doubtful)} that leaving it out is poorly estimated: the Pareto shape is above ${MAX_SHAPE}.`,
    );
  }
  const elpd = sum(pointwise);
  return {
    elpd,
    standardError: errorOfSum(pointwise),
    looic: -2 * elpd,
    parameters: sum(fitted) - elpd,
    pointwise,
    paretoK,
    ...log.finish(),
  };
}

/** Ranks models of the same rows by their results from `leaveOneOut`, the best first. */
export function compareModels(
  results: Readonly<Record<string, Pick<LeaveOneOut, 'pointwise'>>>,
): ModelComparison[] {
  const entries = Object.entries(fieldsOf(results));
  const first = fieldsOf(entries.at(0)?.[1]).pointwise;
  if (!isList(first)) {
    throw invalidOption('The models', 'results of leaveOneOut, by name', results);
  }
  const ranked = entries
    .map(([name, result]) => ({
      name,
      rows: readVector(`${name}.pointwise`, fieldsOf(result).pointwise, first.length, FINITE),
    }))
    .sort((a, b) => sum(b.rows) - sum(a.rows));
  return ranked.map(({ name, rows }) => {
    const gaps = difference(rows, ranked[0].rows);
    return { name, elpd: sum(rows), difference: sum(gaps), standardError: errorOfSum(gaps) };
  });
}
