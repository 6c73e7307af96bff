/**
 * Solves a problem through a sequence of small ones. A working set starts as the non-zero groups
 * and the likeliest of those that the strong rule (Tibshirani et al. 2012) expects to enter. It grows
 * by the groups that violate the optimality conditions, a share at a time, until there are none. Then
 * the certificate of the small problem is that of the whole.
 */
import type { Pausing } from '../../math/pauses.js';
import { growWorkingSet } from '../../optimise/working-set.js';
import { certify, dualPoint } from '../certificate.js';
import { groupsWhere, isZero } from '../penalties/penalty.js';
import type { Point } from '../point.js';
import { Screen, type Candidate } from './screen.js';
import type { Goal, Refiner, Solution, Solver, SolverContext } from './solver.js';

/** The groups that may enter at once: this many, and this share of those in the set. */
const GROWTH = { least: 20, share: 0.5 };
/** A twin of a column in use stays this near to entering, and would only come back as a violator. */
const ON_THE_EDGE = 0.999;
/** The strong rule lets in everything once λ halves, so its threshold stops at this part of λ. */
const LOWEST_THRESHOLD = 0.7;
/** The gap that is enough while more groups are known to be waiting. A larger one lets in too many. */
export const ROUGH_TOLERANCE = 1e-3;
/** How often to ask a refiner for ten times more, when its result fails the certificate. */
const MAX_TIGHTENINGS = 4;

/** How many groups may enter a set of this size at once. */
export function roomBeside(size: number): number {
  return GROWTH.least + Math.floor(GROWTH.share * size);
}

/** The entry λ at the optimum for `last` above which a group is expected to enter by `lambda`. */
export function strongThreshold(lambda: number, last: number) {
  const threshold = Math.max(2 * lambda - last, LOWEST_THRESHOLD * lambda);
  return { threshold, isLongStep: threshold === LOWEST_THRESHOLD * lambda };
}

function* slopesAt(point: Point): Pausing<Float64Array> {
  yield* point.evaluate();
  return point.slopes;
}

export class WorkingSet implements Solver {
  readonly #context: SolverContext;
  readonly #refiner: Refiner;
  readonly #screen: Screen;
  /** In rising order. */
  #groups: Uint32Array;
  /** On the problem restricted to `#groups`. */
  #point: Point;
  #lambda: number;
  /** Those of the last certificate. */
  #correlations: Float64Array | undefined;

  constructor(context: SolverContext, refiner: Refiner) {
    const { problem, weights } = context.start;
    const { penalty } = problem;
    this.#context = context;
    this.#refiner = refiner;
    this.#screen = new Screen(context.kernel, problem, context.job);
    this.#groups = groupsWhere(penalty, (g) => penalty.isFree(g) || !isZero(penalty, g, weights));
    this.#point = context.start.on(problem.restrict(this.#groups));
    this.#lambda = context.startLambda;
  }

  #regroup(kept: Uint32Array, entering: readonly Candidate[]): void {
    if (kept.length < this.#groups.length || entering.length > 0) {
      const groups = new Uint32Array(kept.length + entering.length);
      groups.set(kept);
      entering.forEach(({ group }, a) => (groups[kept.length + a] = group));
      this.#groups = groups.sort();
      this.#point = this.#point.on(this.#context.start.problem.restrict(this.#groups));
    }
  }

  /** The groups that are in use, and the others whose entry λ was last above `threshold`. */
  #review(threshold: number) {
    const { weights, problem } = this.#point;
    const { penalty } = problem;
    const correlations = this.#correlations;
    const idle: Candidate[] = [];
    const kept = this.#groups.filter((group, g) => {
      const isUsed = !correlations || penalty.isFree(g) || !isZero(penalty, g, weights);
      const entry = isUsed ? Infinity : penalty.entryLambda(g, correlations);
      if (entry > threshold && entry <= ON_THE_EDGE * this.#lambda) {
        idle.push({ group, entry });
      }
      return entry > ON_THE_EDGE * this.#lambda;
    });
    return { kept, idle };
  }

  async #violators(duals: Float64Array, lambda: number, goal: Goal): Promise<Candidate[]> {
    const found = await this.#screen.violators(duals, lambda, this.#groups);
    if (found.length > 0 || goal.use === 'internal' || this.#screen.isExact) {
      return found;
    }
    const { exactKernel, start, job } = this.#context;
    return new Screen(exactKernel, start.problem, job).violators(duals, lambda, this.#groups);
  }

  async solve(lambda: number, goal: Goal): Promise<Solution> {
    const { job } = this.#context;
    await job.checkpoint();
    const { threshold, isLongStep } = strongThreshold(lambda, this.#lambda);
    let waiting = this.#correlations
      ? this.#screen.likely(threshold, this.#groups)
      : await this.#screen.violators(
          await job.drive(slopesAt(this.#point)),
          threshold,
          this.#groups,
        );
    const review = this.#review(threshold);
    let kept: Uint32Array = review.kept;
    waiting = waiting.concat(review.idle);
    let mayBeRough = isLongStep;
    let iterations = 0;
    let tightenings = 0;
    this.#lambda = lambda;

    const room = () => roomBeside(kept.length);
    const solveWith = async (entering: Candidate[], isCrowded: boolean) => {
      const isRough = mayBeRough && isCrowded && goal.tolerance < ROUGH_TOLERANCE;
      const tightened = goal.tolerance / 10 ** tightenings;
      this.#regroup(kept, entering);
      [kept, mayBeRough] = [this.#groups, true];
      const refined = await this.#refiner.refine(this.#point, lambda, {
        tolerance: isRough ? ROUGH_TOLERANCE : Math.min(ROUGH_TOLERANCE, tightened),
        maxIterations: goal.maxIterations - iterations,
        use: isRough ? 'internal' : goal.use,
      });
      this.#point = refined.point;
      iterations += refined.iterations;
      const duals = refined.duals ?? (await job.drive(dualPoint(refined.point)));
      waiting = await this.#violators(duals, lambda, goal);
      return { waiting, isRough, isSpent: iterations >= goal.maxIterations, duals };
    };
    for (;;) {
      const { duals, isSpent } = await growWorkingSet(waiting, room, solveWith);
      this.#regroup(this.#groups, waiting);
      this.#correlations = await job.drive(this.#point.problem.multiplyTransposed(duals));
      const certified = await job.drive(certify(this.#point, lambda, duals, this.#correlations));
      if (certified.gap <= goal.tolerance || isSpent || tightenings++ === MAX_TIGHTENINGS) {
        return { ...certified, iterations };
      }
    }
  }
}
