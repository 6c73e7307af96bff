/** ℓ1-penalised logistic regression, certified by the duality gap. */
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkOptionNames,
  checkPositive,
  invalidOption,
  isList,
  show,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { resolveEngine, type Engine } from '../engine/engine.js';
import { Job, JOB_OPTIONS, type JobOptions } from '../engine/job.js';
import { RunLog, type Reported } from '../engine/run.js';
import { CpuLinear } from '../kernels/linear/cpu.js';
import { ScheduledLinear } from '../kernels/linear/scheduled.js';
import { measureMatrix, readMatrix, type MatrixInput } from '../math/matrix-input.js';
import { readTwoClasses, type ClassLabel } from './classes.js';
import { logistic } from './losses/logistic.js';
import { buildModelMatrix } from './model-matrix.js';
import { minimiseOver } from './newton.js';
import { ElasticNet } from './penalties/elastic-net.js';
import { problemKernel } from './problem-kernel.js';
import { Point, Problem } from './problem.js';
import { equalRowWeights } from './row-weights.js';
import { InteriorPoint } from './solvers/interior-point.js';
import { MAX_DIRECT_ORDER } from './solvers/newton-systems.js';

export const SOLVERS = ['interior-point', 'interior-point-direct'] as const;

export interface LogisticOptions extends JobOptions {
  readonly lambda?: number;
  /** λ as a fraction of λmax. Default: 0.1. */
  readonly lambdaRatio?: number;
  readonly solver?: (typeof SOLVERS)[number];
  /** The duality gap to reach. Default: 1e-8. */
  readonly tolerance?: number;
  readonly maxIterations?: number;
  readonly standardize?: boolean;
  readonly positive?: ClassLabel;
  readonly featureNames?: readonly string[];
  readonly engine?: Engine;
}

export interface LogisticFit extends Reported {
  readonly lambda: number;
  readonly lambdaMax: number;
  readonly objective: number;
  readonly gap: number;
  readonly converged: boolean;
  readonly iterations: number;
  readonly intercept: number;
  /** The coefficients that are not zero, by feature name, in the data's units. */
  readonly coefficients: Record<string, number>;
  /** The negative and the positive class. */
  readonly classes: ClassLabel[];
}

export async function fitLogistic(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options: LogisticOptions = {},
): Promise<LogisticFit> {
  checkOptionNames('fitLogistic', options, [
    'lambda',
    'lambdaRatio',
    'solver',
    'tolerance',
    'maxIterations',
    'standardize',
    'positive',
    'featureNames',
    'engine',
    ...JOB_OPTIONS,
  ]);
  const engine = resolveEngine(options.engine);
  const job = new Job(options);
  const log = new RunLog(engine);
  const { rows, columns, entries } = measureMatrix('x', x);
  const solver = checkChoice('solver', options.solver ?? SOLVERS[0], SOLVERS);
  const tolerance = checkPositive('tolerance', options.tolerance ?? 1e-8);
  const maxIterations = checkInteger('maxIterations', options.maxIterations ?? 500, 1);
  const standardize = checkBoolean('standardize', options.standardize ?? true);
  const ratio = checkPositive('lambdaRatio', options.lambdaRatio ?? 0.1);
  const given = options.lambda === undefined ? undefined : checkPositive('lambda', options.lambda);
  if (given !== undefined && options.lambdaRatio !== undefined) {
    throw new InputError('invalid-option', 'Give lambda or lambdaRatio, not both.');
  }
  const { featureNames } = options;
  if (featureNames && (!isList(featureNames) || new Set(featureNames).size !== columns)) {
    throw invalidOption('featureNames', `${columns} different names`, featureNames);
  }
  if (solver === 'interior-point-direct' && Math.min(rows, columns) > MAX_DIRECT_ORDER) {
    throw new InputError(
      'too-large',
      `${solver} needs at most ${MAX_DIRECT_ORDER} rows or features.`,
    );
  }
  engine.requireMemory(`A fit to ${rows} × ${columns} data`, 64 * entries, 'Use fewer rows.');
  const { classes, codes } = readTwoClasses(y, rows, options.positive);
  const nameOf = (feature: number) => featureNames?.[feature] ?? String(feature + 1);
  const rowWeights = equalRowWeights(rows);
  const matrix = buildModelMatrix(readMatrix('x', x), { rowWeights, standardize, intercept: true });
  if (matrix.constant.length > 0) {
    log.warn(
      `Constant columns get a coefficient of 0: ${show(matrix.constant.slice(0, 5).map(nameOf))}.`,
    );
  }
  const count = matrix.features.length;
  const penalty = new ElasticNet(new Float64Array(count + 1).fill(1, 0, count));
  const problem = new Problem({
    matrix,
    loss: logistic,
    rows: { labels: codes, rowWeights },
    penalty,
  });
  const start = minimiseOver(new Point(problem, new Float64Array(count + 1)), problem.free);
  const lambdaMax = problem
    .multiplyTransposed(start.slopes)
    .subarray(0, count)
    .reduce((a, b) => Math.max(a, Math.abs(b)), 0);
  const lambda = given ?? ratio * lambdaMax;

  const spec = { x: matrix.x, size: 1 };
  const scheduled = new ScheduledLinear(engine, spec);
  const exact = new CpuLinear(spec);
  const context = {
    start,
    lambdaMax,
    tolerance,
    maxIterations,
    job,
    kernel: problemKernel((products, work) => scheduled.run(log, products, work), job),
    exactKernel: problemKernel((_, work) => work(exact), job),
    onIteration: () => undefined,
  };
  try {
    const form = solver === 'interior-point' ? 'truncated' : 'direct';
    const { point, objective, gap, iterations } = await new InteriorPoint(
      context,
      penalty,
      form,
    ).solve(lambda);
    const raw = matrix.features.map((_, j) => point.weights[j] / matrix.scales[j]);
    const intercept = raw.reduce(
      (total, w, j) => total - w * matrix.centres[j],
      point.weights[count],
    );
    const coefficients = Object.fromEntries(
      raw.flatMap((w, j) => (w === 0 ? [] : [[nameOf(matrix.features[j]), w] as const])),
    );
    const converged = gap <= tolerance;
    if (!converged) {
      log.warn(`The solver stopped at a gap of ${gap}. Raise maxIterations or tolerance.`);
    }
    return {
      lambda,
      lambdaMax,
      objective,
      gap,
      converged,
      iterations,
      intercept,
      coefficients,
      classes,
      ...log.finish(),
    };
  } finally {
    scheduled.destroy();
  }
}
