/** Fits a pairwise field at one λ after another, on the edges in use and those that want to enter. */
import { maxAbs } from '../../math/vector.js';
import { proximalResidual, type Smooth } from '../../optimise/composite.js';
import { groupRegularizer, iterateOnGroups, type CompositeMethod } from '../../optimise/groups.js';
import type { Norm } from '../../optimise/norms.js';
import { descend } from '../../optimise/precision.js';
import type { Network } from '../potentials.js';
import type { Likelihood } from './likelihood.js';
import { Parameters, type Pair } from './parameters.js';

const LEAST_GROWTH = 50;

export interface FieldProblem {
  readonly likelihood: Likelihood;
  readonly shares: readonly Float64Array[];
  readonly pairs: readonly Pair[];
  readonly norm: Norm;
  readonly solver: CompositeMethod;
  readonly maxIterations: number;
}

/** Weights on some of the pairs. Its `loss` and λ are means over the rows. */
export interface FieldFit {
  readonly parameters: Parameters;
  readonly x: Float64Array;
  readonly loss: number;
  readonly objective: number;
  readonly residual: number;
  /** Each pair's entry λ, if it is not in use. */
  readonly entries: ReadonlyMap<Pair, number>;
}

function smoothOn({ likelihood }: FieldProblem, parameters: Parameters, isExact: boolean): Smooth {
  return async (x) => {
    const derivatives = await likelihood(parameters.network(x), isExact);
    return { value: derivatives.value, gradient: parameters.gradient(derivatives) };
  };
}

export function pairsInUse({ parameters, x }: Pick<FieldFit, 'parameters' | 'x'>): Pair[] {
  return parameters.pairs.filter((_, e) => maxAbs(parameters.weightsOf(x, e)) > 0);
}

export function networkOf(fit: FieldFit): Network {
  const { fields, couplings } = fit.parameters.network(fit.x);
  return { fields, couplings: couplings.filter(({ table }) => maxAbs(table) > 0) };
}

/** Looks at all pairs. */
async function review(
  problem: FieldProblem,
  at: Pick<FieldFit, 'parameters' | 'x'>,
  lambda: number,
  isExact: boolean,
): Promise<FieldFit> {
  const { shares, pairs, norm } = problem;
  const all = new Parameters(shares, pairs);
  const x = at.parameters.carry(at.x, all);
  const { value: loss, gradient } = await smoothOn(problem, all, isExact)(x);
  const regularizer = groupRegularizer(all.groups(lambda), norm);
  const penalty = regularizer.value(x);
  const entries = new Map(
    pairs.map((pair, e) => [pair, norm.dual(all.weightsOf(gradient, e), pair.rows)]),
  );
  pairsInUse(at).forEach((pair) => entries.delete(pair));
  const residual = proximalResidual(regularizer, { x, gradient, penalty, value: loss + penalty });
  return { ...at, loss, objective: loss + penalty, residual, entries };
}

export function independentFit(problem: FieldProblem): Promise<FieldFit> {
  const parameters = new Parameters(problem.shares, []);
  return review(problem, { parameters, x: new Float64Array(parameters.size) }, 0, false);
}

export async function fitField(
  problem: FieldProblem,
  from: FieldFit,
  lambda: number,
  goal: { tolerance: number; isRough: boolean },
) {
  const { shares, norm, solver } = problem;
  let { maxIterations } = problem;
  const tried = new Set(pairsInUse(from));
  for (let fit = from, isFirst = true; ; isFirst = false) {
    const waiting = [...fit.entries].filter(([pair, entry]) => entry > lambda && !tried.has(pair));
    if (!isFirst && (waiting.length === 0 || maxIterations === 0)) {
      return fit;
    }
    waiting
      .sort((a, b) => b[1] - a[1])
      .slice(0, Math.max(LEAST_GROWTH, tried.size))
      .forEach(([pair]) => tried.add(pair));
    const parameters = new Parameters(shares, [...tried]);
    const groups = parameters.groups(lambda);
    const regularizer = groupRegularizer(groups, norm);
    const { x, iterations } = await descend(fit.parameters.carry(fit.x, parameters), {
      ...goal,
      maxIterations,
      run: (start, isExact) =>
        iterateOnGroups(solver, smoothOn(problem, parameters, isExact), { groups, norm }, start),
      residual: (iterate) => proximalResidual(regularizer, iterate),
    });
    maxIterations -= iterations;
    fit = await review(problem, { parameters, x }, lambda, !goal.isRough);
  }
}
