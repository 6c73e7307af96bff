/**
 * The hierarchical active set (Schmidt 2010, §6.2): solve on the terms in use, add those of the
 * boundary that want to enter, and again. Terms past the boundary are never tried.
 */
import type { Job } from '../../../../engine/job.js';
import { COST, mapGradually } from '../../../../math/pauses.js';
import { sortByGradually } from '../../../../math/sort.js';
import { norm, range, sumOf } from '../../../../math/vector.js';
import { proximalResidual, type Smooth } from '../../../../optimise/composite.js';
import { iterate } from '../../../../optimise/groups.js';
import { overlappingGroups } from '../../../../optimise/overlap.js';
import { descend } from '../../../../optimise/precision.js';
import { growWorkingSet } from '../../../../optimise/working-set.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import type { BlockFit } from '../shared/block-path.js';
import { Layout } from '../shared/layout.js';
import type { FactorLikelihood } from './likelihood.js';
import type { Block, Terms } from './terms.js';

export interface TermProblem extends Stopping {
  readonly terms: Terms;
  readonly likelihood: FactorLikelihood;
  readonly solver: 'qnst' | 'bbst';
  readonly job: Job;
}

/** Its `entries` are those of the boundary, the largest first. */
type TermFit = BlockFit<Block>;

const LEAST_GROWTH = 20;
/** A path's entries are found to this share of λ. */
const ENTRY_ERROR = 1e-6;
/** A step bears an inexact proximal map, since the next goes on from it. The residual does not. */
const CYCLES = { inSteps: 10, inResiduals: 300 };
const PROX_ERROR = 0.01;
const MAX_SECANT_STEPS = 30;

function smoothOn({ terms, likelihood, job }: TermProblem, layout: Layout<Block>): Smooth {
  function* evaluate(x: Float64Array) {
    const { fields, factors } = yield* terms.model(layout, x);
    const derivatives = yield* likelihood(fields, factors);
    return { value: derivatives.value, gradient: yield* terms.gradient(layout, derivatives) };
  }
  return (x) => job.drive(evaluate(x));
}

/** Each term has one group: its own weights, and those of all terms above it. */
function groupsOn(terms: Terms, { blocks, starts }: Layout<Block>, lambda: number) {
  const members = new Map(blocks.map((block): [Block, number[]] => [block, []]));
  blocks.forEach((block, e) =>
    terms
      .closure([block])
      .forEach((lower) => members.get(lower)?.push(...range(block.size).map((k) => starts[e] + k))),
  );
  return [...members]
    .sort(([a], [b]) => b.nodes.length - a.nodes.length)
    .map(([{ price }, weights]) => ({ members: Uint32Array.from(weights), price: lambda * price }));
}

/** The optimum on `blocks`, with the boundary of those that are then `active`. */
async function solveOn(
  problem: TermProblem,
  from: Pick<TermFit, 'layout' | 'x'>,
  blocks: Iterable<Block>,
  goal: { lambda: number; tolerance: number; areAllActive?: boolean },
): Promise<TermFit> {
  const { terms, solver, maxIterations, job } = problem;
  const head = from.layout.starts[0];
  const layout = new Layout(head, [...blocks]);
  const groups = groupsOn(terms, layout, goal.lambda);
  const tolerance = PROX_ERROR * goal.tolerance;
  const objective = {
    smooth: smoothOn(problem, layout),
    regularizer: overlappingGroups(groups, { tolerance, maxCycles: CYCLES.inSteps }),
    job,
  };
  const exactRegularizer = overlappingGroups(groups, { tolerance, maxCycles: CYCLES.inResiduals });
  const { x, value, residual } = await descend(await job.drive(from.layout.carry(from.x, layout)), {
    tolerance: goal.tolerance,
    maxIterations,
    isAlwaysExact: true,
    run: (start) => iterate(solver, objective, start),
    residual: (at) => proximalResidual(exactRegularizer, at),
  });
  const active = terms.closure(goal.areAllActive ? layout.blocks : layout.inUse(x));
  const boundary = await job.drive(terms.boundary(active));
  const wider = new Layout(head, [...boundary, ...active]);
  const widened = await job.drive(layout.carry(x, wider));
  const { value: loss, gradient } = await smoothOn(problem, wider)(widened);
  const entryOf = (block: Block, e: number) => ({
    block,
    entry: norm(wider.weightsOf(gradient, e)) / block.price,
  });
  const unsorted = await job.drive(mapGradually(boundary, COST.object, entryOf));
  const entries = await job.drive(sortByGradually(unsorted, (a, b) => b.entry - a.entry));
  return { layout, x, loss, residual, objective: value, entries };
}

export function independentFit(problem: TermProblem): Promise<TermFit> {
  const head = sumOf(problem.terms.shares, ({ length }) => length);
  const empty = { layout: new Layout<Block>(head, []), x: new Float64Array(head) };
  return solveOn(problem, empty, [], { lambda: 0, tolerance: problem.tolerance });
}

export async function fitTerms(
  problem: TermProblem,
  from: TermFit,
  lambda: number,
  tolerance: number,
): Promise<TermFit> {
  const tried = problem.terms.closure(from.layout.inUse(from.x));
  const waitingAt = ({ entries }: TermFit) =>
    entries.filter(({ block, entry }) => entry > lambda && !tried.has(block));
  const room = () => Math.max(LEAST_GROWTH, tried.size);
  let fit = from;
  await growWorkingSet(waitingAt(from), room, async (entering) => {
    entering.forEach(({ block }) => tried.add(block));
    fit = await solveOn(problem, fit, problem.terms.closure([...tried]), { lambda, tolerance });
    return { waiting: waitingAt(fit) };
  });
  return fit;
}

/** Lets one term in at a time, at the very λ where it wants to, from λmax down to `end`. */
export async function tracePath(problem: TermProblem, start: TermFit, end: number) {
  const path: { block: Block; lambda: number }[] = [];
  const solveAt = async (from: TermFit, lambda: number) => {
    const tolerance = Math.min(problem.tolerance, ENTRY_ERROR * lambda);
    const blocks = path.map(({ block }) => block);
    const fit = await solveOn(problem, from, blocks, { lambda, tolerance, areAllActive: true });
    return { fit, lambda, excess: (fit.entries.at(0)?.entry ?? 0) / lambda - 1 };
  };
  let at = await solveAt(start, Math.max(end, start.entries.at(0)?.entry ?? 0));
  for (;;) {
    let before = at;
    while (at.excess < -ENTRY_ERROR && at.lambda > end) {
      before = at;
      at = await solveAt(at.fit, Math.max(end, at.lambda * Math.max(0.8, 0.99 + at.excess)));
    }
    if (at.excess < -ENTRY_ERROR) {
      return { path, fit: at.fit };
    }
    // Regula falsi, between a λ at which nothing wants to enter and one at which something does.
    let [high, low] = [before, at];
    const isOpen = () => high !== low && Math.abs(at.excess) > ENTRY_ERROR;
    for (let steps = 0; isOpen() && steps < MAX_SECANT_STEPS; steps++) {
      const shift = ((high.lambda - low.lambda) * low.excess) / (low.excess - high.excess);
      at = await solveAt(at.fit, low.lambda + shift);
      [high, low] = at.excess < 0 ? [at, low] : [high, at];
    }
    path.push({ block: at.fit.entries[0].block, lambda: at.lambda });
    at = await solveAt(at.fit, at.lambda);
  }
}
