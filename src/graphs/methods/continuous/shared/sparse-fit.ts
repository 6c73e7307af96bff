/** One node's penalised fit under a loss that is no regression's, on the groups in use and those that want to enter. */
import { gather, range, scatter } from '../../../../math/vector.js';
import { proximalResidual } from '../../../../optimise/composite.js';
import type { Composite, Iterates, Regularizer, Smooth } from '../../../../optimise/composite.js';
import { descend } from '../../../../optimise/precision.js';
import { growWorkingSet } from '../../../../optimise/working-set.js';
import type { ElasticNet } from '../../../../regression/penalties/elastic-net.js';
import {
  coordinatesOf,
  groupsWhere,
  isZero,
  largestEntryLambda,
  regularizerOf,
} from '../../../../regression/penalties/penalty.js';
import type { SparseGroup } from '../../../../regression/penalties/sparse-group.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import { followPath, type LambdaChoice } from '../../../selection/tuning.js';

export interface Restriction {
  readonly smooth: Smooth;
  readonly run: (objective: Composite, start: Float64Array) => Iterates;
}

export interface SparseProblem extends Stopping {
  readonly penalty: ElasticNet | SparseGroup;
  /** Within the loss's domain, and 0 wherever there is a penalty. */
  readonly origin: Float64Array;
  /** The loss and its solver when only these groups may differ from zero. Unless it `isExact`, it may run in f32. */
  restrict(groups: Uint32Array, isExact: boolean): Restriction;
}

export interface SparseFit {
  readonly x: Float64Array;
  readonly loss: number;
  readonly gradient: Float64Array;
  /** The KKT residual. */
  readonly gap: number;
}

const LEAST_GROWTH = 10;
/** The residual, as a share of λ, that is enough on the way. */
const ROUGH = 1e-2;
/** The residual at which the free weights are good enough to say where λmax is. */
const SETTLED = 1e-5;

/** A point that is inside the domain in f32 may be just outside it in f64. */
async function* fromInside(
  { smooth, run }: Restriction,
  regularizer: Regularizer,
  start: Float64Array,
  origin: Float64Array,
): Iterates {
  for (let pull = 1e-4, x = start; pull < 2; pull *= 10) {
    const iterates = run({ smooth, regularizer }, x);
    const first = await iterates.next();
    if (!first.done && first.value.value < Infinity) {
      yield first.value;
      return yield* iterates;
    }
    x = start.map((weight, j) => weight + pull * (origin[j] - weight));
  }
}

async function fitAt(
  problem: SparseProblem,
  from: SparseFit,
  lambda: number,
  goal: { tolerance: number; isRough: boolean },
): Promise<SparseFit> {
  const { penalty, origin } = problem;
  const all = range(penalty.starts.length - 1);
  const tried = new Set(
    groupsWhere(penalty, (g) => penalty.isFree(g) || !isZero(penalty, g, from.x)),
  );
  let { maxIterations } = problem;
  const waitingAt = ({ gradient }: SparseFit) =>
    Array.from(all, (group) => ({
      group,
      entry: tried.has(group) ? 0 : penalty.entryLambda(group, gradient),
    })).filter(({ entry }) => entry > lambda);
  const room = () => Math.max(LEAST_GROWTH, tried.size);
  let fit = from;
  await growWorkingSet(waitingAt(from), room, async (entering) => {
    entering.forEach(({ group }) => tried.add(group));
    const groups = Uint32Array.from(tried).sort();
    const coordinates = coordinatesOf(penalty, groups);
    const regularizer = regularizerOf(penalty.select(groups), lambda);
    const solved = await descend(gather(fit.x, coordinates), {
      ...goal,
      maxIterations,
      run: (start, isExact) =>
        fromInside(
          problem.restrict(groups, isExact),
          regularizer,
          start,
          gather(origin, coordinates),
        ),
      residual: (iterate) => 2 * proximalResidual(regularizer, iterate),
    });
    maxIterations -= solved.iterations;
    const x = scatter(solved.x, coordinates, new Float64Array(origin.length));
    const { value: loss, gradient } = await problem.restrict(all, !goal.isRough).smooth(x);
    const gap =
      loss < Infinity
        ? proximalResidual(regularizerOf(penalty, lambda), { x, gradient, penalty: 0, value: loss })
        : Infinity;
    fit = { x, loss, gradient, gap };
    return { waiting: waitingAt(fit), isSpent: maxIterations === 0 };
  });
  return fit;
}

/** The fit at a given λ, or at that which a criterion prefers. A resample's is left rough. */
export async function fitSparse(
  problem: SparseProblem,
  goal: LambdaChoice<SparseFit>,
  isResample: boolean,
) {
  const { origin, tolerance, penalty } = problem;
  const rough = (from: SparseFit, lambda: number, least = ROUGH * lambda) =>
    fitAt(problem, from, lambda, { tolerance: Math.max(tolerance, least), isRough: true });
  const unknown = { x: origin, loss: NaN, gradient: new Float64Array(origin.length), gap: NaN };
  const start = await rough(unknown, Number.MAX_VALUE, SETTLED);
  const lambdaMax = largestEntryLambda(penalty, start.gradient);
  const near = await followPath({ start, lambdaMax, step: rough }, goal);
  const { lambda, isCut } = near;
  const fit = await (isResample
    ? rough(near.fit, lambda)
    : fitAt(problem, near.fit, lambda, { tolerance, isRough: false }));
  const converged = fit.gap <= (isResample ? Math.max(tolerance, ROUGH * lambda) : tolerance);
  return { ...fit, lambda, isCut, converged };
}
