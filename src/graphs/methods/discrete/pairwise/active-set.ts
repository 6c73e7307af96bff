/** Fits a group of weights for each pair at one λ after another, on the pairs in use and those that want to enter. */
import type { Job } from '../../../../engine/job.js';
import { COST, eachGradually, filterGradually } from '../../../../math/pauses.js';
import { difference, maxAbs } from '../../../../math/vector.js';
import { proximalResidual, type Smooth } from '../../../../optimise/composite.js';
import { groupRegularizer, iterateOnGroups } from '../../../../optimise/groups.js';
import type { CompositeMethod } from '../../../../optimise/groups.js';
import type { Norm } from '../../../../optimise/norms.js';
import { descend } from '../../../../optimise/precision.js';
import { growWorkingSet } from '../../../../optimise/working-set.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import { certify } from '../../method.js';
import { approach, type BlockFit } from '../shared/block-path.js';
import { Layout } from '../shared/layout.js';
import type { Pair } from './parameters.js';

const LEAST_GROWTH = 50;

export interface FieldProblem extends Stopping {
  /** The number of weights that belong to no pair. */
  readonly head: number;
  readonly pairs: readonly Pair[];
  readonly norm: Norm;
  readonly solver: CompositeMethod;
  readonly job: Job;
  /** The mean loss. Unless it `isExact`, it may run in f32. */
  smoothOn(layout: Layout<Pair>, isExact: boolean): Smooth;
}

type FieldFit = BlockFit<Pair>;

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
  const { head, pairs, norm, job } = problem;
  const all = new Layout(head, pairs);
  const x = await job.drive(at.layout.carry(at.x, all));
  const { value: loss, gradient } = await problem.smoothOn(all, isExact)(x);
  const entries: { block: Pair; entry: number }[] = [];
  let [penalty, residual] = [0, 0];
  // Both the penalty and its proximal map take one group at a time.
  const takeIn = (pair: Pair, e: number) => {
    const [weights, slopes] = [all.weightsOf(x, e), all.weightsOf(gradient, e)];
    if (maxAbs(weights) === 0) {
      const descent = slopes.map((slope) => -slope);
      entries.push({ block: pair, entry: norm.dual(descent, pair.rows) });
    }
    penalty += lambda * norm.value(weights, pair.rows);
    const stepped = difference(weights, slopes);
    norm.prox(stepped, lambda, pair.rows);
    residual = Math.max(residual, maxAbs(difference(stepped, weights)));
  };
  await job.drive(eachGradually(pairs, 4 * COST.object, takeIn));
  const ofHead = x.subarray(0, head);
  residual = Math.max(residual, maxAbs(difference(difference(ofHead, gradient), ofHead)));
  return { ...at, loss, objective: loss + penalty, residual, entries };
}

async function fitField(
  problem: FieldProblem,
  from: FieldFit,
  lambda: number,
  goal: { tolerance: number; isRough: boolean },
) {
  const { head, norm, solver, job } = problem;
  let { maxIterations } = problem;
  const tried = new Set(from.layout.inUse(from.x));
  const isWaiting = ({ block, entry }: FieldFit['entries'][number]) =>
    entry > lambda && !tried.has(block);
  const waitingAt = (at: FieldFit) =>
    job.drive(filterGradually(at.entries, COST.lookup, isWaiting));
  const room = () => Math.max(LEAST_GROWTH, tried.size);
  let fit = from;
  await growWorkingSet(await waitingAt(from), room, async (entering) => {
    entering.forEach(({ block }) => tried.add(block));
    const layout = new Layout(head, [...tried]);
    const groups = groupsOf(layout, lambda);
    const regularizer = groupRegularizer(groups, norm);
    const { x, iterations } = await descend(await job.drive(fit.layout.carry(fit.x, layout)), {
      ...goal,
      maxIterations,
      run: (start, isExact) =>
        iterateOnGroups(solver, problem.smoothOn(layout, isExact), { groups, norm }, start, job),
      residual: (iterate) => proximalResidual(regularizer, iterate),
    });
    maxIterations -= iterations;
    fit = await review(problem, { layout, x }, lambda, !goal.isRough);
    return { waiting: await waitingAt(fit), isSpent: maxIterations === 0 };
  });
  return fit;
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
  const { head, tolerance } = problem;
  const unknown = { loss: NaN, objective: NaN, residual: NaN, entries: [] };
  const empty = { ...unknown, layout: new Layout<Pair>(head, []), x: new Float64Array(head) };
  const rough = (from: FieldFit, lambda: number, enough: number) =>
    fitField(problem, from, lambda, { tolerance: enough, isRough: true });
  const start = await rough(empty, Number.MAX_VALUE, SETTLED);
  const near = await approach(start, rough, { rows, fixed, onShare });
  const goal = { tolerance, isRough: false };
  const { layout, x, objective, residual } = await fitField(problem, near.fit, near.lambda, goal);
  const diagnostics = {
    ...near.tuning,
    objective: objective * rows,
    ...certify('kkt-residual', residual, tolerance),
  };
  return { layout, x, diagnostics };
}
