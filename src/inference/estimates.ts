/** Quantities of a model that need no posterior. */
import { checkOptionNames, fieldsOf } from '../core/checks.js';
import { cpuRunLog, type Reported } from '../engine/run.js';
import { FINITE, readVector } from '../math/grid.js';
import { COST, mapPausing, vectorOf } from '../math/pauses.js';
import { difference, dot } from '../math/vector.js';
import { checkModel, type Model } from '../models/model.js';
import { CONTEXT_OPTIONS, openContext } from './driver/context.js';
import type { InferOptions } from './infer.js';
import { need } from './samplers/sampler.js';
import { MomentCurve } from './tables/curve.js';
import { coverRange, DENSE_WAVES } from './tables/line.js';
import { readEffort, simulateAt } from './tables/table.js';

export interface PointEstimate extends Reported {
  /** By name. */
  readonly estimate: Record<string, number>;
}

export interface LogNormalizerOptions extends Pick<
  InferOptions,
  'draws' | 'seed' | 'engine' | 'signal' | 'onProgress'
> {
  /** The result is log Z(θ) − log Z(from). Default: log Z(θ) itself, which a lattice model knows at 0. */
  readonly from?: ArrayLike<number>;
  /** The warm-up at each point of the path. */
  readonly sweeps?: number;
}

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
  need(model, 'a pseudo-likelihood', model.surrogates?.['pseudo-likelihood']);
  const log = cpuRunLog();
  const { estimate, covariance } = model.guess();
  if (covariance.some((own) => own > UNBOUNDED_SD ** 2)) {
    log.warn('The pseudo-likelihood has no finite maximum: the data are at an extreme.');
  }
  return {
    estimate: Object.fromEntries(model.parameters.map(({ name }, a) => [name, estimate[a]])),
    ...log.finish(),
  };
}

/** Integrates the mean of the statistics along a straight path to θ (Gelman and Meng 1998). */
export async function estimateLogNormalizer(
  model: Model,
  theta: ArrayLike<number>,
  options: LogNormalizerOptions = {},
): Promise<LogNormalizer> {
  checkModel(model);
  checkOptionNames('estimateLogNormalizer', options, [
    'from',
    'draws',
    'sweeps',
    ...CONTEXT_OPTIONS,
  ]);
  need(model, 'sufficient statistics', !model.logDensity);
  const { context, finish } = openContext(model, options);
  const size = model.parameters.length;
  const base = options.from
    ? 0
    : need(model, 'a known normaliser at 0 or the option from', model.logStates);
  const from = options.from
    ? readVector('from', options.from, size, FINITE)
    : new Float64Array(size);
  const direction = difference(readVector('theta', theta, size, FINITE), from);
  const effort = readEffort(model, fieldsOf(options));
  const knots = await coverRange(0, 1, DENSE_WAVES, async (places) => {
    const points = places.map((t) => from.map((own, a) => own + t * direction[a]));
    const draws = await simulateAt(context, points, effort);
    return context.session.job.drive(
      mapPausing(draws, (flat) =>
        vectorOf(
          flat.length / size,
          (k) => dot(flat.subarray(k * size, (k + 1) * size), direction),
          COST.lookup,
        ),
      ),
    );
  });
  const curve = new MomentCurve(knots);
  return {
    logZ: base + curve.integral(1),
    standardError: await context.session.job.drive(curve.integralError()),
    ...finish(),
  };
}
