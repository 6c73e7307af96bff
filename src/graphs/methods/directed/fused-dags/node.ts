/** One node's regressions in several groups, sparse and with few differences (Yuan 2015, §3.2). */
import { factorCholesky, solveCholesky } from '../../../../math/cholesky.js';
import type { Pausing } from '../../../../math/pauses.js';
import { sumOf } from '../../../../math/vector.js';
import { BestFit } from '../../../selection/tuning.js';
import { EXACT_FIT } from '../shared/least-squares.js';
import { CAPS, fusedStep, type FusedRegression } from './step.js';

export interface FusedOptions {
  /** The thesis's t. Without it, EBIC chooses. */
  readonly budget: number | undefined;
  /** The thesis's λ, or Infinity for the convex form. */
  readonly truncation: number;
  /** What EBIC adds to BIC's price of an edge. */
  readonly surcharge: number;
}

/** For each predictor in use, a label for each group. Equal labels share a weight, and 0 has none. */
type Pattern = ReadonlyMap<number, readonly number[]>;

export interface FusedFit {
  readonly pattern: Pattern;
  /** Those of each group, one after another. */
  readonly weights: Float64Array;
  readonly variances: number[];
  readonly deviance: number;
  /** What the last reweighting gained in deviance. */
  readonly gap: number;
  /** The cap, if any, that cut the work short. */
  readonly cap?: 'iterations' | 'parents' | 'budgets';
}

/** A smaller gain in deviance ends the reweighting. */
const SETTLED = 1e-10;
/** A weight that is capped at λ gets there only as closely as the steps are solved. */
const NEARLY = 0.98;
/** In the convex form, weights closer than this are equal. */
const CONVEX_ERROR = 1e-4;
const CONVEX_BUDGETS = { first: 0.1, ratio: 1.3, count: 30 };

/** The likeliest weights of a pattern, with the variances fitted in turn. */
export function refit(
  { groups, maxIterations = CAPS.reweightings }: FusedRegression,
  pattern: Pattern,
): FusedFit {
  const { size } = groups[0];
  const count = size - 1;
  const slots: { group: number; predictor: number; weight: number }[] = [];
  let free = 0;
  pattern.forEach((labels, predictor) => {
    const distinct = [...new Set(labels)].filter((label) => label !== 0);
    labels.forEach(
      (label, group) =>
        label !== 0 && slots.push({ group, predictor, weight: free + distinct.indexOf(label) }),
    );
    free += distinct.length;
  });
  const inGroup = groups.map((_, l) => slots.filter(({ group }) => group === l));
  let [variances, deviance, solution] = [groups.map(() => 1), Infinity, new Float64Array(free)];
  let before = NaN;
  for (let round = 0; round < maxIterations && !(before - deviance < SETTLED); round++) {
    const normal = new Float64Array(free * free);
    solution = new Float64Array(free);
    for (const { group, predictor, weight } of slots) {
      const { matrix, rows } = groups[group];
      const scale = rows / variances[group];
      solution[weight] += scale * matrix[predictor * size + count];
      for (const other of inGroup[group]) {
        normal[weight * free + other.weight] += scale * matrix[predictor * size + other.predictor];
      }
    }
    const found = solveCholesky(factorCholesky(normal, free), solution);
    variances = groups.map(({ matrix }, l) => {
      const fitted = (row: number) =>
        sumOf(inGroup[l], (slot) => found[slot.weight] * matrix[row * size + slot.predictor]);
      const left = inGroup[l].reduce(
        (all, slot) => all + found[slot.weight] * fitted(slot.predictor),
        matrix[size * size - 1] - 2 * fitted(count),
      );
      return Math.max(left, EXACT_FIT);
    });
    before = deviance;
    deviance = sumOf(groups, ({ rows }, l) => rows * Math.log(variances[l]));
  }
  const weights = new Float64Array(groups.length * count);
  slots.forEach(
    ({ group, predictor, weight }) => (weights[group * count + predictor] = solution[weight]),
  );
  const gap = Math.max(0, before - deviance);
  const cap = gap < SETTLED ? undefined : 'iterations';
  return { pattern, weights, variances, deviance, gap, cap };
}

/** Weights that are `near` 0 are 0, and those of a pair that are near each other are one. */
function patternOf({ groups, pairs, kappa }: FusedRegression, weights: Float64Array, near: number) {
  const count = groups[0].size - 1;
  const pattern = new Map<number, number[]>();
  for (let j = 0; j < count; j++) {
    const ofGroups = groups.map((_, l) => weights[l * count + j]);
    let labels = ofGroups.map((value, l) => (Math.abs(value) < near ? 0 : l + 1));
    for (const [l, s] of kappa > 0 ? pairs : []) {
      const [kept, lost] = [labels[l], labels[s]];
      labels =
        kept && lost && Math.abs(ofGroups[l] - ofGroups[s]) < near
          ? labels.map((label) => (label === lost ? kept : label))
          : labels;
    }
    if (labels.some((label) => label !== 0)) {
      pattern.set(j, labels);
    }
  }
  return pattern;
}

/** What a pattern uses of the budget: 1 for each weight, and κ for each difference. */
export function costOf({ pairs, kappa }: FusedRegression, pattern: Pattern): number {
  return [...pattern.values()].reduce(
    (all, labels) =>
      all +
      labels.filter(Boolean).length +
      kappa * pairs.filter(([l, s]) => labels[l] !== labels[s]).length,
    0,
  );
}

/** Difference-of-convex steps: what has reached λ is freed, and the rest share what is left of the budget. */
function* descend(
  problem: FusedRegression,
  start: FusedFit,
  budget: number,
  truncation: number,
): Pausing<FusedFit> {
  const near = NEARLY * truncation;
  for (let [fit, steps] = [start, 0]; ; steps++) {
    const radius =
      truncation * Math.max(0, budget - costOf(problem, patternOf(problem, fit.weights, near)));
    const isFree = (value: number) => Math.abs(value) >= near;
    const ball = { radius, isFree, error: 0.005 * truncation };
    // The step only proposes a pattern, so it need not be exact.
    const { weights } = yield* fusedStep(problem, fit.variances, fit.weights, ball);
    const next = refit(problem, patternOf(problem, weights, near));
    if (!(next.deviance < fit.deviance - 1e-8) || costOf(problem, next.pattern) > budget) {
      return fit;
    }
    if (steps === (problem.maxIterations ?? CAPS.dcSteps)) {
      return { ...fit, cap: 'iterations' };
    }
    fit = next;
  }
}

function* convexFit(
  problem: FusedRegression,
  { variances, weights }: FusedFit,
  radius: number,
): Pausing<FusedFit> {
  const ball = { radius, isFree: () => false, error: CONVEX_ERROR / 4 };
  const step = yield* fusedStep(problem, variances, weights, ball);
  const fit = refit(problem, patternOf(problem, step.weights, CONVEX_ERROR));
  return step.isCut ? { ...fit, cap: 'iterations' } : fit;
}

/** The patterns in which one predictor is dropped or made the same in all groups, or one group changes its label. */
function* neighboursOf(pattern: Pattern, canFuse: boolean): Generator<Pattern> {
  for (const [j, labels] of pattern) {
    const fresh = Math.max(...labels) + 1;
    const moves = labels.flatMap((current, l) =>
      [...new Set([0, fresh, ...(canFuse ? labels : [])])]
        .filter((label) => label !== current)
        .map((label) => labels.with(l, label)),
    );
    for (const next of [labels.map(() => 0), ...(canFuse ? [labels.map(() => 1)] : []), ...moves]) {
      yield new Map(
        [...pattern]
          .map(([k, kept]): [number, readonly number[]] => [k, k === j ? next : kept])
          .filter(([, kept]) => kept.some(Boolean)),
      );
    }
  }
}

/**
 * With no budget, it is raised by one predictor's worth at a time for as long as EBIC falls. A step
 * can free a weight or a difference but hardly take one back, so each is followed by a local search.
 */
export function* fitFusedNode(
  problem: FusedRegression,
  { budget, truncation, surcharge }: FusedOptions,
): Pausing<FusedFit> {
  const { groups, pairs, kappa } = problem;
  const empty = refit(problem, new Map());
  const isConvex = truncation === Infinity;
  if (groups[0].size === 1) {
    return empty;
  }
  if (budget !== undefined) {
    return yield* isConvex
      ? convexFit(problem, empty, budget)
      : descend(problem, empty, budget, truncation);
  }
  const rows = sumOf(groups, (group) => group.rows);
  const fewest = Math.min(...groups.map((group) => group.rows));
  const price = Math.max(1, Math.log(rows));
  // Each weight pays BIC's price, each predictor EBIC's, and each change between groups half of both.
  const priceOf = (labels: readonly number[]) => {
    const weights = new Set(labels.filter(Boolean)).size;
    const choices =
      kappa > 0
        ? surcharge + ((new Set(labels).size - 1) * (price + surcharge)) / 2
        : weights * surcharge;
    return weights * price + choices;
  };
  const isTooLarge = (parents: number) => 2 * parents >= fewest;
  let bestRefused = Infinity;
  const score = ({ deviance, pattern }: FusedFit) => {
    const ebic = [...pattern.values()].reduce((all, labels) => all + priceOf(labels), deviance);
    bestRefused = isTooLarge(pattern.size) ? Math.min(bestRefused, ebic) : bestRefused;
    return isTooLarge(pattern.size) ? Infinity : ebic;
  };
  const withParentsCap = (fit: FusedFit): FusedFit =>
    isTooLarge(fit.pattern.size + 1) && bestRefused < score(fit) ? { ...fit, cap: 'parents' } : fit;
  if (isConvex) {
    const best = new BestFit(empty, score(empty), price);
    for (let k = 0, isWorthIt = true; k < CONVEX_BUDGETS.count && isWorthIt; k++) {
      const radius = CONVEX_BUDGETS.first * CONVEX_BUDGETS.ratio ** k;
      const fit = yield* convexFit(problem, best.fit, radius);
      const isLast = k + 1 === CONVEX_BUDGETS.count;
      isWorthIt = best.offer(score(fit), isLast ? { ...fit, cap: 'budgets' } : fit);
    }
    return withParentsCap(best.fit);
  }
  const stride = Math.max(groups.length, 1 + kappa * pairs.length) + 0.5;
  for (let [best, reach] = [empty, 1]; ;) {
    const raised = costOf(problem, best.pattern) + reach * stride;
    let fit = yield* descend(problem, best, raised, truncation);
    for (let before = undefined; fit !== before;) {
      before = fit;
      for (const pattern of neighboursOf(before.pattern, kappa > 0)) {
        const next = refit(problem, pattern);
        fit = score(next) < score(fit) - 1e-8 ? next : fit;
        yield;
      }
    }
    const hasGained = score(fit) < score(best) - 1e-8;
    if (!hasGained && reach > 1) {
      return withParentsCap(best);
    }
    [best, reach] = hasGained ? [fit, 1] : [best, 3];
  }
}
