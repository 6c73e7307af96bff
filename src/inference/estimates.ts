/** Quantities of a model that need no posterior. */
import * as option from '../core/options.js';
import { cpuRunLog, type Reported } from '../engine/run.js';
import { FINITE, readVector } from '../math/grid.js';
import { COST, finish, mapPausing, mapRows } from '../math/pauses.js';
import { difference, dot, plusScaled } from '../math/vector.js';
import { byParameter, checkModel, lacking, need, type Model } from '../models/model.js';
import { CONTEXT_OPTIONS, openContext, type ContextOptions } from './driver/context.js';
import { simulateAt } from './driver/simulation.js';
import { MomentCurve } from './tables/curve.js';
import { coverRange, DENSE_WAVES } from './tables/line.js';
import { EFFORT_OPTIONS, effortOf } from './tables/options.js';

export interface PointEstimate extends Reported {
  /** By name. */
  readonly estimate: Record<string, number>;
}

export const LOG_NORMALIZER_OPTIONS = {
  from: option.numbers({
    byDefault: 'log Z(θ) itself, which lattice and network models know at 0',
    help: 'The result is log Z(θ) − log Z(from).',
  }),
  ...EFFORT_OPTIONS,
};

export interface LogNormalizerOptions
  extends ContextOptions, option.Given<typeof LOG_NORMALIZER_OPTIONS> {}

export interface LogNormalizer extends Reported {
  readonly logZ: number;
  /** The Monte Carlo standard error. */
  readonly standardError: number;
}

/** Past this standard deviation the estimate is held only by the ridge that keeps it finite. */
const UNBOUNDED_SD = 100;

/** Maximises the product of each part's probability given the rest (Besag 1975). */
export function maximumPseudoLikelihood(model: Model): PointEstimate {
  checkModel(model);
  need(model, 'pseudo-likelihood');
  const log = cpuRunLog();
  const { estimate, covariance } = finish(model.initialEstimate());
  if (covariance.some((entry) => entry > UNBOUNDED_SD ** 2)) {
    log.warn('The pseudo-likelihood has no finite maximum: the data are at an extreme.');
  }
  return { estimate: byParameter(model, estimate), ...log.finish() };
}

/** Integrates the mean of the statistics along a straight path to θ (Gelman and Meng 1998). */
export async function estimateLogNormalizer(
  model: Model,
  theta: ArrayLike<number>,
  options: LogNormalizerOptions = {},
): Promise<LogNormalizer> {
  checkModel(model);
  const checked = option.checkOptions(
    'estimateLogNormalizer',
    LOG_NORMALIZER_OPTIONS,
    options,
    CONTEXT_OPTIONS,
  );
  const base = checked.from ? 0 : model.likelihood.logNormalizerAtZero;
  if (model.density || base === undefined) {
    const what = 'a known normaliser at 0 or the option from';
    throw lacking(model, model.density ? 'sufficient statistics' : what);
  }
  const { context, finish: report } = openContext(model, options);
  const size = model.parameters.length;
  const from = readVector('from', checked.from ?? new Float64Array(size), size, FINITE);
  const direction = difference(readVector('theta', theta, size, FINITE), from);
  const effort = effortOf(model, checked);
  const { job } = context.session;
  function* along(flat: Float64Array) {
    return Float64Array.from(yield* mapRows(flat, size, COST.lookup, (row) => dot(row, direction)));
  }
  const knots = await coverRange(0, 1, DENSE_WAVES, async (places) => {
    const points = places.map((t) => plusScaled(from, t, direction));
    return job.drive(mapPausing(await simulateAt(context, points, effort), along));
  });
  const curve = new MomentCurve(knots);
  const standardError = await job.drive(curve.integralError());
  return { logZ: base + curve.integral(1), standardError, ...report() };
}
