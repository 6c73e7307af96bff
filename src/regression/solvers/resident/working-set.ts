/** The loop of ../working-set.ts on a resident problem. Each λ sets out from a prediction of its optimum. */
import { DUALS } from '../../../kernels/lasso/constants.js';
import { ResidentScreen } from '../../../kernels/lasso/resident-screen.js';
import type { ResidentSet } from '../../../kernels/lasso/resident-set.js';
import type { Pausing } from '../../../math/pauses.js';
import { groupsOf } from '../../penalties/penalty.js';
import { Scad } from '../../penalties/scad.js';
import { Point } from '../../point.js';
import { ProblemKernel } from '../../problem-kernel.js';
import type { Problem } from '../../problem.js';
import type { Goal, Solution, SolverContext } from '../solver.js';
import { ROUGH_TOLERANCE, roomBeside, strongThreshold } from '../working-set.js';
import { ResidentNewton } from './newton.js';
import { TangentNewton } from './tangent-newton.js';

/** A step of λ that is longer than the last by more than this is not foretold from it. */
const LONGEST_RATIO = 1.5;

export class ResidentWorkingSet {
  readonly set: ResidentSet;
  readonly #context: SolverContext;
  readonly #screen: ResidentScreen;
  readonly newton: ResidentNewton;
  /** The last λ, and the one before it if the way between them is known. */
  #lambda: number;
  #earlier = NaN;
  #restricted: { places: Uint32Array; problem: Problem } | undefined;

  constructor(set: ResidentSet, context: SolverContext, lambda: number) {
    this.set = set;
    this.#context = context;
    this.#screen = new ResidentScreen(set);
    const { problem } = context.start;
    this.newton =
      problem.penalty instanceof Scad
        ? new TangentNewton(set, problem, problem.penalty, context.onIteration)
        : new ResidentNewton(set, problem, context.onIteration);
    this.#lambda = lambda;
  }

  point(): Point {
    const { places } = this.set;
    if (this.#restricted?.places !== places) {
      const { problem } = this.#context.start;
      this.#restricted = { places, problem: problem.restrict(groupsOf(problem.penalty, places)) };
    }
    return Point.withLoss(this.#restricted.problem, this.set.readWeights(), this.newton.loss);
  }

  /** Lists the suspects at λ. A device may make the products, unless the answer has to be `certain`. */
  async #suspects(lambda: number, isCertain: boolean): Promise<number> {
    const [screen, { kernel, exactKernel, start }] = [this.#screen, this.#context];
    const known = isCertain && !screen.isCertain ? undefined : screen.suspects(lambda);
    if (known !== undefined || isCertain || kernel === exactKernel) {
      return known ?? screen.refresh();
    }
    const device = new ProblemKernel(kernel, start.problem);
    const duals = this.set.viewRows(this.set.rowArray(DUALS)).slice();
    return screen.adopt(await device.multiplyTransposed(duals), device.relativeError, lambda);
  }

  /** The path is about linear in λ for least squares, and in its logarithm where classes come apart. */
  #strideRatio(lambda: number): number {
    const [last, earlier] = [this.#lambda, this.#earlier];
    const linear = (lambda - last) / (last - earlier);
    const logarithmic = Math.log(lambda / last) / Math.log(last / earlier);
    const ratio = this.set.problem.loss === 'squares' ? linear : (linear + logarithmic) / 2;
    return ratio <= LONGEST_RATIO ? ratio : 0;
  }

  /** Moves towards the optimum at λ, and lists those that are likely to enter. */
  *#setOut(lambda: number, threshold: number): Pausing<number> {
    yield* this.newton.predict(lambda, this.#strideRatio(lambda));
    if (!Number.isNaN(this.#earlier)) {
      this.set.dropIdle(threshold);
    }
    [this.#earlier, this.#lambda] = [this.#lambda, lambda];
    return this.set.calls.listLikely(threshold);
  }

  *#refine(entering: number, rival: number, lambda: number, goal: Goal): Pausing<boolean> {
    yield* this.set.admit(entering, rival);
    return yield* this.newton.refine(lambda, goal);
  }

  /** Undefined if it does not converge. */
  async solve(lambda: number, goal: Goal): Promise<Solution | undefined> {
    const { set, newton } = this;
    const { calls } = set;
    const [screen, { job }] = [this.#screen, this.#context];
    const { threshold, isLongStep } = strongThreshold(lambda, this.#lambda);
    newton.iterations = 0;
    if (!screen.hasReference) {
      await job.drive(screen.siftRoughly(await this.#suspects(threshold, false), threshold));
    }
    let waiting = await job.drive(this.#setOut(lambda, threshold));
    for (let round = 0; ; round++) {
      const entering = screen.keepLikeliest(waiting, roomBeside(set.size));
      const isRough =
        (isLongStep || round > 0) && entering < waiting && goal.tolerance < ROUGH_TOLERANCE;
      const tolerance = isRough ? ROUGH_TOLERANCE : Math.min(ROUGH_TOLERANCE, goal.tolerance);
      const near = { ...goal, tolerance, use: isRough ? 'internal' : goal.use } as const;
      // A twin that proves to be a violator is let in, but only one of each.
      if (!(await job.drive(this.#refine(entering, round > 0 ? set.size : 0, lambda, near)))) {
        return undefined;
      }
      const isSpent = newton.iterations >= goal.maxIterations;
      const leeway = isSpent ? Infinity : newton.leeway(lambda, tolerance);
      const suspects = await this.#suspects(lambda, goal.use !== 'internal');
      waiting = await job.drive(screen.sift(suspects, lambda, leeway));
      if (isSpent || (waiting === 0 && !isRough)) {
        const gap = await job.drive(newton.gap(lambda, goal.tolerance, calls.worstOutside()));
        const { iterations } = newton;
        const objective = newton.loss + newton.penaltyAt(lambda);
        const margins = () => set.viewRows(calls.marginsAddress());
        return gap <= goal.tolerance
          ? { point: this.point(), objective, gap, iterations, margins }
          : undefined;
      }
    }
  }
}
