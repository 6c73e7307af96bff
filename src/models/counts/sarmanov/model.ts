/** Regression of several dependent counts, by the multivariate Conway-Maxwell-Poisson distribution. */
import { checkOptionNames, fieldsOf, invalidOption, isList } from '../../../core/checks.js';
import { factorCholesky, invert, isFullRank } from '../../../math/cholesky.js';
import { rowsOf } from '../../../math/covariance.js';
import { checksumOf } from '../../../math/crc32.js';
import { differentiateGradually } from '../../../math/differences.js';
import { asStep, finish, mapPausing, type Pausing } from '../../../math/pauses.js';
import { RandomStream } from '../../../math/random.js';
import { concatenated, dot, max, sum } from '../../../math/vector.js';
import { nelderMead } from '../../../optimise/nelder-mead.js';
import { hostChains, hostDraws } from '../../host.js';
import { byRows, slowGuess, type Guess, type Model, type Parameter } from '../../model.js';
import { logPriorOf, readPrior } from '../../prior.js';
import { fitCounts, linkOf } from '../links.js';
import { frequenciesOf, MOST_PROFILED } from '../simulation.js';
import { CountTable, Design, PREDICTOR_OPTIONS, refuseSharedNames } from '../table.js';
import type { CountData, PredictorOptions } from '../table.js';
import { MAX_MARGINS, OMEGAS } from './family.js';
import { judgesOf } from './judges.js';
import { NUS, Sarmanov } from './regression.js';

export interface MultivariateComPoissonOptions extends Omit<PredictorOptions, 'covariates'> {
  /** The columns of counts, from 2 to 12. */
  readonly targets: readonly string[];
  /** Of every log rate; or by target, those of its own. */
  readonly covariates?: readonly string[] | Readonly<Record<string, readonly string[]>>;
}

const UPDATES_PER_COUNT = 20;
/** Of δ and ω, where the curvature at the mode tells nothing. */
const ROUGH_SD = 0.3;

/** The paper's priors, with the second number of a gamma as its rate. */
function parametersOf(
  targets: readonly string[],
  designs: readonly Design[],
  family: Sarmanov,
): Parameter[] {
  return [
    ...designs.flatMap((own, k) => own.parameters(`${targets[k]}.`)),
    ...targets.map((own): Parameter => ({
      name: `${own}.nu`,
      prior: { type: 'gamma', shape: 1.5, rate: 2 },
      ...NUS,
    })),
    ...family.pairs.map(([j, k]): Parameter => ({
      name: targets.length === 2 ? 'delta' : `delta.${targets[j]}.${targets[k]}`,
      prior: { type: 'normal', mean: 0, sd: 5 },
    })),
    { name: 'omega', prior: { type: 'gamma', shape: 2, rate: 0.8 }, ...OMEGAS },
  ];
}

/** The margins are fitted alone, and then δ and ω given them. Their covariance is taken as that of those parts. */
function* guessOf(
  fits: readonly Guess[],
  pairs: number,
  logPosterior: (theta: Float64Array) => Pausing<number>,
): Pausing<Guess> {
  const margins = concatenated([
    ...fits.map(({ estimate }) => estimate.subarray(0, -1)),
    ...fits.map(({ estimate }) => estimate.subarray(-1)),
  ]);
  function* cost(rest: Float64Array) {
    return -(yield* logPosterior(concatenated([margins, rest])));
  }
  const start = new Float64Array(pairs + 1).fill(1, pairs);
  const best = yield* nelderMead(
    cost,
    start,
    start.map(() => ROUGH_SD),
    1e-3,
  );
  const { hessian } = yield* differentiateGradually(cost, best, 1e-3);
  const isCurved =
    hessian.every(Number.isFinite) && isFullRank(factorCholesky(hessian.slice(), pairs + 1));
  const last = isCurved
    ? invert(hessian, pairs + 1)
    : hessian.map((_, at) => (at % (pairs + 2) === 0 ? ROUGH_SD ** 2 : 0));

  const size = margins.length + best.length;
  const covariance = new Float64Array(size * size);
  const place = (block: Float64Array, places: number[]) =>
    block.forEach(
      (own, at) =>
        (covariance[places[Math.floor(at / places.length)] * size + places[at % places.length]] =
          own),
    );
  let first = 0;
  fits.forEach(({ estimate, covariance: own }, k) => {
    const nuAt = margins.length - fits.length + k;
    place(
      own,
      Array.from(estimate, (_, a) => (a < estimate.length - 1 ? first++ : nuAt)),
    );
  });
  place(
    last,
    Array.from(best, (_, a) => margins.length + a),
  );
  // A mode on a bound of δ is drawn inside.
  const inside = best.map((own, a) => (isCurved || a === pairs ? own : 0.9 * own));
  return { estimate: concatenated([margins, inside]), covariance };
}

function readDesigns(table: CountTable, options: MultivariateComPoissonOptions): Design[] {
  const { targets, covariates = [] } = options;
  if (
    !Array.isArray(targets) ||
    new Set(targets).size !== targets.length ||
    targets.length < 2 ||
    targets.length > MAX_MARGINS
  ) {
    throw invalidOption('targets', `the names of 2 to ${MAX_MARGINS} columns`, targets);
  }
  if (!isList(covariates)) {
    checkOptionNames('covariates', covariates, options.targets);
  }
  const byTarget = new Map(Object.entries(fieldsOf(covariates)));
  return options.targets.map(
    (own) =>
      new Design(table, {
        ...options,
        covariates: isList(covariates) ? covariates : byTarget.get(own),
      }),
  );
}

/** The parameters are `TARGET.intercept` and so on, each `TARGET.nu`, a `delta` for each pair, and `omega`. */
export function multivariateComPoissonModel(
  data: CountData,
  options: MultivariateComPoissonOptions,
): Model {
  checkOptionNames('multivariateComPoissonModel', options, ['targets', ...PREDICTOR_OPTIONS]);
  const table = new CountTable(data);
  const [designs, { targets }] = [readDesigns(table, options), options];
  const columns = targets.map((own) => table.counts(own));
  const family = new Sarmanov(designs);
  const { size, groups, pairs } = family;
  const parameters = parametersOf(targets, designs, family);
  refuseSharedNames(parameters);
  const counts = new Float64Array(size * table.rows).map(
    (_, at) => columns[at % size][Math.floor(at / size)],
  );
  const sizes = Float64Array.from(groups, (own) => own.size);
  function* pointwise(theta: Float64Array) {
    const point = yield* family.exactly(theta);
    return yield* family.logTerms(point, counts, point.logZs);
  }
  function* draw(theta: Float64Array, random: RandomStream) {
    return yield* family.draw(yield* family.exactly(theta), random);
  }
  const priors = parameters.map((own) => readPrior(own.name, own.prior, own));
  function* logPosterior(theta: Float64Array) {
    const isInside = (yield* family.slacks(theta)).every((slack) => slack > 0);
    return isInside ? logPriorOf(priors, theta) + sum(yield* pointwise(theta)) : -Infinity;
  }
  const guessing = slowGuess(function* () {
    const fits = yield* mapPausing(designs, (design, k) =>
      fitCounts({ design, counts: columns[k], link: linkOf('rate') }),
    );
    return yield* guessOf(fits, pairs.length, logPosterior);
  });
  const profilesOf = (all: Float64Array) => {
    const rows = rowsOf(all, size);
    return [
      ...targets.map((name, k) =>
        frequenciesOf(
          name,
          rows.map((own) => own[k]),
        ),
      ),
      ...pairs.slice(0, MAX_MARGINS).map(([j, k]) =>
        frequenciesOf(
          `${targets[j]} − ${targets[k]}`,
          rows.map((own) => own[j] - own[k]),
        ),
      ),
    ];
  };
  const parts = designs.flatMap(({ x, offsets }) =>
    [x, offsets].map(({ buffer }) => new Uint8Array(buffer)),
  );
  return {
    name: 'multivariate-com-poisson',
    parameters,
    observed: counts,
    state: counts,
    ...guessing,
    ...byRows(pointwise),
    size: UPDATES_PER_COUNT * counts.length,
    sweeps: 1,
    method: 'exact-likelihood',
    signature: `multivariate com-poisson, ${table.rows} × ${size}, ${checksumOf(parts)}`,
    warnings: table.warnings,
    logDensity: (theta, own) => sum(finish(family.logTerms(finish(family.exactly(theta)), own))),
    logNormalizer: () =>
      function* (theta) {
        return dot(sizes, (yield* family.exactly(theta)).logZs);
      },
    slacks: (theta) => finish(family.slacks(theta)),
    *prepare(theta) {
      yield* family.slacks(theta);
    },
    simulate: hostChains<Float64Array>(
      counts,
      (_, theta, random) => draw(theta, random),
      asStep((own) => own),
    ),
    simulateExactly: hostDraws(draw),
    judges: judgesOf(family, counts, guessing.findGuess),
    ...(max(counts) <= MOST_PROFILED && {
      async profiles({ job }, thetas, seed) {
        const random = new RandomStream(seed);
        const simulated = await job.drive(
          mapPausing(thetas, function* (theta) {
            return profilesOf(yield* draw(theta, random));
          }),
        );
        return { observed: profilesOf(counts), simulated };
      },
    }),
  };
}
