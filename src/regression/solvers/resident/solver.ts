/**
 * The method of ../working-set.ts and ../proximal-newton.ts with all of its loops in WebAssembly, where the
 * problem stays from one λ to the next. Whatever does not fit there or does not converge is handed to
 * those two, from the point reached.
 */
import { ResidentMatrix } from '../../../kernels/lasso/resident-matrix.js';
import { ResidentSet, type LassoProblem } from '../../../kernels/lasso/resident-set.js';
import { OutOfRoom } from '../../../kernels/lasso/workspace.js';
import type { Pausing } from '../../../math/pauses.js';
import { ElasticNet } from '../../penalties/elastic-net.js';
import { Scad } from '../../penalties/scad.js';
import { SparseGroup } from '../../penalties/sparse-group.js';
import type { Point } from '../../point.js';
import type { Problem } from '../../problem.js';
import { ProximalNewton } from '../proximal-newton.js';
import type { Goal, Solution, Solver, SolverContext } from '../solver.js';
import { WorkingSet } from '../working-set.js';
import { ResidentWorkingSet } from './working-set.js';

type Factors = Pick<LassoProblem, 'l1' | 'ridge' | 'groups'>;

function factorsOf({ penalty, size }: Problem): Factors | undefined {
  if (penalty instanceof Scad) {
    // Outside the working set the weights are 0, where the tangent is the same at every λ.
    return penalty.tangent(new Float64Array(size), 1);
  }
  if (penalty instanceof SparseGroup) {
    const { l1, l2 } = penalty;
    const ridge = new Float64Array(size);
    // Groups of one are a lasso.
    return l2.length === size
      ? { l1: l1.map((factor, j) => factor + l2[j]), ridge }
      : { l1, ridge, groups: penalty };
  }
  return penalty instanceof ElasticNet ? penalty : undefined;
}

function describe(problem: Problem): LassoProblem | undefined {
  const { loss, matrix, blocks, columns, free } = problem;
  const factors = loss.simd && !problem.isSymmetric ? factorsOf(problem) : undefined;
  if (!loss.simd || !factors) {
    return undefined;
  }
  const ones = matrix.features.length;
  const intercepts = free.filter((j) => columns[j] === ones).length;
  return {
    rows: problem.rows,
    loss: loss.simd,
    classes: blocks,
    coordinates: problem.coordinates,
    l1: factors.l1,
    ridge: factors.ridge,
    groups: factors.groups,
    free,
    onesColumn: intercepts === blocks ? ones : -1,
  };
}

function plainSolver(context: SolverContext): Solver {
  return new WorkingSet(context, new ProximalNewton(context));
}

class ResidentSolver implements Solver {
  readonly #context: SolverContext;
  readonly #described: LassoProblem;
  #resident: ResidentWorkingSet | undefined;
  /** It is set for good once there is no room. */
  #plain: Solver | undefined;
  #point: Point;
  #lambda: number;

  constructor(context: SolverContext, described: LassoProblem) {
    this.#context = context;
    this.#described = described;
    this.#point = context.start;
    this.#lambda = context.startLambda;
  }

  get #start(): Point {
    const { start } = this.#context;
    return this.#point === start ? start : this.#point.on(start.problem);
  }

  *#moveIn(): Pausing<ResidentWorkingSet> {
    const { workspace, lane, start } = this.#context;
    const calls = workspace.callsOf(lane);
    const matrix = yield* ResidentMatrix.of(workspace, start.problem.matrix, calls);
    const set = new ResidentSet(matrix, calls, lane, this.#described);
    yield* set.load(this.#start.weights);
    const resident = new ResidentWorkingSet(set, this.#context, this.#lambda);
    resident.newton.begin();
    return resident;
  }

  #plainFromHere(): Solver {
    return plainSolver({ ...this.#context, start: this.#start, startLambda: this.#lambda });
  }

  async #solveInside(lambda: number, goal: Goal): Promise<Solution> {
    const { job } = this.#context;
    const resident = this.#resident?.set.isCurrent
      ? this.#resident
      : await job.drive(this.#moveIn());
    const solution = await resident.solve(lambda, goal);
    this.#resident = solution && resident;
    if (solution) {
      return solution;
    }
    const { iterations } = resident.newton;
    [this.#point, this.#lambda] = [resident.point(), lambda];
    const left = { ...goal, maxIterations: goal.maxIterations - iterations };
    const rest = await this.#plainFromHere().solve(lambda, left);
    return { ...rest, iterations: iterations + rest.iterations };
  }

  async solve(lambda: number, goal: Goal): Promise<Solution> {
    if (this.#plain) {
      return this.#plain.solve(lambda, goal);
    }
    await this.#context.job.checkpoint();
    try {
      const solution = await this.#solveInside(lambda, goal);
      [this.#point, this.#lambda] = [solution.point, lambda];
      return solution;
    } catch (error) {
      if (!(error instanceof OutOfRoom)) {
        throw error;
      }
      this.#plain = this.#plainFromHere();
      return this.#plain.solve(lambda, goal);
    }
  }
}

export function newtonSolver(context: SolverContext): Solver {
  const described = describe(context.start.problem);
  return described ? new ResidentSolver(context, described) : plainSolver(context);
}
