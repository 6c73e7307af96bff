/** Regression of several dependent counts, by the multivariate Conway-Maxwell-Poisson distribution. */
import { checkOptionNames, fieldsOf, invalidOption, isList } from '../../../core/checks.js';
import { parseList } from '../../../core/flag-values.js';
import * as option from '../../../core/options.js';
import { factorCholesky, invert, isFullRank } from '../../../math/cholesky.js';
import { rowsOf } from '../../../math/covariance.js';
import { checksumOf } from '../../../math/crc32.js';
import { differentiateGradually } from '../../../math/differences.js';
import { asStep, finish, mapPausing, once, type Pausing } from '../../../math/pauses.js';
import { RandomStream } from '../../../math/random.js';
import { concatenated, dot, max, range, scatter, sum } from '../../../math/vector.js';
import { nelderMead } from '../../../optimise/nelder-mead.js';
import type { TableInput } from '../../../table/input.js';
import type { FitChecks, NormalApproximation } from '../../abilities.js';
import { hostChains, hostDraws } from '../../host.js';
import type { Model, ModelKind, Parameter } from '../../model.js';
import { logPriorOf, readPrior } from '../../prior.js';
import { fitCounts, linkOf } from '../links.js';
import { COUNT_OFFERS, frequenciesOf, MOST_PROFILED } from '../simulation.js';
import {
  countsIn,
  type CountTable,
  Design,
  openCounts,
  PREDICTOR_OPTIONS,
  refuseSharedNames,
} from '../table.js';
import { MAX_MARGINS, OMEGAS } from './dependence.js';
import { PSEUDO_MARGINAL_OPTIONS, RATIO_OPTIONS, ratioEstimatorsOf } from './estimators.js';
import { NUS, Sarmanov } from './regression.js';

const OPTIONS = {
  targets: option.required(
    option.columns({ flag: { name: 'target' }, help: 'The columns of counts, from 2 to 12.' }),
  ),
  ...PREDICTOR_OPTIONS,
  covariates: option.deferred<readonly string[] | Readonly<Record<string, readonly string[]>>>({
    range: 'a list of columns, or one for each target',
    byDefault: 'none',
    flag: { value: 'columns', parse: parseList },
    help: 'The columns in every log rate, or by target those in its own. As a flag, home:x is x for the target home alone.',
  }),
};

export interface MultivariateComPoissonOptions extends option.GivenWith<
  typeof OPTIONS,
  'targets'
> {}

export const multivariateComPoissonRegression = {
  name: 'multivariate-com-poisson',
  summary: 'Multivariate Conway-Maxwell-Poisson regression.',
  data: 'counts',
  options: OPTIONS,
  offers: [...COUNT_OFFERS, 'estimated-likelihood'],
  defaultSampler: 'exact-likelihood',
  samplerOptions: { 'noisy-exchange': RATIO_OPTIONS, 'pseudo-marginal': PSEUDO_MARGINAL_OPTIONS },
  samplerVersions: ['noisy-exchange'],
  build: multivariateComPoissonModel,
} satisfies ModelKind;

const UPDATES_PER_COUNT = 20;
/** Of δ and ω, where the curvature at the mode tells nothing. */
const ROUGH_SD = 0.3;

/** The paper's priors, with the second number of a gamma as its rate. */
function parametersOf(
  targets: readonly string[],
  designs: readonly Design[],
  sarmanov: Sarmanov,
): Parameter[] {
  return [
    ...designs.flatMap((design, k) => design.parameters(`${targets[k]}.`)),
    ...targets.map((target): Parameter => ({
      name: `${target}.nu`,
      prior: { type: 'gamma', shape: 1.5, rate: 2 },
      ...NUS,
    })),
    ...sarmanov.pairs.map(([j, k]): Parameter => ({
      name: targets.length === 2 ? 'delta' : `delta.${targets[j]}.${targets[k]}`,
      prior: { type: 'normal', mean: 0, sd: 5 },
    })),
    { name: 'omega', prior: { type: 'gamma', shape: 2, rate: 0.8 }, ...OMEGAS },
  ];
}

/** The margins are fitted alone, and then δ and ω given them. Their covariance is taken as that of those parts. */
function* guessOf(
  fits: readonly NormalApproximation[],
  pairs: number,
  logPosterior: (theta: Float64Array) => Pausing<number>,
): Pausing<NormalApproximation> {
  const margins = concatenated([
    ...fits.map(({ estimate }) => estimate.subarray(0, -1)),
    ...fits.map(({ estimate }) => estimate.subarray(-1)),
  ]);
  function* cost(rest: Float64Array) {
    return -(yield* logPosterior(concatenated([margins, rest])));
  }
  const start = new Float64Array(pairs + 1).fill(1, pairs);
  const steps = start.map(() => ROUGH_SD);
  const best = yield* nelderMead(cost, start, steps, 1e-3);
  const { hessian } = yield* differentiateGradually(cost, best, 1e-3);
  const isCurved =
    hessian.every(Number.isFinite) && isFullRank(factorCholesky(hessian.slice(), pairs + 1));
  const last = isCurved
    ? invert(hessian, pairs + 1)
    : hessian.map((_, at) => (at % (pairs + 2) === 0 ? ROUGH_SD ** 2 : 0));

  const size = margins.length + best.length;
  const covariance = new Float64Array(size * size);
  const rows = rowsOf(covariance, size);
  const place = (block: Float64Array, places: Uint32Array) =>
    rowsOf(block, places.length).forEach((row, a) => scatter(row, places, rows[places[a]]));
  let first = 0;
  fits.forEach(({ estimate, covariance: block }, k) => {
    const nuAt = margins.length - fits.length + k;
    const places = Uint32Array.from(estimate, (_, a) => (a < estimate.length - 1 ? first++ : nuAt));
    place(block, places);
  });
  place(last, range(size).subarray(margins.length));
  // A mode on a bound of δ is drawn inside.
  const inside = best.map((value, a) => (isCurved || a === pairs ? value : 0.9 * value));
  return { estimate: concatenated([margins, inside]), covariance };
}

function readDesigns(table: CountTable, options: option.Checked<typeof OPTIONS>): Design[] {
  const { targets, covariates = [] } = options;
  const { length } = targets;
  if (new Set(targets).size < length || length < 2 || length > MAX_MARGINS) {
    throw invalidOption('targets', `the names of 2 to ${MAX_MARGINS} columns`, targets);
  }
  if (!isList(covariates)) {
    checkOptionNames('covariates', covariates, targets);
  }
  const byTarget = new Map(Object.entries(fieldsOf(covariates)));
  return targets.map((target) => {
    const given = isList(covariates) ? covariates : byTarget.get(target);
    const names = PREDICTOR_OPTIONS.covariates.read('covariates', given);
    return new Design(table, { ...options, covariates: names });
  });
}

/** The parameters are `TARGET.intercept` and so on, each `TARGET.nu`, a `delta` for each pair, and `omega`. */
export function multivariateComPoissonModel(
  data: TableInput,
  options: MultivariateComPoissonOptions,
): Model {
  const checked = option.checkOptions('multivariateComPoissonModel', OPTIONS, options);
  const table = openCounts(data, checked.columnNames);
  const [designs, { targets }] = [readDesigns(table, checked), checked];
  const columns = targets.map((target) => countsIn(table, target));
  const sarmanov = new Sarmanov(designs);
  const { size, groups, pairs } = sarmanov;
  const parameters = parametersOf(targets, designs, sarmanov);
  refuseSharedNames(parameters);
  const counts: Float64Array = new Float64Array(size * table.rows).map(
    (_, at) => columns[at % size][Math.floor(at / size)],
  );
  const sizes = Float64Array.from(groups, (group) => group.size);
  function* byRow(theta: Float64Array) {
    const point = yield* sarmanov.exactly(theta);
    return yield* sarmanov.logTerms(point, counts, point.logZs);
  }
  function* draw(theta: Float64Array, random: RandomStream) {
    return yield* sarmanov.draw(yield* sarmanov.exactly(theta), random);
  }
  const priors = parameters.map((parameter) =>
    readPrior(parameter.name, parameter.prior, parameter),
  );
  function* logPosterior(theta: Float64Array) {
    const isInside = (yield* sarmanov.slacks(theta)).every((slack) => slack > 0);
    return isInside ? logPriorOf(priors, theta) + sum(yield* byRow(theta)) : -Infinity;
  }
  const initialEstimate = once(function* () {
    const fits = yield* mapPausing(designs, (design, k) =>
      fitCounts({ design, counts: columns[k], link: linkOf('rate') }),
    );
    return yield* guessOf(fits, pairs.length, logPosterior);
  });
  const profilesOf = (all: Float64Array) => {
    const rows = rowsOf(all, size);
    const profile = (name: string, of: (row: Float64Array) => number) =>
      frequenciesOf(name, rows.map(of));
    return [
      ...targets.map((name, k) => profile(name, (row) => row[k])),
      ...pairs
        .slice(0, MAX_MARGINS)
        .map(([j, k]) => profile(`${targets[j]} − ${targets[k]}`, (row) => row[j] - row[k])),
    ];
  };
  const profiles: FitChecks['profiles'] = async ({ job }, thetas, seed) => {
    const random = new RandomStream(seed);
    function* simulate(theta: Float64Array) {
      return profilesOf(yield* draw(theta, random));
    }
    const simulated = await job.drive(mapPausing(thetas, simulate));
    return { observed: profilesOf(counts), simulated };
  };
  const sweep = (_: Float64Array, theta: Float64Array, random: RandomStream) => draw(theta, random);
  const summarize = asStep((drawn: Float64Array) => drawn);
  const parts = designs.flatMap(({ x, offsets }) =>
    [x, offsets].map(({ buffer }) => new Uint8Array(buffer)),
  );
  return {
    kind: multivariateComPoissonRegression,
    name: multivariateComPoissonRegression.name,
    parameters,
    observed: counts,
    state: counts,
    initialEstimate,
    size: UPDATES_PER_COUNT * counts.length,
    sweeps: 1,
    signature: `multivariate com-poisson, ${table.rows} × ${size}, ${checksumOf(parts)}`,
    warnings: table.warnings,
    density: {
      log: (theta, seen) => sum(finish(sarmanov.logTerms(finish(sarmanov.exactly(theta)), seen))),
    },
    constraints: {
      slacks: (theta) => finish(sarmanov.slacks(theta)),
      prepare: (theta) => sarmanov.slacks(theta),
    },
    simulation: { chains: hostChains(counts, sweep, summarize), exact: hostDraws(draw) },
    likelihood: {
      logNormalizer: () =>
        function* (theta) {
          return dot(sizes, (yield* sarmanov.exactly(theta)).logZs);
        },
      byRow,
      ...ratioEstimatorsOf(sarmanov, counts, initialEstimate),
    },
    fitChecks: max(counts) <= MOST_PROFILED ? { profiles } : undefined,
  };
}
