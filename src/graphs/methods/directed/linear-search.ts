/** The search for a linear Gaussian DAG, with or without equal variances, and with or without covariates. */
import { mapPausing, type Pausing } from '../../../math/pauses.js';
import { mean, range } from '../../../math/vector.js';
import { linearScorer, type Covariances, type LinearFamily } from './least-squares.js';
import {
  climb,
  countEdges,
  scoreAll,
  select,
  settle,
  toggled,
  totalOf,
  type Scorer,
} from './search.js';

export interface LinearProblem {
  readonly covariances: Covariances;
  /** The rest of the matrix is covariates. */
  readonly nodes: number;
  readonly rows: number;
  readonly hasEqualVariances: boolean;
}

const MAX_ROUNDS = 10;
const BISECTIONS = 12;

function meanVariance({ nodes }: LinearProblem, families: readonly LinearFamily[]): number {
  return mean(Float64Array.from(families.slice(0, nodes), ({ variance }) => variance));
}

/** −2 log-likelihood, less a constant. */
export function devianceOf(problem: LinearProblem, families: readonly LinearFamily[]): number {
  const { nodes, rows, hasEqualVariances } = problem;
  return hasEqualVariances
    ? rows * nodes * Math.log(meanVariance(problem, families))
    : rows * families.slice(0, nodes).reduce((all, { variance }) => all + Math.log(variance), 0);
}

/** Under equal variances a score is a sum over the nodes only for a fixed variance, which is that of `near`. */
export function scorerFor(
  problem: LinearProblem,
  price: number,
  near?: readonly LinearFamily[],
): Scorer<LinearFamily> {
  const { covariances, nodes, rows, hasEqualVariances } = problem;
  const shared = hasEqualVariances && near ? meanVariance(problem, near) : undefined;
  const deviance = (variance: number) =>
    rows * (shared === undefined ? Math.log(variance) : variance / shared);
  return linearScorer(covariances, {
    deviance,
    price,
    nodes,
    maxParents: Math.max(1, Math.floor(rows / 2) - 1),
  });
}

/**
 * Places next the node that has the least variance left, given a sparse choice of those already
 * placed (Chen, Drton and Wang 2019). `scales` turns each node's variance into the data's units.
 */
export function* orderByVariance(
  problem: LinearProblem,
  price: number,
  scales?: Float64Array,
): Generator<void, LinearFamily[]> {
  const { covariances, nodes } = problem;
  const scorer = scorerFor(problem, price);
  const families = yield* mapPausing(range(covariances.size), (node) => scorer(node, []));
  const waiting = new Set([...families.keys()].slice(0, nodes));
  const left = (node: number) => families[node].variance * (scales?.[node] ?? 1);
  while (waiting.size > 0) {
    for (const node of waiting) {
      families[node] = yield* select(scorer, node, families[node], (other) => !waiting.has(other));
      yield;
    }
    waiting.delete([...waiting].reduce((a, b) => (left(b) < left(a) ? b : a)));
    yield;
  }
  return families;
}

/** A local minimum of the deviance plus `price` for each edge. */
export function* searchAt(
  problem: LinearProblem,
  price: number,
  start: readonly LinearFamily[],
): Generator<void, LinearFamily[]> {
  for (let [families, round] = [start, 1]; ; round++) {
    const scorer = scorerFor(problem, price, families);
    const before = totalOf(yield* scoreAll(scorer, families));
    const next = yield* settle(scorer, families);
    if (!problem.hasEqualVariances || round === MAX_ROUNDS || totalOf(next) >= before) {
      return next;
    }
    families = next;
  }
}

/** Takes away the edges that matter least, until `most` are left. */
export function* trim(
  problem: LinearProblem,
  start: readonly LinearFamily[],
  most: number,
): Pausing<LinearFamily[]> {
  const scorer = scorerFor(problem, 0, start);
  const families = yield* scoreAll(scorer, start);
  while (countEdges(families) > most) {
    const { i, j } = families
      .flatMap(({ parents, changes }, child) =>
        parents.map((parent) => ({ i: parent, j: child, loss: changes[parent] })),
      )
      .reduce((a, b) => (b.loss < a.loss ? b : a));
    families[j] = yield* scorer(j, toggled(families[j].parents, i));
  }
  return families;
}

/** The least deviance with at most so many edges: the price is bisected, and each graph on the way is trimmed or filled. */
export function* searchWithin(
  problem: LinearProblem,
  maxEdges: number,
  price: number,
  start: readonly LinearFamily[],
): Generator<void, LinearFamily[]> {
  let [families, low, high] = [start, 0, Infinity];
  let best: LinearFamily[] | undefined;
  for (let step = 0; ; step++) {
    families = yield* searchAt(problem, price, families);
    const fitted = yield* climb(
      scorerFor(problem, 0, families),
      yield* trim(problem, families, maxEdges),
      maxEdges,
    );
    best = best && devianceOf(problem, best) <= devianceOf(problem, fitted) ? best : fitted;
    if (countEdges(families) === maxEdges || step === BISECTIONS) {
      return best;
    }
    [low, high] = countEdges(families) > maxEdges ? [price, high] : [low, price];
    price = high === Infinity ? 4 * price : (low + high) / 2;
  }
}
