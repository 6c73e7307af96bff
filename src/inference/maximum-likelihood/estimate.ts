/** Maximum likelihood by simulation, as public API. */
import { fieldsOf } from '../../core/checks.js';
import { checkOptions, type AnyGiven } from '../../core/options.js';
import { factorCholesky, invert, isFullRank } from '../../math/cholesky.js';
import { momentsGradually, momentsOf } from '../../math/covariance.js';
import { asStep, mapPausing } from '../../math/pauses.js';
import { clamp, joinLists, multiply } from '../../math/vector.js';
import { byParameter, checkModel, type Model } from '../../models/model.js';
import { CONTEXT_OPTIONS, openContext, type ContextOptions } from '../driver/context.js';
import { JointPrior } from '../driver/joint-prior.js';
import { findMode } from '../driver/mode.js';
import { simulatorOf, spacedDraws } from '../driver/simulation.js';
import type { PointEstimate } from '../estimates.js';
import { chooseMethod, offerOf } from '../needs.js';
import { ESTIMATORS, type EstimatorName } from './catalogue.js';
import { CHAINS, DRAWS, type Maximum } from './search.js';

export interface MaximumLikelihoodOptions
  extends ContextOptions, AnyGiven<(typeof ESTIMATORS)[number]['options']> {
  /** Default: `mcmle`. */
  readonly method?: EstimatorName;
}

export interface LikelihoodEstimate extends PointEstimate {
  readonly model: string;
  readonly method: EstimatorName;
  /** By name, from the Fisher information. NaN if that is singular. */
  readonly standardError: Record<string, number>;
  /** By name: how much of the estimate is due to simulation. */
  readonly mcse: Record<string, number>;
  readonly converged: boolean;
}

const UPDATES = 3e8;
const FLAT = { type: 'uniform', lower: -1e100, upper: 1e100 };

function* errorsOf({ estimate: { length }, scores }: Maximum) {
  const information = (yield* momentsGradually(joinLists(scores))).covariance;
  const isSingular = !isFullRank(factorCholesky(information.slice(), length));
  const covariance = invert(information, length);
  const shifts = (yield* mapPausing(scores, momentsGradually)).map(({ mean }) =>
    multiply(covariance, mean),
  );
  const between = momentsOf(shifts).covariance.map((entry) => entry / CHAINS);
  const [standardError, mcse] = [covariance, between].map((matrix) =>
    matrix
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
  const name = fieldsOf(options).method ?? ESTIMATORS[0].name;
  const method = chooseMethod(offerOf(model), ESTIMATORS, name);
  const others = ['method', ...CONTEXT_OPTIONS];
  const checked = checkOptions('maximumLikelihood', method.options, options, others);
  const { context: opened, finish } = openContext(model, options);
  const { session, random } = opened;
  const flat = model.parameters.map(() => FLAT);
  const prior = new JointPrior(model, byParameter(model, flat));
  const context = { ...opened, prior };
  const spacing = spacedDraws(checked.sweeps ?? model.sweeps, 1);
  const byDefault = clamp(UPDATES / (model.size * spacing.thin), DRAWS.least, DRAWS.most);
  const draws = checked.draws ?? Math.round(byDefault);
  const bytes = draws * (300 + 24 * model.observed.length);
  session.engine.requireMemory('The draws', bytes, 'Make fewer draws.');
  model.warnings?.forEach((warning) => session.log.warn(warning));

  const guess = {
    ...(await session.job.drive(model.initialEstimate())),
    ...(options.start && { estimate: prior.readPoint('start', options.start) }),
  };
  const initialEstimate = asStep(() => guess);
  const start = await findMode({ ...opened, model: { ...model, initialEstimate } });
  const lengths = { ...spacing, draws: Math.ceil(draws / CHAINS) };
  const simulator = simulatorOf(context, CHAINS);
  const search = { context, simulator, start, lengths };
  const found = await method.maximize(search).finally(() => simulator.destroy());
  session.job.throwIfFailed();

  const { standardError, mcse, isSingular } = await session.job.drive(errorsOf(found));
  const converged = found.converged && !isSingular;
  if (!converged) {
    session.log.warn(
      'The search did not settle. The maximum may be at a bound of the model, or at infinity if a statistic is at an extreme. Otherwise raise draws or sweeps.',
    );
  }
  const reviewed = converged ? found : guess;
  await model.fitChecks?.review?.(session, reviewed.estimate, random.seed());
  return {
    model: model.name,
    method: method.name,
    estimate: byParameter(model, found.estimate),
    standardError: byParameter(model, standardError),
    mcse: byParameter(model, mcse),
    converged,
    ...finish(),
  };
}
