/** The search for a linear Gaussian DAG, with or without equal variances, and with or without covariates. */
import { mapPausing, type Pausing } from '../../../../math/pauses.js';
import { mean, range, sumOf } from '../../../../math/vector.js';
import { linearScorer, type Covariances, type LinearFamily } from '../shared/least-squares.js';
import {
  certifySearch,
  climb,
  countEdges,
  GAIN,
  scoreAll,
  select,
  settle,
  toggled,
  totalOf,
} from '../shared/search.js';
import type { Scorer, SearchResult } from '../shared/search.js';

export interface LinearProblem {
  readonly covariances: Covariances;
  /** The rest of the matrix is covariates. */
  readonly nodes: number;
  readonly rows: number;
  readonly hasEqualVariances: boolean;
  /** It may raise the caps on rounds and on bisections, but not lower them. */
  readonly maxIterations?: number;
}

export const SEARCH_CAPS = { rounds: 10, bisections: 12 };

function capOn(kind: keyof typeof SEARCH_CAPS, { maxIterations = 0 }: LinearProblem) {
  const most = Math.max(SEARCH_CAPS[kind], maxIterations);
  const warning = `The search was still gaining at its cap of ${most} ${kind}. Raise maxIterations above that.`;
  return { most, warning };
}

function maxParentsOf({ rows }: LinearProblem): number {
  return Math.max(1, Math.floor(rows / 2) - 1);
}

function meanVariance({ nodes }: LinearProblem, families: readonly LinearFamily[]): number {
  return mean(Float64Array.from(families.slice(0, nodes), ({ variance }) => variance));
}

/** −2 log-likelihood, less a constant. */
export function devianceOf(problem: LinearProblem, families: readonly LinearFamily[]): number {
  const { nodes, rows, hasEqualVariances } = problem;
  return hasEqualVariances
    ? rows * nodes * Math.log(meanVariance(problem, families))
    : rows * sumOf(families.slice(0, nodes), ({ variance }) => Math.log(variance));
}

/** Under equal variances a score is a sum over the nodes only for a fixed variance, which is that of `near`. */
export function scorerFor(
  problem: LinearProblem,
  price: number,
  near?: readonly LinearFamily[],
  maxParents = maxParentsOf(problem),
): Scorer<LinearFamily> {
  const { covariances, nodes, rows, hasEqualVariances } = problem;
  const shared = hasEqualVariances && near ? meanVariance(problem, near) : undefined;
  const deviance = (variance: number) =>
    rows * (shared === undefined ? Math.log(variance) : variance / shared);
  return linearScorer(covariances, { deviance, price, nodes, maxParents });
}

/**
 * Places next the node that has the least variance left, given a sparse choice of those already
 * placed (Chen, Drton and Wang 2019). `scales` turns each node's variance into the data's units.
 */
export function* orderByVariance(problem: LinearProblem, price: number, scales: Float64Array) {
  const { covariances, nodes } = problem;
  const scorer = scorerFor(problem, price);
  const families = yield* mapPausing(range(covariances.size), (node) => scorer(node, []));
  const waiting = new Set([...families.keys()].slice(0, nodes));
  const left = (node: number) => families[node].variance * scales[node];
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
function* searchAt(problem: LinearProblem, price: number, start: readonly LinearFamily[]) {
  const { most, warning } = capOn('rounds', problem);
  for (let [families, round] = [start, 1]; ; round++) {
    const scorer = scorerFor(problem, price, families);
    const before = totalOf(yield* scoreAll(scorer, families));
    const next = yield* settle(scorer, families);
    const isDone = !problem.hasEqualVariances || totalOf(next) >= before;
    if (isDone || round === most) {
      return { families: next, cap: isDone ? undefined : warning };
    }
    families = next;
  }
}

/** Takes away the edges that matter least, until `most` are left. */
export function* trim(problem: LinearProblem, start: readonly LinearFamily[], most: number) {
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
function* searchWithin(
  problem: LinearProblem,
  maxEdges: number,
  price: number,
  start: readonly LinearFamily[],
): Pausing<SearchResult<LinearFamily>> {
  const { most, warning } = capOn('bisections', problem);
  let [families, low, high] = [start, 0, Infinity];
  let best: LinearFamily[] | undefined;
  for (let step = 0; ; step++) {
    ({ families } = yield* searchAt(problem, price, families));
    const trimmed = yield* trim(problem, families, maxEdges);
    const fitted = yield* climb(scorerFor(problem, 0, families), trimmed, maxEdges);
    const gain: number = best ? devianceOf(problem, best) - devianceOf(problem, fitted) : Infinity;
    best = best && gain <= 0 ? best : fitted;
    // The number of edges may jump over maxEdges, so that no price gives it.
    const isDone =
      countEdges(families) === maxEdges || (step >= SEARCH_CAPS.bisections && gain <= GAIN);
    if (isDone || step === most) {
      return { families: best, cap: isDone ? undefined : warning };
    }
    [low, high] = countEdges(families) > maxEdges ? [price, high] : [low, price];
    price = high === Infinity ? 4 * price : (low + high) / 2;
  }
}

/** The search at a price or within `maxEdges`. It is certified as if a node could have any number of parents. */
export function* searchLinear(
  problem: LinearProblem,
  price: number,
  maxEdges: number | undefined,
  start: readonly LinearFamily[],
) {
  const { families, cap } = yield* maxEdges === undefined
    ? searchAt(problem, price, start)
    : searchWithin(problem, maxEdges, price, start);
  const scorer = scorerFor(problem, maxEdges === undefined ? price : 0, families, Infinity);
  const convergence = yield* certifySearch(yield* scoreAll(scorer, families), cap, maxEdges);
  const most = maxParentsOf(problem);
  const isCrowded = cap === undefined && families.some(({ parents }) => parents.length >= most);
  const crowded = `With so few rows a node's parents are capped at ${most}, and more would gain. Set maxEdges to ${countEdges(families)}, or use more rows.`;
  return { families, ...convergence, ...(isCrowded && { shortfall: crowded }) };
}
