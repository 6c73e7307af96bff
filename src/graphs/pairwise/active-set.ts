/** Fits a group of weights for each pair at one λ after another, on the pairs in use and those that want to enter. */
import { proximalResidual, type Smooth } from '../../optimise/composite.js';
import { groupRegularizer, iterateOnGroups, type CompositeMethod } from '../../optimise/groups.js';
import type { Norm } from '../../optimise/norms.js';
import { descend } from '../../optimise/precision.js';
import type { Stopping } from '../../regression/solvers/solver.js';
import { Layout } from '../layout.js';
import { approach } from '../tuning.js';
import type { Pair } from './parameters.js';

const LEAST_GROWTH = 50;
/** The thesis's grid. */
export const GRID = { ratio: 2 ** -0.25, length: 48 };
/** The residual, as a share of λ, that is enough on the way. */
export const ROUGH = 2e-3;

export interface FieldProblem extends Stopping {
  /** The number of weights that belong to no pair. */
  readonly head: number;
  readonly pairs: readonly Pair[];
  readonly norm: Norm;
  readonly solver: CompositeMethod;
  /** The mean loss. Unless it `isExact`, it may run in f32. */
  smoothOn(layout: Layout<Pair>, isExact: boolean): Smooth;
}

/** Weights on some of the pairs. Its `loss` and λ are means over the rows. */
export interface FieldFit {
  readonly layout: Layout<Pair>;
  readonly x: Float64Array;
  readonly loss: number;
  readonly objective: number;
  readonly residual: number;
  /** Each pair's entry λ, if it is not in use. */
  readonly entries: ReadonlyMap<Pair, number>;
}

function groupsOf({ blocks, starts }: Layout<Pair>, price: number) {
  return blocks.map(({ rows }, e) => ({ start: starts[e], end: starts[e + 1], rows, price }));
}

/** Looks at all pairs. */
async function review(
  problem: FieldProblem,
  at: Pick<FieldFit, 'layout' | 'x'>,
  lambda: number,
  isExact: boolean,
): Promise<FieldFit> {
  const { head, pairs, norm } = problem;
  const all = new Layout(head, pairs);
  const x = at.layout.carry(at.x, all);
  const { value: loss, gradient } = await problem.smoothOn(all, isExact)(x);
  const regularizer = groupRegularizer(groupsOf(all, lambda), norm);
  const penalty = regularizer.value(x);
  const descent = gradient.map((slope) => -slope);
  const entries = new Map(
    pairs.map((pair, e) => [pair, norm.dual(all.weightsOf(descent, e), pair.rows)]),
  );
  at.layout.inUse(at.x).forEach((pair) => entries.delete(pair));
  const residual = proximalResidual(regularizer, { x, gradient, penalty, value: loss + penalty });
  return { ...at, loss, objective: loss + penalty, residual, entries };
}

async function fitField(
  problem: FieldProblem,
  from: FieldFit,
  lambda: number,
  goal: { tolerance: number; isRough: boolean },
) {
  const { head, norm, solver } = problem;
  let { maxIterations } = problem;
  const tried = new Set(from.layout.inUse(from.x));
  for (let fit = from, isFirst = true; ; isFirst = false) {
    const waiting = [...fit.entries].filter(([pair, entry]) => entry > lambda && !tried.has(pair));
    if (!isFirst && (waiting.length === 0 || maxIterations === 0)) {
      return fit;
    }
    waiting
      .sort((a, b) => b[1] - a[1])
      .slice(0, Math.max(LEAST_GROWTH, tried.size))
      .forEach(([pair]) => tried.add(pair));
    const layout = new Layout(head, [...tried]);
    const groups = groupsOf(layout, lambda);
    const regularizer = groupRegularizer(groups, norm);
    const { x, iterations } = await descend(fit.layout.carry(fit.x, layout), {
      ...goal,
      maxIterations,
      run: (start, isExact) =>
        iterateOnGroups(solver, problem.smoothOn(layout, isExact), { groups, norm }, start),
      residual: (iterate) => proximalResidual(regularizer, iterate),
    });
    maxIterations -= iterations;
    fit = await review(problem, { layout, x }, lambda, !goal.isRough);
  }
}

/** The residual at which the weights of no pair are good enough to say where λmax is. */
const SETTLED = 1e-5;

/** The fit at `fixed`, or else at the λ of least BIC. Both λ and the objective are for a sum over the `rows`. */
export async function fitPairs(
  problem: FieldProblem,
  rows: number,
  fixed: number | undefined,
  onShare: (share: number) => void,
) {
  const { head, pairs, tolerance } = problem;
  const unknown = { loss: NaN, objective: NaN, residual: NaN, entries: new Map<Pair, number>() };
  const empty = { ...unknown, layout: new Layout<Pair>(head, []), x: new Float64Array(head) };
  const start = await fitField(problem, empty, Number.MAX_VALUE, {
    tolerance: SETTLED,
    isRough: true,
  });
  const lambdaMax = [...start.entries.values()].reduce((a, b) => Math.max(a, b), 0);
  const step = (from: FieldFit, lambda: number) =>
    fitField(problem, from, lambda, { tolerance: ROUGH * lambda, isRough: true });
  const priceOf = (some: readonly Pair[]) =>
    Math.log(rows) * some.reduce((all, { freedom }) => all + freedom, 0);
  const bic = {
    score: ({ loss, layout, x }: FieldFit) => 2 * rows * loss + priceOf(layout.inUse(x)),
    price: priceOf(pairs) / pairs.length,
    isComplete: ({ entries }: FieldFit) => entries.size === 0,
    ...{ grid: GRID, onShare },
  };
  const near = await approach({ start, lambdaMax, step }, fixed === undefined ? bic : fixed / rows);
  const { layout, x, objective, residual } = await fitField(problem, near.fit, near.lambda, {
    tolerance,
    isRough: false,
  });
  const proof = {
    lambda: fixed ?? near.lambda * rows,
    objective: objective * rows,
    gap: residual,
    converged: residual <= tolerance,
  };
  return { layout, x, proof };
}
