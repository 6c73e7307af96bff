/** Maximum likelihood by simulation, as public API. */
import { checkChoice, checkInteger, checkOptionNames, fieldsOf } from '../../core/checks.js';
import { factorCholesky, invert, isFullRank } from '../../math/cholesky.js';
import { momentsGradually, momentsOf } from '../../math/covariance.js';
import { mapPausing } from '../../math/pauses.js';
import { clamp, joinLists, multiply } from '../../math/vector.js';
import { checkModel, guessFor, type Model } from '../../models/model.js';
import { CONTEXT_OPTIONS, openContext, type ContextOptions } from '../driver/context.js';
import type { PointEstimate } from '../estimates.js';
import { JointPrior } from '../driver/joint-prior.js';
import { ESTIMATOR_NAMES } from '../names.js';
import { readSweeps, simulatorOf, spacedDraws } from '../samplers/sampler.js';
import { findMode } from '../tables/mode.js';
import { mcmle } from './mcmle.js';
import { samcmc } from './samcmc.js';
import { CHAINS, type Found } from './search.js';

export interface MaximumLikelihoodOptions extends ContextOptions {
  /** Default: `mcmle`. */
  readonly method?: (typeof ESTIMATOR_NAMES)[number];
  /** The auxiliary draws behind the estimate. Default: 2,000 to 50,000, by the model's size. */
  readonly draws?: number;
  /** The warm-up of the auxiliary chains, whose draws are a tenth of it apart. */
  readonly sweeps?: number;
  /** Where to start looking. Default: the maximum of the pseudo-likelihood. */
  readonly start?: ArrayLike<number>;
}

export interface LikelihoodEstimate extends PointEstimate {
  readonly model: string;
  readonly method: (typeof ESTIMATOR_NAMES)[number];
  /** By name, from the Fisher information. NaN if that is singular. */
  readonly standardError: Record<string, number>;
  /** By name: how much of the estimate is due to simulation. */
  readonly mcse: Record<string, number>;
  readonly converged: boolean;
}

const SEARCHES = { mcmle, samcmc };
const UPDATES = 3e8;
const DRAWS = { least: 2000, most: 50_000 };
const FLAT = { type: 'uniform', lower: -1e100, upper: 1e100 };

function* errorsOf({ estimate: { length }, scores }: Found) {
  const information = (yield* momentsGradually(joinLists(scores))).covariance;
  const isSingular = !isFullRank(factorCholesky(information.slice(), length));
  const covariance = invert(information, length);
  const shifts = (yield* mapPausing(scores, momentsGradually)).map(({ mean }) =>
    multiply(covariance, mean),
  );
  const between = momentsOf(shifts).covariance.map((own) => own / CHAINS);
  const [standardError, mcse] = [covariance, between].map((own) =>
    own
      .filter((_, at) => at % (length + 1) === 0)
      .map((value) => (isSingular ? NaN : Math.sqrt(value))),
  );
  return { standardError, mcse, isSingular };
}

/** Maximises the likelihood of a model that can be simulated. Its priors only help to find the start. */
export async function maximumLikelihood(
  model: Model,
  options: MaximumLikelihoodOptions = {},
): Promise<LikelihoodEstimate> {
  checkModel(model);
  const own = ['method', 'draws', 'sweeps', 'start'] as const;
  checkOptionNames('maximumLikelihood', options, [...own, ...CONTEXT_OPTIONS]);
  const method = checkChoice('method', options.method ?? 'mcmle', ESTIMATOR_NAMES);
  const { context: opened, finish } = openContext(model, options);
  const { session, random } = opened;
  const names = model.parameters.map(({ name }) => name);
  const prior = new JointPrior(model, Object.fromEntries(names.map((name) => [name, FLAT])));
  const context = { ...opened, prior };
  const spacing = spacedDraws(readSweeps(fieldsOf(options), model.sweeps), 1);
  const byDefault = clamp(UPDATES / (model.size * spacing.thin), DRAWS.least, DRAWS.most);
  const draws = checkInteger('draws', options.draws ?? Math.round(byDefault), 4 * CHAINS, 2 ** 24);
  const bytes = draws * (300 + 24 * model.observed.length);
  session.engine.requireMemory('The draws', bytes, 'Make fewer draws.');
  model.warnings?.forEach((warning) => session.log.warn(warning));

  const guess = {
    ...(await guessFor(model, session.job)),
    ...(options.start && { estimate: prior.readPoint('start', options.start) }),
  };
  const start = await findMode({
    ...opened,
    model: { ...model, guess: () => guess, findGuess: undefined },
  });
  const lengths = { ...spacing, draws: Math.ceil(draws / CHAINS) };
  const simulator = simulatorOf(context, CHAINS);
  const search = { context, simulator, start, lengths };
  const found = await SEARCHES[method](search).finally(() => simulator.destroy());
  session.job.throwIfFailed();

  const { standardError, mcse, isSingular } = await session.job.drive(errorsOf(found));
  const converged = found.converged && !isSingular;
  if (!converged) {
    session.log.warn(
      'The search did not settle. The maximum may be at a bound of the model, or at infinity if a statistic is at an extreme. Otherwise raise draws or sweeps.',
    );
  }
  await model.review?.(session, converged ? found.estimate : guess.estimate, random.seed());
  const named = (values: Float64Array) =>
    Object.fromEntries(names.map((name, a) => [name, values[a]]));
  return {
    ...{ model: model.name, method, estimate: named(found.estimate) },
    ...{ standardError: named(standardError), mcse: named(mcse), converged },
    ...finish(),
  };
}
