/** Conway-Maxwell-Poisson regression: independent counts with a linear predictor and one dispersion ν. */
import {
  checkChoice,
  checkInteger,
  checkNumber,
  checkOptionNames,
  fieldsOf,
} from '../../core/checks.js';
import { logFactorial, logTerm, Series } from '../../math/com-poisson.js';
import { checksumOf } from '../../math/crc32.js';
import { rowsOf } from '../../math/covariance.js';
import { finish, mapGradually, STEP_COST, vectorOf, type Pausing } from '../../math/pauses.js';
import { clamp, difference, dot, max, sum } from '../../math/vector.js';
import { byRows, curvedFamily, seedFrom, slowGuess, type Model, type Walker } from '../model.js';
import {
  fitCounts,
  LINK_NAMES,
  linkOf,
  nuParameter,
  SERIES_COST,
  type LinkName,
  type Regression,
} from './links.js';
import { countSimulator, frequenciesOf, MOST_PROFILED, type CountsAt } from './simulation.js';
import { CountTable, Design, PREDICTOR_OPTIONS, refuseSharedNames } from './table.js';
import type { CountData, PredictorOptions } from './table.js';

export interface ComPoissonOptions extends PredictorOptions {
  /** The column of counts. */
  readonly target: string;
  /** The predictor is the log of rate^(1/nu), which is about the `mode` (the default); of the `rate`; or of the `mean`. */
  readonly link?: LinkName;
  /** Holds the dispersion at this value. By default it is the last parameter. */
  readonly nu?: number;
}

const UPDATES_PER_COUNT = 20;
const ONE_DRAW = { warmup: 1, thin: 1, draws: 1 };
/** A slack this large is as good as any, so it need not be exact. */
const AMPLE = 2;

/** Xᵀy, the offsets times y, and Σ log y!. */
function statisticsOf(design: Design, counts: Float64Array): Float64Array {
  const factorials = counts.reduce((total, own) => total + logFactorial(own), 0);
  return Float64Array.of(...design.gather(counts), dot(design.offsets, counts), factorials);
}

/** Proposes one more or one less for a count. */
function walkerOf({ design, counts: observed }: Regression): Walker {
  const counts = observed.slice();
  const rows = rowsOf(design.x, design.names.length);
  let [row, step] = [0, 0];
  return {
    sweep: 4 * counts.length,
    propose(summary, random) {
      [row, step] = [random.integer(counts.length), random.word() < 2 ** 31 ? 1 : -1];
      if (counts[row] + step < 0) {
        return -Infinity;
      }
      rows[row].forEach((own, a) => (summary[a] += step * own));
      summary[summary.length - 2] += step * design.offsets[row];
      summary[summary.length - 1] += step * Math.log(counts[row] + Math.max(0, step));
      return 0;
    },
    accept: () => void (counts[row] += step),
  };
}

/** A function that gives how far below `most` the largest predictor is, or else that it is far. */
function slackOf(design: Design): (coefficients: Float64Array, most: number) => number {
  const rows = rowsOf(design.x, design.names.length);
  const [lows, highs] = [Math.min, Math.max].map((pick) =>
    rows.reduce((all, row) => all.map((own, a) => pick(own, row[a]))),
  );
  const highest = max(design.offsets);
  return (coefficients, most) => {
    const bound = coefficients.reduce(
      (total, own, a) => total + Math.max(own * lows[a], own * highs[a]),
      highest,
    );
    return most - bound > AMPLE ? AMPLE : Math.min(AMPLE, most - max(design.predict(coefficients)));
  };
}

/** Coefficients have normal priors of sd 10, and `nu` a log-uniform one over its range. */
export function comPoissonModel(data: CountData, options: ComPoissonOptions): Model {
  checkOptionNames('comPoissonModel', options, ['target', 'link', 'nu', ...PREDICTOR_OPTIONS]);
  const linkName = checkChoice('link', options.link ?? 'mode', LINK_NAMES);
  const [table, link] = [new CountTable(data), linkOf(linkName)];
  const fixed =
    options.nu === undefined ? undefined : checkNumber('nu', options.nu, link.lower, link.upper);
  const [counts, design] = [table.counts(options.target), new Design(table, options)];
  const regression = { design, counts, link };
  const size = design.names.length;
  const parameters = [...design.parameters(), ...(fixed === undefined ? [nuParameter(link)] : [])];
  refuseSharedNames(parameters);

  const nuOf = (theta: Float64Array) => fixed ?? theta[size];
  // The last θ is asked for again and again, once for each auxiliary draw.
  let last: { theta: Float64Array; at: CountsAt } | undefined;
  function* at(theta: Float64Array): Pausing<CountsAt> {
    if (last?.theta !== theta) {
      const nu = nuOf(theta);
      last = {
        theta,
        at: { nu, logRates: yield* link.logRates(design.predict(theta.subarray(0, size)), nu) },
      };
    }
    return last.at;
  }
  function* logZs(theta: Float64Array, most?: number) {
    const { logRates, nu } = yield* at(theta);
    const series = new Series(nu);
    return yield* vectorOf(logRates.length, (row) => series.logZ(logRates[row], most), SERIES_COST);
  }
  function* logTerms(theta: Float64Array, seen: Float64Array) {
    const { logRates, nu } = yield* at(theta);
    return yield* vectorOf(logRates.length, (row) => logTerm(seen[row], logRates[row], nu));
  }
  const scale = link.scale?.bind(link);
  const summarize = (own: Float64Array) => (scale ? statisticsOf(design, own) : own);
  const simulate: NonNullable<Model['simulate']> = (session, _, seed, first) =>
    countSimulator(session, seedFrom(seed, first), at, summarize);
  const slack = slackOf(design);
  const parts = [design.x, design.offsets].map(({ buffer }) => new Uint8Array(buffer));

  return {
    ...{ name: 'com-poisson', parameters, observed: summarize(counts), state: counts },
    ...{ size: UPDATES_PER_COUNT * counts.length, sweeps: 1, method: 'exact-likelihood', simulate },
    ...(scale
      ? {
          ...curvedFamily((theta) => {
            const factor = scale(nuOf(theta));
            return Float64Array.of(
              ...theta.subarray(0, size).map((own) => factor * own),
              factor,
              -nuOf(theta),
            );
          }),
          walker: () => walkerOf(regression),
        }
      : { logDensity: (theta, own) => sum(finish(logTerms(theta, own))) }),
    signature: `com-poisson by ${linkName}, nu ${fixed ?? 'free'}, ${counts.length} rows, ${checksumOf(parts)}`,
    warnings: table.warnings,
    ...slowGuess(() => fitCounts(regression, fixed)),
    slacks: (theta) => [
      slack(theta.subarray(0, size), link.most(clamp(nuOf(theta), link.lower, link.upper))),
    ],
    simulateExactly(session, chains, seed, first) {
      const simulator = simulate(session, chains, seed, first);
      return {
        state: simulator.state,
        draw: (thetas) => simulator.run(thetas, ONE_DRAW),
        destroy: () => simulator.destroy(),
      };
    },
    logNormalizer: () =>
      function* (theta) {
        return sum(yield* logZs(theta));
      },
    ...byRows(function* (theta) {
      const normalizers = yield* logZs(theta);
      return difference(yield* logTerms(theta, counts), normalizers);
    }),
    surrogates: {
      truncated(_, given) {
        const most = checkInteger('maxCount', fieldsOf(given).maxCount ?? 2 * max(counts) + 20, 1);
        return () =>
          Promise.resolve(function* (theta) {
            return sum(yield* logTerms(theta, counts)) - sum(yield* logZs(theta, most));
          });
      },
    },
    ...(max(counts) <= MOST_PROFILED && {
      async profiles(session, thetas, seed) {
        const simulator = countSimulator(session, seed, at, (own) => own);
        const draws = await simulator.run(thetas, ONE_DRAW).finally(() => simulator.destroy());
        const [observed, ...simulated] = await session.job.drive(
          mapGradually([counts, ...draws], STEP_COST, (own) => [
            frequenciesOf(options.target, own),
          ]),
        );
        return { observed, simulated };
      },
    }),
  };
}
