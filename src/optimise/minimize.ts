/** The first-order methods as public API, for a smooth objective of the caller's own. */
import {
  checkChoice,
  checkFunction,
  checkInteger,
  checkOptionNames,
  checkPositive,
  invalidOption,
  isList,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { Job, JOB_OPTIONS, type JobOptions } from '../engine/job.js';
import { cpuRunLog, type Reported } from '../engine/run.js';
import { FINITE, NOT_NEGATIVE, readVector } from '../math/grid.js';
import { maxAbs } from '../math/vector.js';
import { proximalResidual } from './composite.js';
import type { Iterate, Iterates, Regularizer, Smooth } from './composite.js';
import { iterate, type CompositeMethod } from './groups.js';
import { INNER_STEPS } from './quasi-newton.js';
import { pseudoGradient, scaledSubgradient, SUBGRADIENT_METHODS } from './scaled-subgradient.js';
import { StallWatch } from './stall.js';

interface ObjectiveValue {
  /** Infinity or NaN outside the domain, where the gradient is not read. */
  readonly value: number;
  readonly gradient: ArrayLike<number>;
}

/** A smooth function. It may be asynchronous, so that it can call GPU kernels. It must not change x. */
export type SmoothObjective = (x: Float64Array) => ObjectiveValue | Promise<ObjectiveValue>;

export interface MinimizeOptions extends JobOptions {
  /** The `residual` to reach. Default: 10⁻⁶. */
  readonly tolerance?: number;
  /** Default: 10,000. */
  readonly maxIterations?: number;
}

export interface L1Options extends MinimizeOptions {
  /** One λ for all coordinates, or one for each. */
  readonly lambda: number | ArrayLike<number>;
  /** Default: `pssas`. */
  readonly solver?: 'pssgb' | 'psssp' | 'pssas';
}

export interface ProximalOptions extends MinimizeOptions {
  readonly regularizer: Regularizer;
  /** Default: `qnst`. */
  readonly solver?: 'qnst' | 'bbst';
  /** Steps on the quasi-Newton model for each evaluation of the objective. Default: 20. */
  readonly innerSteps?: number;
}

export interface ProjectedOptions extends MinimizeOptions {
  /** Overwrites x with the nearest point of a convex set. */
  readonly project: (x: Float64Array) => void;
  /** Default: `pqn`. */
  readonly solver?: 'pqn' | 'spg';
  /** Steps on the quasi-Newton model for each evaluation of the objective. Default: 20. */
  readonly innerSteps?: number;
}

export interface Minimum extends Reported {
  readonly x: Float64Array;
  /** Of the objective and the penalty together. */
  readonly value: number;
  /** The largest violation of the optimality conditions. */
  readonly residual: number;
  readonly converged: boolean;
  readonly iterations: number;
  readonly evaluations: number;
}

const COMMON_OPTIONS = ['solver', 'tolerance', 'maxIterations', ...JOB_OPTIONS] as const;

async function minimize(
  objective: SmoothObjective,
  options: MinimizeOptions,
  method: (smooth: Smooth, job: Job) => Iterates,
  residualAt: (iterate: Iterate, job: Job) => number | Promise<number>,
): Promise<Minimum> {
  checkFunction('The objective', objective);
  const tolerance = checkPositive('tolerance', options.tolerance ?? 1e-6);
  const maxIterations = checkInteger('maxIterations', options.maxIterations ?? 10_000, 1);
  const job = new Job(options);
  const log = cpuRunLog();
  let evaluations = 0;
  const smooth: Smooth = async (x) => {
    await job.checkpoint();
    const result: unknown = await objective(x);
    await job.checkpoint();
    if (!(result instanceof Object && 'value' in result && typeof result.value === 'number')) {
      throw invalidOption('The result of the objective', '{ value, gradient }', result);
    }
    if (evaluations++ === 0 && !Number.isFinite(result.value)) {
      const message = `The objective must be finite at the start; got ${result.value}.`;
      throw new InputError('invalid-value', message);
    }
    const gradient = 'gradient' in result ? result.gradient : undefined;
    return Number.isFinite(result.value)
      ? { value: result.value, gradient: readVector('gradient', gradient, x.length, FINITE) }
      : { value: Infinity, gradient: new Float64Array(x.length) };
  };

  const watch = new StallWatch();
  let last = { x: new Float64Array(), value: NaN, residual: NaN, iterations: -1 };
  for await (const at of method(smooth, job)) {
    const [residual, iterations] = [await residualAt(at, job), last.iterations + 1];
    last = { x: at.x.slice(), value: at.value, residual, iterations };
    job.report({ done: iterations, total: maxIterations, unit: 'iterations' });
    if (residual <= tolerance || iterations === maxIterations || watch.hasStalled(last)) {
      break;
    }
  }
  job.report({ done: last.iterations, total: last.iterations, unit: 'iterations' });
  job.throwIfFailed();
  const converged = last.residual <= tolerance;
  if (!converged) {
    log.warn(
      `The residual is still ${last.residual.toPrecision(2)}. ` +
        (last.iterations === maxIterations
          ? 'Raise maxIterations.'
          : 'No step lowers the objective: check its gradient, or raise tolerance.'),
    );
  }
  return { ...last, converged, evaluations, ...log.finish() };
}

function readStart(start: unknown): Float64Array {
  if (!isList(start) || start.length === 0) {
    throw invalidOption('start', 'a list of numbers', start);
  }
  return readVector('start', start, start.length, FINITE);
}

/** Minimises objective(x) + Σ λᵢ|xᵢ| by a projected scaled sub-gradient method. */
export async function minimizeL1(
  objective: SmoothObjective,
  start: ArrayLike<number>,
  options: L1Options,
): Promise<Minimum> {
  checkOptionNames('minimizeL1', options, ['lambda', ...COMMON_OPTIONS]);
  const x = readStart(start);
  const { lambda } = options;
  const given = typeof lambda === 'number' ? x.map(() => lambda) : lambda;
  const lambdas = readVector('lambda', given, x.length, NOT_NEGATIVE);
  const method = checkChoice('solver', options.solver ?? 'pssas', SUBGRADIENT_METHODS);
  return minimize(
    objective,
    options,
    (smooth, job) => scaledSubgradient(smooth, x, lambdas, method, job),
    async (at, job) => maxAbs(await job.drive(pseudoGradient(at, lambdas))),
  );
}

function minimizeComposite(
  objective: SmoothObjective,
  start: Float64Array,
  regularizer: Regularizer,
  method: CompositeMethod,
  options: ProximalOptions | ProjectedOptions,
): Promise<Minimum> {
  const innerSteps = checkInteger('innerSteps', options.innerSteps ?? INNER_STEPS, 1);
  return minimize(
    objective,
    options,
    (smooth, job) => iterate(method, { smooth, regularizer, job }, start, innerSteps),
    (at) => proximalResidual(regularizer, at),
  );
}

/** Minimises objective(x) + regularizer.value(x), by QNST or BBST. */
export async function minimizeProximal(
  objective: SmoothObjective,
  start: ArrayLike<number>,
  options: ProximalOptions,
): Promise<Minimum> {
  checkOptionNames('minimizeProximal', options, ['regularizer', 'innerSteps', ...COMMON_OPTIONS]);
  const given: unknown = options.regularizer;
  if (!(given instanceof Object && 'value' in given && 'prox' in given)) {
    throw invalidOption('regularizer', 'an object with the functions value and prox', given);
  }
  checkFunction('regularizer.value', given.value);
  checkFunction('regularizer.prox', given.prox);
  const method = checkChoice('solver', options.solver ?? 'qnst', ['qnst', 'bbst']);
  return minimizeComposite(objective, readStart(start), options.regularizer, method, options);
}

/** Minimises objective(x) over a convex set, by PQN or SPG. The start is projected first. */
export async function minimizeProjected(
  objective: SmoothObjective,
  start: ArrayLike<number>,
  options: ProjectedOptions,
): Promise<Minimum> {
  checkOptionNames('minimizeProjected', options, ['project', 'innerSteps', ...COMMON_OPTIONS]);
  const { project } = options;
  checkFunction('project', project);
  const method = checkChoice('solver', options.solver ?? 'pqn', ['pqn', 'spg']);
  const x = readStart(start);
  project(x);
  const constraint: Regularizer = { value: () => 0, prox: (y) => project(y) };
  return minimizeComposite(objective, x, constraint, method, options);
}
