/** Takes one problem down a sequence of λ with any solver, filling in where the steps are long. */
import type { Job } from '../engine/job.js';
import type { SharedKernel } from '../kernels/linear/batcher.js';
import type { Pausing } from '../math/pauses.js';
import { maxAbs, range } from '../math/vector.js';
import { minimiseOver, type Minimised } from './newton.js';
import { isConvex, largestEntryLambda } from './penalties/penalty.js';
import { Point } from './point.js';
import { ProblemKernel } from './problem-kernel.js';
import type { Problem } from './problem.js';
import { PROXIMAL_NEWTON } from './solvers/catalogue.js';
import type {
  Goal,
  Solution,
  Solver,
  SolverContext,
  SolverKind,
  Stopping,
} from './solvers/solver.js';

/**
 * Each step takes λ to `ratio` of itself. The last is solved closely, and so has a range of its own.
 * Without convexity the way taken decides the optimum, so its steps are a path's, and all solved closely.
 */
const WALK = {
  convex: { ratio: 0.3, last: { least: 0.35, most: 0.5 }, tolerance: 1e-2 },
  other: { ratio: 0.9, last: { least: 0.9 ** 1.5, most: 1 }, tolerance: 1e-5 },
};

export interface Outcome extends Solution {
  readonly lambda: number;
  readonly certificate: 'duality-gap' | 'kkt-residual';
  readonly converged: boolean;
  /** With λ = 0, the weights that were fitted. */
  readonly unpenalised?: Uint32Array;
  /** If the loss has no minimum, the weights that grow fastest. */
  readonly runaway?: Uint32Array;
}

export interface Settings {
  readonly solver: SolverKind;
  /** For each kind of certificate. */
  readonly tolerances: Readonly<Record<Outcome['certificate'], number>>;
  readonly maxIterations: number;
}

export function newtonSettings(
  { tolerance, maxIterations }: Stopping,
  solver: SolverKind = PROXIMAL_NEWTON,
): Settings {
  const tolerances = { 'duality-gap': tolerance, 'kkt-residual': tolerance };
  return { solver, tolerances, maxIterations };
}

/** λmax as the batched kernel has it, which is good enough to hang a grid from. Rounding counts as 0. */
export async function roughLambdaMax({ problem, slopes }: Point, kernel: SharedKernel) {
  const gradient = await new ProblemKernel(kernel, problem).multiplyTransposed(slopes);
  const largest = largestEntryLambda(problem.penalty, gradient);
  return largest > 1e-7 ? largest : 0;
}

/** The best intercepts, if they are the only free weights and have a closed form. */
function closedIntercepts({ matrix, loss, rows, free, columns, isSymmetric }: Problem) {
  const isPlain =
    !rows.offsets &&
    !isSymmetric &&
    free.length === loss.outputs &&
    columns[free[0]] === matrix.features.length;
  const intercepts = isPlain ? loss.bestConstants?.(rows) : undefined;
  return intercepts?.every(Number.isFinite) ? intercepts : undefined;
}

/** The optimum when only the unpenalised weights may differ from zero. */
export function* fitFreeWeights(problem: Problem): Pausing<Minimised> {
  const weights = new Float64Array(problem.size);
  const intercepts = closedIntercepts(problem);
  intercepts?.forEach((intercept, output) => (weights[problem.free[output]] = intercept));
  const point = yield* Point.at(problem, weights);
  return intercepts ? { point, steps: 0 } : yield* minimiseOver(point, problem.free);
}

/** Minimises the loss alone over the weights `among`, by default all. */
export async function fitUnpenalised(
  start: Point,
  settings: Settings,
  job: Job,
  among = range(start.problem.size),
): Promise<Outcome> {
  const minimising = minimiseOver(start, among, settings.maxIterations);
  const { point, steps, runaway } = await job.drive(minimising);
  const gap = maxAbs(await job.drive(point.problem.dotColumns(among, point.slopes)));
  const converged = !runaway && gap <= settings.tolerances['kkt-residual'];
  const proof = { gap, certificate: 'kkt-residual', converged, unpenalised: among } as const;
  return { point, lambda: 0, objective: point.loss, iterations: steps, runaway, ...proof };
}

export class PathFollower {
  readonly #settings: Settings;
  readonly #context: SolverContext;
  readonly #solver: Solver;
  #lambda: number;

  constructor(settings: Settings, context: SolverContext) {
    this.#settings = settings;
    this.#context = context;
    this.#solver = settings.solver.create(context);
    this.#lambda = context.startLambda;
  }

  async moveTo(lambda: number, use: Goal['use']): Promise<Outcome> {
    const { solver, tolerances, maxIterations } = this.#settings;
    const { start, job } = this.#context;
    if (lambda === 0) {
      // A start that is optimal for λ = 0 already would only gain weights of the size of rounding.
      const among = this.#context.startLambda === 0 ? start.problem.free : undefined;
      return fitUnpenalised(start, this.#settings, job, among);
    }
    const hasDual = isConvex(start.problem.penalty);
    const certificate = hasDual ? 'duality-gap' : 'kkt-residual';
    const tolerance = tolerances[certificate];
    const walk = hasDual ? WALK.convex : WALK.other;
    const rough = { tolerance: Math.max(tolerance, walk.tolerance), maxIterations };
    while (solver.walks && this.#lambda * walk.last.least > lambda) {
      this.#lambda = Math.max(this.#lambda * walk.ratio, lambda / walk.last.most);
      await this.#solver.solve(this.#lambda, { ...rough, use: 'internal' });
    }
    this.#lambda = lambda;
    const solution = await this.#solver.solve(lambda, { tolerance, maxIterations, use });
    return { ...solution, lambda, certificate, converged: solution.gap <= tolerance };
  }
}
