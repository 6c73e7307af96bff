/** The data beside draws from the fitted model, in features that it was not fitted to. */
import { fieldsOf } from '../../core/checks.js';
import * as option from '../../core/options.js';
import type { Reported } from '../../engine/run.js';
import { FINITE, readVector } from '../../math/grid.js';
import { joinLists, quantile, range } from '../../math/vector.js';
import type { Profile } from '../../models/abilities.js';
import { checkModel, need, parameterNames, type Model } from '../../models/model.js';
import { CONTEXT_OPTIONS, openContext, type ContextOptions } from '../driver/context.js';
import type { PointEstimate } from '../estimates.js';
import { readDraws, type Posterior } from '../posterior.js';

export const GOODNESS_OF_FIT_OPTIONS = {
  draws: option.integer({ min: 2, max: 1000, default: 100, help: 'The data sets to simulate.' }),
};

export interface GoodnessOfFitOptions
  extends ContextOptions, option.Given<typeof GOODNESS_OF_FIT_OPTIONS> {}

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

/** `simulated` has each draw's profiles, of which this is number `k`. */
function compare({ name, unit, counts }: Profile, k: number, simulated: Profile[][]): FitProfile {
  const tallies = simulated.map((profiles) => profiles[k].counts);
  const all = [counts, ...tallies].flatMap((tally) => [...tally.keys()]);
  const values = Array.from(Float64Array.from(new Set(all)).sort());
  const sorted = values.map((value) =>
    Float64Array.from(tallies, (tally) => tally.get(value) ?? 0).sort(),
  );
  const [lower, upper, median] = [0.025, 0.975, 0.5].map((share) =>
    sorted.map((column) => quantile(column, share)),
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
  const { draws: count } = option.checkOptions(
    'goodnessOfFit',
    GOODNESS_OF_FIT_OPTIONS,
    options,
    CONTEXT_OPTIONS,
  );
  const profilesAt = need(model, 'profiles');
  const { context, finish } = openContext(model, options);
  const names = parameterNames(model);
  const { estimate } = fieldsOf(fit);
  const values = names.map((name) => fieldsOf(estimate)[name]);
  const all = estimate
    ? [readVector('estimate', values, names.length, FINITE)]
    : joinLists(await context.session.job.drive(readDraws(fit, names)));
  const thetas = Array.from(range(count), (k) => all[Math.floor((k * all.length) / count)]);
  const { observed, simulated } = await profilesAt(context.session, thetas, context.random.seed());
  const profiles = observed.map((profile, k) => compare(profile, k, simulated));
  return { profiles, ...finish() };
}
