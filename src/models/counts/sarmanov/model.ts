/** Regression of several dependent counts, by the multivariate Conway-Maxwell-Poisson distribution. */
import { checkOptionNames, fieldsOf, invalidOption, isList } from '../../../core/checks.js';
import { factorCholesky, invert, isFullRank } from '../../../math/cholesky.js';
import { rowsOf } from '../../../math/covariance.js';
import { checksumOf } from '../../../math/crc32.js';
import { numericalDerivatives } from '../../../math/differences.js';
import { RandomStream } from '../../../math/random.js';
import { concatenated, dot, max, sum } from '../../../math/vector.js';
import { nelderMead } from '../../../optimise/nelder-mead.js';
import { closedNormalizer, hostChains, hostDraws } from '../../host.js';
import type { Guess, Model, Parameter } from '../../model.js';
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
function guessOf(
  fits: readonly Guess[],
  pairs: number,
  logPosterior: (theta: Float64Array) => number,
): Guess {
  const margins = concatenated([
    ...fits.map(({ estimate }) => estimate.subarray(0, -1)),
    ...fits.map(({ estimate }) => estimate.subarray(-1)),
  ]);
  const cost = (own: Float64Array) => -logPosterior(concatenated([margins, own]));
  const start = new Float64Array(pairs + 1).fill(1, pairs);
  const best = nelderMead(
    cost,
    start,
    start.map(() => ROUGH_SD),
    1e-3,
  );
  const { hessian } = numericalDerivatives(cost, best, 1e-3);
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
  const pointwise = (theta: Float64Array) =>
    family.logTerms(family.exactly(theta), counts, family.exactly(theta).logZs);
  const draw = (theta: Float64Array, random: RandomStream) =>
    family.draw(family.exactly(theta), random);

  const priors = parameters.map((own) => readPrior(own.name, own.prior, own));
  let known: Guess | undefined;
  const guess = () =>
    (known ??= guessOf(
      designs.map((design, k) => fitCounts({ design, counts: columns[k], link: linkOf('rate') })),
      pairs.length,
      (theta) =>
        family.slacks(theta).every((own) => own > 0)
          ? logPriorOf(priors, theta) + sum(pointwise(theta))
          : -Infinity,
    ));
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
    ...{
      name: 'multivariate-com-poisson',
      parameters,
      observed: counts,
      state: counts,
      guess,
      pointwise,
    },
    ...{ size: UPDATES_PER_COUNT * counts.length, sweeps: 1, method: 'exact-likelihood' },
    signature: `multivariate com-poisson, ${table.rows} × ${size}, ${checksumOf(parts)}`,
    warnings: table.warnings,
    logDensity: (theta, own) => sum(family.logTerms(family.exactly(theta), own)),
    logNormalizer: closedNormalizer((theta) => dot(sizes, family.exactly(theta).logZs)),
    slacks: (theta) => family.slacks(theta),
    simulate: hostChains<Float64Array>(
      counts,
      (_, theta, random) => draw(theta, random),
      (own) => own,
    ),
    simulateExactly: hostDraws(draw),
    judges: judgesOf(family, counts, guess),
    ...(max(counts) <= MOST_PROFILED && {
      profiles(_, thetas, seed) {
        const random = new RandomStream(seed);
        const simulated = thetas.map((theta) => profilesOf(draw(theta, random)));
        return Promise.resolve({ observed: profilesOf(counts), simulated });
      },
    }),
  };
}
