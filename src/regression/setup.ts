/** Checks the data and the options that all fits share, and builds the problem from them. */
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkPositive,
  listSome,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Engine } from '../engine/engine.js';
import type { JobOptions } from '../engine/job.js';
import type { RunLog } from '../engine/run.js';
import { openSession, SESSION_OPTIONS, type Session } from '../engine/session.js';
import { NOT_NEGATIVE, readVectorGradually } from '../math/grid.js';
import { measureMatrix, readMatrixGradually, type DenseInput } from '../math/matrix-input.js';
import { COST, mapGradually, type Pausing } from '../math/pauses.js';
import { dot } from '../math/vector.js';
import { bytesPerProblem } from './batch.js';
import type { ClassLabel } from '../table/input.js';
import { readResponse, saturatedLoss, type Response } from './families.js';
import { fitFreeWeights, type Settings } from './follower.js';
import { buildModelMatrix, countWeighted, type ModelMatrix } from './model-matrix.js';
import { featureName } from './model.js';
import { readNamesGradually } from '../table/names.js';
import { FAMILIES, type Family, type SolverName } from './names.js';
import { buildPenalty, PENALTY_OPTIONS, readPenalty } from './penalties/choice.js';
import type { PenaltyChoice, PenaltyOptions } from './penalties/choice.js';
import { largestEntryLambda } from './penalties/penalty.js';
import type { Point } from './point.js';
import { Problem } from './problem.js';
import { equalRowWeights, normaliseRowWeights } from './row-weights.js';
import { chooseSolver } from './solvers/catalogue.js';

export interface RegressionOptions extends PenaltyOptions, JobOptions {
  /** `gaussian` is least squares. Default: `gaussian`. */
  readonly family?: Family;
  /** A weight of 0 or more for each row. Only their ratios matter. */
  readonly rowWeights?: ArrayLike<number>;
  /** A fixed part of each row's linear predictor; for `multinomial`, a column for each class. */
  readonly offsets?: ArrayLike<number> | DenseInput;
  /** Whether to fit an intercept, which is never penalised. Default: true. */
  readonly intercept?: boolean;
  /** Whether the penalty is on features of unit variance. Default: true. */
  readonly standardize?: boolean;
  /** Of two classes, the one whose probability is modelled. Default: the later in sorted order. */
  readonly positive?: ClassLabel;
  /** Default: "1", "2", … */
  readonly featureNames?: readonly string[];
  /** Default: `proximal-newton`. */
  readonly solver?: SolverName;
  /** The `gap` to reach. Default: 10⁻⁸ on the scale of y, or 10⁻⁵ for `multiplicative`. */
  readonly tolerance?: number;
  /** For each λ. The default depends on the solver. */
  readonly maxIterations?: number;
  /** Also fit the chosen features with no penalty. Default: false. */
  readonly refit?: boolean;
  readonly engine?: Engine;
}

export const REGRESSION_OPTIONS = [
  ...['family', 'rowWeights', 'offsets', 'intercept', 'standardize', 'positive', 'featureNames'],
  ...['solver', 'tolerance', 'maxIterations', 'refit'],
  ...PENALTY_OPTIONS,
  ...SESSION_OPTIONS,
];

/** A regression that is ready to be solved. Its λ and tolerances are for the scaled response. */
export interface Regression extends Session, Settings {
  readonly family: Family;
  readonly response: Response;
  readonly penalty: PenaltyChoice;
  readonly featureCount: number;
  /** The rows whose weight is above 0. */
  readonly weightedRows: number;
  readonly featureNames: string[] | null;
  readonly hasOffsets: boolean;
  readonly standardize: boolean;
  readonly refit: boolean;
  /** The optimum at `lambdaMax`, on the whole problem. */
  readonly start: Point;
  readonly lambdaMax: number;
  readonly saturatedLoss: number;
}

/** Copies of the matrix: the checked one, its transpose, the standardised one in both forms. */
const BYTES_PER_ENTRY = 48;
/** Ridge has no λ that makes all weights 0, so its grid starts where this α's would, as in glmnet. */
const LEAST_GRID_ALPHA = 1e-3;
/** On standardised features, a λmax below this is the rounding of a gradient that is 0. */
const NO_SIGNAL = 1e-14;

function* readRowWeights(given: unknown, rows: number): Pausing<Float64Array> {
  return given === undefined
    ? equalRowWeights(rows)
    : yield* normaliseRowWeights(
        'rowWeights',
        yield* readVectorGradually('rowWeights', given, rows, NOT_NEGATIVE),
      );
}

function readTolerances(given: unknown, byDefault: number, family: Family, response: Response) {
  const { scale, rows } = response;
  if (given === undefined) {
    const unit = family === 'poisson' ? Math.max(1, dot(rows.labels, rows.rowWeights)) : 1;
    return { 'duality-gap': byDefault * unit, 'kkt-residual': byDefault * unit };
  }
  const tolerance = checkPositive('tolerance', given);
  return { 'duality-gap': tolerance / scale ** 2, 'kkt-residual': tolerance / scale };
}

function* warnOfConstants(log: RunLog, matrix: ModelMatrix, names: string[] | null): Pausing {
  const { constant } = matrix;
  const list = listSome(
    yield* mapGradually(constant, COST.lookup, (feature) => featureName(names, feature)),
  );
  if (constant.length === 1) {
    log.warn(`The feature ${list} is constant, so its coefficient is 0.`);
  } else if (constant.length > 1) {
    log.warn(`${constant.length} features are constant, so their coefficients are 0: ${list}.`);
  }
}

function* findStart(problem: Problem, names: string[] | null): Pausing<Point> {
  const { point, runaway } = yield* fitFreeWeights(problem);
  if (!Number.isFinite(point.loss)) {
    throw new InputError('invalid-value', 'The loss overflows. Offsets of counts are logarithms.');
  }
  if (runaway) {
    const message =
      `The data are separable by features that are not penalised (${listFeatures(problem, runaway, names)}), ` +
      'so no fit exists. Give them a penalty factor above 0.';
    throw new InputError('invalid-value', message);
  }
  return point;
}

/** The names of the features that some of a problem's weights belong to. */
export function listFeatures(problem: Problem, weights: Uint32Array, names: string[] | null) {
  const { features } = problem.matrix;
  const columns = new Set(
    weights.map((j) => problem.columns[j]).filter((j) => j < features.length),
  );
  return listSome(Array.from(columns, (column) => featureName(names, features[column])));
}

export async function setUp(
  x: unknown,
  y: unknown,
  options: RegressionOptions,
): Promise<Regression> {
  const session = openSession(options);
  return session.job.drive(readRegression(session, x, y, options));
}

function* readRegression(
  { engine, job, log }: Session,
  x: unknown,
  y: unknown,
  options: RegressionOptions,
): Pausing<Regression> {
  const { rows, columns, entries } = measureMatrix('x', x);
  const family = checkChoice('family', options.family ?? 'gaussian', FAMILIES);
  const intercept = checkBoolean('intercept', options.intercept ?? true);
  const standardize = checkBoolean('standardize', options.standardize ?? true);
  const refit = checkBoolean('refit', options.refit ?? false);
  const featureNames = yield* readNamesGradually('featureNames', options.featureNames, columns);
  const requireMemory = (outputs: number) =>
    engine.requireMemory(
      `A fit to ${rows} × ${columns} data`,
      BYTES_PER_ENTRY * entries + 2 * bytesPerProblem([rows, columns], outputs),
      'Use fewer rows, features or classes.',
    );
  requireMemory(1);
  const penalty = yield* readPenalty(options, columns);
  const solver = chooseSolver(options.solver, { family, penalty: penalty.name, rows, columns });
  const maxIterations = checkInteger(
    'maxIterations',
    options.maxIterations ?? solver.maxIterations,
    1,
  );
  const rowWeights = yield* readRowWeights(options.rowWeights, rows);
  const { offsets, positive } = options;
  const response = yield* readResponse(family, y, { rowWeights, offsets, positive, intercept });
  const { loss } = response;
  const tolerances = readTolerances(options.tolerance, solver.tolerance, family, response);
  requireMemory(loss.outputs);

  const layout = { rowWeights, standardize, intercept, order: penalty.order };
  const matrix = yield* buildModelMatrix(yield* readMatrixGradually('x', x), layout);
  yield* warnOfConstants(log, matrix, featureNames);
  const problem = new Problem({
    matrix,
    ...response,
    penalty: yield* buildPenalty(penalty, matrix, loss.outputs),
  });
  const start = yield* findStart(problem, featureNames);
  const gridPenalty =
    penalty.name === 'elastic-net' && penalty.alpha < LEAST_GRID_ALPHA
      ? yield* buildPenalty({ ...penalty, alpha: LEAST_GRID_ALPHA }, matrix, loss.outputs)
      : problem.penalty;
  const largest = largestEntryLambda(gridPenalty, yield* start.gradient());
  const lambdaMax = largest < NO_SIGNAL && standardize ? 0 : largest;
  return {
    engine,
    job,
    log,
    solver,
    tolerances,
    maxIterations,
    family,
    response,
    penalty,
    featureNames,
    standardize,
    refit,
    start,
    lambdaMax,
    featureCount: columns,
    weightedRows: countWeighted(response.rows.rowWeights),
    hasOffsets: offsets !== undefined,
    saturatedLoss: yield* saturatedLoss(loss, response.rows),
  };
}
