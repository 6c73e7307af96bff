/** The data beside draws from the fitted model, in features that it was not fitted to. */
import { checkInteger, checkOptionNames, fieldsOf } from '../../core/checks.js';
import type { Reported } from '../../engine/run.js';
import { FINITE, readVector } from '../../math/grid.js';
import { joinLists, quantile, range } from '../../math/vector.js';
import { checkModel, type Model, type Profile } from '../../models/model.js';
import { CONTEXT_OPTIONS, openContext, type ContextOptions } from '../driver/context.js';
import type { PointEstimate } from '../estimates.js';
import { readDraws, type Posterior } from '../posterior.js';
import { need } from '../samplers/sampler.js';

export interface GoodnessOfFitOptions extends ContextOptions {
  /** Default: 100. At most 1,000. */
  readonly draws?: number;
}

/** A distribution, such as that of the degrees. All arrays have an entry for each of `values`. */
export interface FitProfile {
  readonly name: string;
  /** What is counted, such as `nodes`. */
  readonly unit: string;
  /** In rising order. The distance of a pair with no path is Infinity. */
  readonly values: number[];
  readonly observed: number[];
  /** The central 95% of the simulated counts, and their median. */
  readonly lower: number[];
  readonly upper: number[];
  readonly median: number[];
}

export interface GoodnessOfFit extends Reported {
  readonly profiles: FitProfile[];
}

function compare({ name, unit, counts }: Profile, simulated: readonly Profile[]): FitProfile {
  const all = [counts, ...simulated.map((own) => own.counts)].flatMap((own) => [...own.keys()]);
  const values = Array.from(Float64Array.from(new Set(all)).sort());
  const sorted = values.map((value) =>
    Float64Array.from(simulated, (own) => own.counts.get(value) ?? 0).sort(),
  );
  const [lower, upper, median] = [0.025, 0.975, 0.5].map((share) =>
    sorted.map((own) => quantile(own, share)),
  );
  const observed = values.map((value) => counts.get(value) ?? 0);
  return { name, unit, values, observed, lower, upper, median };
}

/** For a network its degrees, shared partners and distances, and for counts their frequencies. Each draw is at another θ of a posterior. */
export async function goodnessOfFit(
  model: Model,
  fit: Pick<Posterior, 'draws'> | Pick<PointEstimate, 'estimate'>,
  options: GoodnessOfFitOptions = {},
): Promise<GoodnessOfFit> {
  checkModel(model);
  checkOptionNames('goodnessOfFit', options, ['draws', ...CONTEXT_OPTIONS]);
  const count = checkInteger('draws', options.draws ?? 100, 2, 1000);
  const { context, finish } = openContext(model, options);
  const names = model.parameters.map(({ name }) => name);
  const { estimate } = fieldsOf(fit);
  const values = names.map((name) => fieldsOf(estimate)[name]);
  const all = estimate
    ? [readVector('estimate', values, names.length, FINITE)]
    : joinLists(await context.session.job.drive(readDraws(fit, names)));
  const thetas = Array.from(range(count), (k) => all[Math.floor((k * all.length) / count)]);
  const { observed, simulated } = await need(
    model,
    'features to compare',
    model.profiles?.(context.session, thetas, context.random.seed()),
  );
  const profiles = observed.map((own, k) =>
    compare(
      own,
      simulated.map((draw) => draw[k]),
    ),
  );
  return { profiles, ...finish() };
}
