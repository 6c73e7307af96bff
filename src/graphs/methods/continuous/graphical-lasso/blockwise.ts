/**
 * The blockwise graphical lasso (Schmidt 2010, §5.6): the lasso within each block of nodes, and one
 * norm on all the edges between two blocks. PQN maximises the dual, log det(S + U), over the U
 * whose groups are within their prices in the dual norm.
 */
import type { Job } from '../../../../engine/job.js';
import { invertGradually, logDeterminant } from '../../../../math/cholesky.js';
import { COST, mapGradually, repeatGradually, type Pausing } from '../../../../math/pauses.js';
import { addScaled, difference, dot, gather } from '../../../../math/vector.js';
import { proximalResidual } from '../../../../optimise/composite.js';
import type { Iterate, Regularizer } from '../../../../optimise/composite.js';
import { groupRegularizer, type Group } from '../../../../optimise/groups.js';
import { NORMS } from '../../../../optimise/norms.js';
import { proximalQuasiNewton } from '../../../../optimise/quasi-newton.js';
import { StallWatch } from '../../../../optimise/stall.js';
import { countEdges, diagonalShift } from './problem.js';
import type { PrecisionFit, PrecisionGoal, PrecisionProblem, PrecisionSolver } from './problem.js';

/** The entries above the diagonal, group after group. Equal entries cost what they do under the lasso. */
function* layOut(blocks: readonly unknown[], normName: 'l2' | 'linf') {
  const size = blocks.length;
  const blockOf = blocks.map((block) => blocks.indexOf(block));
  const members = new Map<number, number[]>();
  yield* repeatGradually(size, COST.lookup * size, (i) => {
    for (let j = i + 1; j < size; j++) {
      const [a, b] = [blockOf[i], blockOf[j]];
      const key = a === b ? -(i * size + j) : Math.min(a, b) * size + Math.max(a, b);
      const list = members.get(key) ?? [];
      members.set(key, list);
      list.push(i * size + j);
    }
  });
  const cells = new Uint32Array((size * (size - 1)) / 2);
  let end = 0;
  const groups = yield* mapGradually([...members.values()], COST.lookup, (list): Group => {
    const { length } = list;
    cells.set(list, end);
    const price = normName === 'l2' ? Math.sqrt(length) : length;
    return { start: end, end: (end += length), rows: 1, price };
  });
  return { cells, groups };
}

/** All the `units` of the problem must be equal. */
export function* blockwiseSolver(
  problem: PrecisionProblem,
  blocks: readonly unknown[],
  normName: 'l2' | 'linf',
  job: Job,
): Pausing<PrecisionSolver> {
  const { size, matrix, units } = problem;
  const { cells, groups } = yield* layOut(blocks, normName);
  const [norm, unit] = [NORMS[normName], units[0] ** 2];
  const entries = gather(matrix, cells);
  const filled = (values: Float64Array, diagonalAt: (j: number) => number) => {
    const square = new Float64Array(size * size);
    cells.forEach(
      (at, k) => (square[at] = square[(at % size) * size + Math.floor(at / size)] = values[k]),
    );
    units.forEach((_, j) => (square[j * (size + 1)] = diagonalAt(j)));
    return square;
  };

  async function solve(from: PrecisionFit, lambda: number, goal: PrecisionGoal) {
    const penalty = groupRegularizer(
      groups.map((group) => ({ ...group, price: lambda * unit * group.price })),
      norm,
    );
    const shrunk = (x: Float64Array) => (penalty.prox(x, 1), x);
    // By Moreau's identity, what the proximal map takes away is the projection.
    const regularizer: Regularizer = {
      value: () => 0,
      prox: (u) => addScaled(u, -1, shrunk(u.slice())),
    };
    const shiftAt = (u: Float64Array) => filled(u, (j) => diagonalShift(problem, lambda, j));
    const dualAt = (u: Float64Array) => {
      const dual = shiftAt(u);
      addScaled(dual, 1, matrix);
      return dual;
    };
    function* evaluate(u: Float64Array) {
      const dual = dualAt(u);
      const value = -(yield* logDeterminant(dual, size)) / 2;
      const gradient =
        value < Infinity
          ? gather(yield* invertGradually(dual, size), cells).map((entry) => -entry)
          : u;
      return { value, gradient };
    }
    const smooth = (u: Float64Array) => job.drive(evaluate(u));
    // At the optimum Θ is its own proximal step from U, which is where its zeros come from.
    function* fitAt({ x, gradient, value }: Iterate): Pausing<PrecisionFit> {
      const inverse = yield* invertGradually(dualAt(x), size);
      const sparse = shrunk(difference(x, gradient));
      const shift = shiftAt(x);
      const precision = filled(sparse, (j) => inverse[j * (size + 1)]);
      const loss = dot(matrix, precision) - (yield* logDeterminant(precision, size));
      const objective = units.reduce(
        (total, _, j) => total + shift[j * (size + 1)] * precision[j * (size + 1)],
        loss + 2 * penalty.value(sparse),
      );
      const gap = Math.max(0, objective - size + 2 * value);
      const edgeCount = yield* countEdges(precision, size);
      return { lambda, precision, shift, edgeCount, loss, objective, gap };
    }
    const start = gather(from.shift, cells).map(
      (entry) => entry * Math.min(1, lambda / from.lambda),
    );
    const watch = new StallWatch();
    let [fit, iterations] = [from, 0];
    for await (const at of proximalQuasiNewton({ smooth, regularizer, job }, start, 'pqn')) {
      const residual = proximalResidual(regularizer, at);
      fit = await job.drive(fitAt(at));
      const isClose =
        residual <= goal.tolerance &&
        (goal.isRough ? fit.loss < Infinity : fit.gap <= goal.tolerance);
      if (isClose || iterations++ === goal.maxIterations || watch.hasStalled({ ...at, residual })) {
        break;
      }
    }
    return fit;
  }

  const entryOf = ({ start, end, price }: Group) =>
    norm.dual(entries.subarray(start, end), 1) / (unit * price);
  return { lambdaMax: groups.reduce((most, group) => Math.max(most, entryOf(group)), 0), solve };
}
