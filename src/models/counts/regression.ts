/** Conway-Maxwell-Poisson regression: independent counts with a linear predictor and one dispersion ν. */
import * as option from '../../core/options.js';
import { logFactorial, logTerm, Series } from '../../math/com-poisson.js';
import { rowsOf } from '../../math/covariance.js';
import { checksumOf } from '../../math/crc32.js';
import {
  finish,
  mapGradually,
  once,
  STEP_COST,
  vectorOf,
  type Pausing,
} from '../../math/pauses.js';
import { clamp, difference, dot, max, sum } from '../../math/vector.js';
import type { TableInput } from '../../table/input.js';
import type { Batch, FitChecks, Simulator, UnnormalizedDensity, Walker } from '../abilities.js';
import { curvedExponential } from '../density.js';
import { seedFrom, type Model, type ModelKind } from '../model.js';
import {
  checkNu,
  fitCounts,
  LINK_NAMES,
  linkOf,
  nuParameter,
  SERIES_COST,
  type Regression,
} from './links.js';
import {
  COUNT_OFFERS,
  countSimulator,
  frequenciesOf,
  MOST_PROFILED,
  type CountsAt,
} from './simulation.js';
import { countsIn, Design, openCounts, refuseSharedNames, REGRESSION_OPTIONS } from './table.js';

const OPTIONS = {
  ...REGRESSION_OPTIONS,
  link: option.choice(LINK_NAMES, {
    default: 'mode',
    help: 'What the predictor is the log of: rate^(1/nu), which is about the mode; the rate; or the mean.',
  }),
};

export interface ComPoissonOptions extends option.GivenWith<typeof OPTIONS, 'target'> {}

export const comPoissonRegression = {
  name: 'com-poisson',
  summary: 'Conway-Maxwell-Poisson regression.',
  data: 'counts',
  options: OPTIONS,
  offers: [...COUNT_OFFERS, 'proposals', 'truncated-likelihood'],
  defaultSampler: 'exact-likelihood',
  build: comPoissonModel,
} satisfies ModelKind;

const UPDATES_PER_COUNT = 20;
const ONE_DRAW = { warmup: 1, thin: 1, draws: 1 };
/** A slack this large is as good as any, so it need not be exact. */
const AMPLE = 2;

/** Xᵀy, the offsets times y, and Σ log y!. */
function statisticsOf(design: Design, counts: Float64Array): Float64Array {
  const factorials = counts.reduce((total, count) => total + logFactorial(count), 0);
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
      rows[row].forEach((covariate, a) => (summary[a] += step * covariate));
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
    rows.reduce((all, row) => all.map((bound, a) => pick(bound, row[a]))),
  );
  const highest = max(design.offsets);
  return (coefficients, most) => {
    const bound = coefficients.reduce(
      (total, coefficient, a) => total + Math.max(coefficient * lows[a], coefficient * highs[a]),
      highest,
    );
    return most - bound > AMPLE ? AMPLE : Math.min(AMPLE, most - max(design.predict(coefficients)));
  };
}

/** Coefficients have normal priors of sd 10, and `nu` a log-uniform one over its range. */
export function comPoissonModel(data: TableInput, options: ComPoissonOptions): Model {
  const checked = option.checkOptions('comPoissonModel', OPTIONS, options);
  const [table, link] = [openCounts(data, checked.columnNames), linkOf(checked.link)];
  const fixed = checkNu(link, checked.nu);
  const [counts, design] = [countsIn(table, checked.target), new Design(table, checked)];
  const regression = { design, counts, link };
  const size = design.names.length;
  const parameters = [...design.parameters(), ...(fixed === undefined ? [nuParameter(link)] : [])];
  refuseSharedNames(parameters);

  const nuOf = (theta: Float64Array) => fixed ?? theta[size];
  // The last θ is asked for again and again, once for each auxiliary draw.
  let last: (CountsAt & { theta: Float64Array }) | undefined;
  function* at(theta: Float64Array): Pausing<CountsAt> {
    if (last?.theta !== theta) {
      const nu = nuOf(theta);
      const logRates = yield* link.logRates(design.predict(theta.subarray(0, size)), nu);
      last = { theta, nu, logRates };
    }
    return last;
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
  const { scale } = link;
  const summarize = (seen: Float64Array) => (scale ? statisticsOf(design, seen) : seen);
  const simulate: Batch<Simulator> = (session, _, seed, first) =>
    countSimulator(session, seedFrom(seed, first), at, summarize);
  const slack = slackOf(design);
  const parts = [design.x, design.offsets].map(({ buffer }) => new Uint8Array(buffer));
  const density: UnnormalizedDensity = scale
    ? curvedExponential((theta) => {
        const factor = scale(nuOf(theta));
        const coefficients = theta.subarray(0, size).map((value) => factor * value);
        return Float64Array.of(...coefficients, factor, -nuOf(theta));
      })
    : { log: (theta, seen) => sum(finish(logTerms(theta, seen))) };
  const profiles: FitChecks['profiles'] = async (session, thetas, seed) => {
    const simulator = countSimulator(session, seed, at, (drawn) => drawn);
    const draws = await simulator.run(thetas, ONE_DRAW).finally(() => simulator.destroy());
    const [observed, ...simulated] = await session.job.drive(
      mapGradually([counts, ...draws], STEP_COST, (seen) => [frequenciesOf(checked.target, seen)]),
    );
    return { observed, simulated };
  };

  return {
    kind: comPoissonRegression,
    name: comPoissonRegression.name,
    parameters,
    observed: summarize(counts),
    state: counts,
    size: UPDATES_PER_COUNT * counts.length,
    sweeps: 1,
    density,
    signature: `com-poisson by ${checked.link}, nu ${fixed ?? 'free'}, ${counts.length} rows, ${checksumOf(parts)}`,
    warnings: table.warnings,
    initialEstimate: once(() => fitCounts(regression, fixed)),
    constraints: {
      slacks: (theta) => [
        slack(theta.subarray(0, size), link.most(clamp(nuOf(theta), link.lower, link.upper))),
      ],
    },
    simulation: {
      chains: simulate,
      exact(...batch) {
        const simulator = simulate(...batch);
        return { ...simulator, draw: (thetas) => simulator.run(thetas, ONE_DRAW) };
      },
      walker: scale && (() => walkerOf(regression)),
    },
    likelihood: {
      logNormalizer: () =>
        function* (theta) {
          return sum(yield* logZs(theta));
        },
      *byRow(theta) {
        const normalizers = yield* logZs(theta);
        return difference(yield* logTerms(theta, counts), normalizers);
      },
      truncated(most = 2 * max(counts) + 20) {
        return () =>
          Promise.resolve(function* (theta) {
            return sum(yield* logTerms(theta, counts)) - sum(yield* logZs(theta, most));
          });
      },
    },
    fitChecks: max(counts) <= MOST_PROFILED ? { profiles } : undefined,
  };
}
