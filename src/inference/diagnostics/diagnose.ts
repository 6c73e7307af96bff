/** Whether draws are from the true posterior, whichever sampler made them, and what to do if not. */
import { fieldsOf } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import type { Reported } from '../../engine/run.js';
import { autocovariance } from '../../math/autocorrelation.js';
import { momentsGradually } from '../../math/covariance.js';
import {
  COST,
  filterGradually,
  mapGradually,
  mapPausing,
  vectorOf,
  type Pausing,
} from '../../math/pauses.js';
import { addScaled, joinLists, mean, range, variance } from '../../math/vector.js';
import { Whitening } from '../../math/whitening.js';
import { checkModel, parameterNames, type Model } from '../../models/model.js';
import {
  CONTEXT_OPTIONS,
  openContext,
  type Context,
  type ContextOptions,
} from '../driver/context.js';
import { PRIORS } from '../driver/joint-prior.js';
import { SPACED_SWEEPS, spacedDraws } from '../driver/simulation.js';
import { offerOf, optionsOf } from '../needs.js';
import { readDraws, type Posterior } from '../posterior.js';
import { SAMPLERS } from '../samplers/catalogue.js';
import { curvatureTerm, derivativesAt, steinPoint } from './derivatives.js';
import { curvatureTest, steinTest, type Diagnosis, type TestResult } from './statistics.js';

const POINTS = { least: 50, usual: 500, perTerm: 10, most: 5000 };
const MAX_CORRELATION = 0.1;

export const DIAGNOSE_OPTIONS = {
  priors: PRIORS,
  exact: option.boolean({
    byDefault: 'only if the model cannot be simulated',
    help: "Take the derivatives from the model's normaliser.",
  }),
  points: option.integer({
    min: 2,
    max: POINTS.most,
    byDefault: `${POINTS.usual}, or ${POINTS.perTerm} for each pair of parameters`,
    help: 'The most draws to test.',
  }),
  thin: option.integer({
    min: 1,
    byDefault: `enough for an autocorrelation below ${MAX_CORRELATION}`,
    help: 'Every so many draws are tested.',
  }),
  batch: option.integer({
    min: 1,
    default: 1,
    help: 'Above 1, the curvature diagnostic takes means of this many draws, and thin is 1 by default.',
  }),
  draws: option.integer({
    min: 1,
    max: 2 ** 20,
    default: 10,
    help: 'The draws in each of two auxiliary chains at a point, whose product is unbiased however short they are.',
  }),
  sweeps: { ...SPACED_SWEEPS, byDefault: "twice the model's" },
};

export interface DiagnoseOptions extends ContextOptions, option.Given<typeof DIAGNOSE_OPTIONS> {}

export type Diagnosed = Diagnosis & Reported;

export interface Sample {
  /** By chain. */
  readonly thetas: readonly (readonly Float64Array[])[];
  /** The data of each draw, if they are hidden. */
  readonly summaries?: readonly (readonly Float64Array[])[];
  readonly sampler?: unknown;
}

const UNTESTED = { statistic: NaN, threshold: NaN, passed: false };
const EFFORTS = ['sweeps', 'draws', 'particles', 'future', 'maxCount'];

/** The first lag at which no parameter's autocorrelation is 0.1. Chains that disagree never get there. */
function* thinningOf(chains: Sample['thetas']): Pausing<number> {
  const { length } = chains[0];
  const lags = yield* mapPausing(chains[0][0], function* (_, a) {
    const series = yield* mapPausing(chains, (chain) =>
      vectorOf(length, (i) => chain[i][a], COST.lookup),
    );
    const between = chains.length > 1 ? variance(Float64Array.from(series, mean)) : 0;
    const covariances = new Float64Array(length).fill(between);
    for (const draws of series) {
      addScaled(covariances, 1 / series.length, yield* autocovariance(draws));
    }
    const lag = covariances.findIndex((value) => value < MAX_CORRELATION * covariances[0]);
    return lag < 0 ? length : lag;
  });
  return Math.max(...lags);
}

function remedyFor(model: Model, sampler: unknown): string {
  const { method, exact } = fieldsOf(sampler);
  const entry = SAMPLERS.find(({ name }) => name === method);
  if (exact === true) {
    return 'The sampler is exact, so raise iterations. About one right run in 30 fails by chance.';
  }
  if (!entry) {
    return 'Raise the effort of the sampler, such as its sweeps.';
  }
  const names = Object.keys(optionsOf(entry, offerOf(model)));
  const efforts = names.filter((name) => EFFORTS.includes(name));
  return efforts.length > 0
    ? `Raise ${efforts.join(' or ')}, to four times as many at first.`
    : `${entry.name} has no effort to raise, so choose another method.`;
}

export async function diagnoseDraws(
  context: Context,
  { thetas, summaries, sampler }: Sample,
  options = option.readOptions(DIAGNOSE_OPTIONS, {}),
): Promise<Diagnosis> {
  const { model, prior, random } = context;
  const { job, log } = context.session;
  const terms = (model.parameters.length * (model.parameters.length + 1)) / 2;
  const { exact = !model.simulation.chains, batch } = options;
  const byDefault = Math.min(POINTS.most, Math.max(POINTS.usual, POINTS.perTerm * terms));
  const most = batch * (options.points ?? byDefault);
  const isUnthinned = batch > 1 || fieldsOf(sampler).particles !== undefined;
  const thin = Math.max(
    options.thin ?? (isUnthinned ? 1 : await job.drive(thinningOf(thetas))),
    Math.floor((thetas.length * thetas[0].length) / most),
  );
  const lengths = spacedDraws(options.sweeps ?? 2 * model.sweeps, options.draws);
  const draws = thetas
    .flatMap((chain, c) =>
      Array.from(range(Math.ceil(chain.length / thin)), (k) => ({
        theta: chain[k * thin],
        summary: summaries?.[c][k * thin] ?? model.observed,
      })),
    )
    .slice(0, most);
  const conclude = (curvature: TestResult, stein: TestResult, advice: string | null): Diagnosis => {
    if (advice !== null) {
      log.warn(advice);
    }
    return { passed: advice === null, curvature, stein, points: draws.length, thin, exact, advice };
  };
  const needed = Math.max(POINTS.least, 2 * terms);
  if (draws.length < needed * batch) {
    const count = Math.floor(draws.length / batch);
    const advice = `The diagnostics need ${needed} nearly independent draws, and there are ${count}. Raise ${fieldsOf(sampler).particles === undefined ? 'iterations' : 'particles'}.`;
    return conclude(UNTESTED, UNTESTED, advice);
  }

  const { mean: centre, covariance } = await job.drive(momentsGradually(joinLists(thetas)));
  const whitening = new Whitening(centre, covariance);
  const taper = prior.taper(whitening);
  const places = draws.map(({ theta }) => whitening.placeOf(theta));
  const derivatives = await derivativesAt(context, whitening, draws, exact ? undefined : lengths);
  const cost = 4 * COST.object * terms;
  const bendAt = (place: Float64Array, k: number) => curvatureTerm(place, taper, derivatives[k]);
  const bends = await job.drive(mapGradually(places, cost, bendAt));
  const curvature = await job.drive(curvatureTest(bends, batch, random));
  const firsts = [...places.keys()].filter((k) => k % batch === 0);
  const pointAt = (k: number) => steinPoint(places[k], taper, derivatives[k]);
  const points = await job.drive(mapGradually(firsts, cost, pointAt));
  const stein = await job.drive(steinTest(points, random));
  const failed = [
    ...(curvature.passed ? [] : ['the curvature diagnostic']),
    ...(stein.passed ? [] : ['the Stein discrepancy']),
  ];
  const advice = `The draws fail ${failed.join(' and ')}. ${remedyFor(model, sampler)}`;
  return conclude(curvature, stein, failed.length > 0 ? advice : null);
}

/**
 * Tests draws against a model's posterior by the curvature diagnostic and the kernel Stein discrepancy.
 * They may come from anywhere. `priors` must be those that they were drawn under.
 */
export async function diagnose(
  model: Model,
  posterior: Pick<Posterior, 'draws'> & Partial<Pick<Posterior, 'sampler'>>,
  options: DiagnoseOptions = {},
): Promise<Diagnosed> {
  checkModel(model);
  const checked = option.checkOptions('diagnose', DIAGNOSE_OPTIONS, options, CONTEXT_OPTIONS);
  const { context, finish } = openContext(model, options);
  const { job } = context.session;
  const thetas = await job.drive(readDraws(posterior, parameterNames(model)));
  const isOutside = (theta: Float64Array) => context.prior.log(theta) === -Infinity;
  const cost = model.constraints ? model.size : COST.lookup;
  if ((await job.drive(filterGradually(joinLists(thetas), cost, isOutside))).length > 0) {
    const message =
      'Some draws are outside the priors. Give the priors that they were drawn under.';
    throw new InputError('invalid-value', message);
  }
  const sample = { thetas, sampler: posterior.sampler };
  return { ...(await diagnoseDraws(context, sample, checked)), ...finish() };
}
