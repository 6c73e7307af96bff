/** Checks the data and the options that all fits share, and builds the problem from them. */
import { listSome, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { chooseEntry, readOptions, type Options } from '../core/options.js';
import type { RunLog } from '../engine/run.js';
import { openSession, type Session } from '../engine/session.js';
import { LassoWorkspace } from '../kernels/lasso/workspace.js';
import { NOT_NEGATIVE, readVectorGradually } from '../math/grid.js';
import { measureMatrix } from '../math/matrix-input.js';
import { countWeighted } from '../math/moments.js';
import type { Pausing } from '../math/pauses.js';
import type { ClassLabel } from '../table/input.js';
import { bytesPerProblem } from './batch.js';
import type { Call } from './call.js';
import { readData, readOffsets, type Data } from './data.js';
import { FAMILIES } from './families/catalogue.js';
import type { RegressionFamily, ScaledRows } from './families/family.js';
import { fitFreeWeights, type Settings } from './follower.js';
import { saturatedLoss, type Loss } from './losses/loss.js';
import { readModelMatrix, type ModelMatrix } from './model-matrix.js';
import { familyNamed, featureName, type Coefficients, type RegressionModel } from './model.js';
import {
  DATA_OPTIONS,
  FAMILY_OPTIONS,
  MODEL_OPTIONS,
  settingsOf,
  SOLVER_OPTIONS,
} from './options.js';
import { penaltyNamed, readPenalty, type PenaltyChoice } from './penalties/choice.js';
import { largestEntryLambda } from './penalties/penalty.js';
import { rowOptionsAmong } from './per-row.js';
import type { Point } from './point.js';
import { Problem } from './problem.js';
import { equalRowWeights, normaliseRowWeights } from './row-weights.js';
import { PROXIMAL_NEWTON, SOLVERS } from './solvers/catalogue.js';
import { NEEDS } from './solvers/needs.js';
import type { SolverKind } from './solvers/solver.js';

interface Response extends ScaledRows {
  readonly loss: Loss;
  readonly classes: ClassLabel[] | null;
  /** The family's options, from which a worker makes the loss again. */
  readonly settings: Fields;
}

/** A regression that is ready to be solved. Its λ and tolerances are for the scaled response. */
export interface Regression extends Session, Settings {
  readonly family: RegressionFamily;
  /** All of a model but its coefficients. */
  readonly model: Omit<RegressionModel, keyof Coefficients>;
  readonly perRow: Data['perRow'];
  readonly response: Response;
  readonly penalty: PenaltyChoice;
  /** The rows whose weight is above 0. */
  readonly weightedRows: number;
  readonly standardize: boolean;
  readonly refit: boolean;
  /** The optimum at `lambdaMax`, on the whole problem. */
  readonly start: Point;
  readonly lambdaMax: number;
  readonly saturatedLoss: number;
  /** Where the call's solves keep the matrix, so that it is copied there only once. */
  readonly workspace: LassoWorkspace;
}

/** The standardised matrix by column and by row, and the solver's copies of both, each with its indices. */
const BYTES_PER_ENTRY = 48;
/** On standardised features, a λmax below this is the rounding of a gradient that is 0. */
const NO_SIGNAL = 1e-14;
const CONSTANTS_NAMED = 6;

function* readRowWeights(given: unknown, rows: number): Pausing<Float64Array> {
  if (given === undefined) {
    return equalRowWeights(rows);
  }
  const weights = yield* readVectorGradually('rowWeights', given, rows, NOT_NEGATIVE);
  return yield* normaliseRowWeights('rowWeights', weights);
}

function* readResponse(
  family: RegressionFamily,
  { x, y, perRow }: Data,
  options: Fields,
  hasIntercept: boolean,
): Pausing<Response> {
  const count = measureMatrix('x', x).rows;
  const settings = settingsOf('family', family, FAMILIES, options);
  const rowWeights = yield* readRowWeights(perRow.rowWeights, count);
  const { labels, classes } = yield* family.response.read(y, rowWeights, settings);
  const columns: Record<string, Float64Array> = {};
  for (const [name, { rule }] of rowOptionsAmong(family.options)) {
    settings[name] = undefined;
    if (perRow[name] !== undefined) {
      columns[name] = yield* readVectorGradually(name, perRow[name], count, rule);
    }
  }
  const outputs = family.response.isWide && classes ? classes.length : 1;
  const offsets =
    perRow.offsets === undefined ? undefined : yield* readOffsets(perRow.offsets, count, outputs);
  const rows = { labels, columns, rowWeights, offsets };
  const prepared = family.prepare && (yield* family.prepare(rows, hasIntercept));
  const scaled = prepared ?? { rows, centre: 0, scale: 1 };
  return { ...scaled, loss: family.loss(settings, outputs), classes, settings };
}

function readSolver(options: Fields, rows: number, columns: number) {
  const entry = chooseEntry('solver', readOptions(SOLVER_OPTIONS, options).solver, SOLVERS);
  const solver: SolverKind = entry;
  if (solver.maxOrder && Math.min(rows, columns) > solver.maxOrder) {
    const need = `at most ${solver.maxOrder} rows or at most that many features`;
    throw unsuited(solver, 'too-large', need);
  }
  return { solver, ...readOptions(entry.options, options) };
}

function unsuited({ name }: SolverKind, code: 'invalid-option' | 'too-large', need: string) {
  return new InputError(code, `The ${name} solver needs ${need}. Use ${PROXIMAL_NEWTON.name}.`);
}

/** A tolerance that the caller gives is in the units of y. The default is relative to them. */
function scaleTolerance(
  tolerance: number,
  isGiven: boolean,
  family: RegressionFamily,
  { rows, scale }: Response,
) {
  if (isGiven) {
    return { 'duality-gap': tolerance / scale ** 2, 'kkt-residual': tolerance / scale };
  }
  const scaled = tolerance * (family.lossUnit?.(rows) ?? 1);
  return { 'duality-gap': scaled, 'kkt-residual': scaled };
}

/** The matrix has the other features, in the order in which they were offered to it. */
function warnOfConstants(log: RunLog, { features }: ModelMatrix, data: Data, order?: Uint32Array) {
  const count = (order?.length ?? data.featureCount) - features.length;
  const names = [];
  for (let a = 0, kept = 0; names.length < Math.min(count, CONSTANTS_NAMED); a++) {
    const feature = order?.[a] ?? a;
    if (features[kept] === feature) {
      kept++;
    } else {
      names.push(featureName(data.featureNames, feature));
    }
  }
  const list = listSome(names) + (count > names.length ? ` and ${count - names.length} more` : '');
  if (count === 1) {
    log.warn(`The feature ${list} is constant, so its coefficient is 0.`);
  } else if (count > 1) {
    log.warn(`${count} features are constant, so their coefficients are 0: ${list}.`);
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

/**
 * Sets a regression up for `work`, and frees its workspace afterwards. `described` are those of the
 * call's own options that may name a column.
 */
export async function withRegression<T>(
  call: Call,
  work: (regression: Regression) => Promise<T>,
  described: Options = {},
): Promise<T> {
  const session = openSession(call.options);
  const regression = await session.job.drive(readRegression(session, call, described));
  try {
    return await work(regression);
  } finally {
    regression.workspace.destroy();
  }
}

function* readRegression(session: Session, call: Call, described: Options): Pausing<Regression> {
  const { options } = call;
  const name = readOptions(FAMILY_OPTIONS, options).family;
  const family = familyNamed(name);
  const { intercept, standardize, refit } = readOptions(MODEL_OPTIONS, options);
  const all = { ...DATA_OPTIONS, ...family.options, ...described };
  const data = yield* readData(session, call, all, family.response);
  const { featureCount, featureNames, perRow } = data;
  const { rows, columns, entries } = measureMatrix('x', data.x);
  const requireMemory = (outputs: number) =>
    session.engine.requireMemory(
      `A fit to ${rows} × ${columns} data`,
      BYTES_PER_ENTRY * entries + 2 * bytesPerProblem([rows, Math.min(columns, entries)], outputs),
      'Use fewer rows, features or classes.',
    );
  requireMemory(1);
  const penalty = yield* readPenalty(options, data);
  const { solver, tolerance, maxIterations } = readSolver(options, rows, columns);
  const response = yield* readResponse(family, data, options, intercept);
  const { loss, classes } = response;
  const { rowWeights } = response.rows;
  requireMemory(loss.outputs);

  const scaling = { rowWeights, standardize, intercept, order: penalty.order };
  const matrix = yield* readModelMatrix(data.x, scaling);
  warnOfConstants(session.log, matrix, data, penalty.order);
  const kind = penaltyNamed(penalty.name);
  const layout = { ...penalty, matrix, outputs: loss.outputs };
  const built = yield* kind.build(layout, penalty.settings);
  const problem = new Problem({ matrix, ...response, penalty: built });
  const unmet = solver.needs.find((need) => !NEEDS[need](problem));
  if (unmet) {
    const need = `${unmet}, which ${name} regression with the ${penalty.name} penalty lacks`;
    throw unsuited(solver, 'invalid-option', need);
  }
  const start = yield* findStart(problem, featureNames);
  const forGrid = kind.buildForGrid?.(layout, penalty.settings);
  const largest = largestEntryLambda(forGrid ? yield* forGrid : built, yield* start.gradient());
  const hasOffsets = perRow.offsets !== undefined;
  return {
    ...session,
    solver,
    tolerances: scaleTolerance(tolerance, tolerance === options.tolerance, family, response),
    maxIterations,
    family,
    model: { family: name, classes, featureCount, featureNames, hasOffsets, ...data.source },
    perRow,
    response,
    penalty,
    standardize,
    refit,
    workspace: new LassoWorkspace(),
    start,
    lambdaMax: largest < NO_SIGNAL && standardize ? 0 : largest,
    weightedRows: countWeighted(rowWeights),
    saturatedLoss: yield* saturatedLoss(loss, response.rows),
  };
}
