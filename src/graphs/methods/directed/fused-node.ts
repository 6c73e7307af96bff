/** One node's regressions in several groups, sparse and with few differences (Yuan 2015, §3.2). */
import { factorCholesky, solveCholesky } from '../../../math/cholesky.js';
import { BestFit } from '../../selection/tuning.js';
import { fusedStep, type FusedRegression } from './fused-step.js';
import { EXACT_FIT } from './least-squares.js';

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
}

const MAX_DC_STEPS = 20;
const MAX_REWEIGHTINGS = 50;
/** A weight that is capped at λ gets there only as closely as the steps are solved. */
const NEARLY = 0.98;
/** In the convex form, weights closer than this are equal. */
const CONVEX_ERROR = 1e-4;
const CONVEX_BUDGETS = { first: 0.1, ratio: 1.3, count: 30 };

/** The likeliest weights of a pattern, with the variances fitted in turn. */
export function refit({ groups }: FusedRegression, pattern: Pattern): FusedFit {
  const { size } = groups[0];
  const count = size - 1;
  const slots: { group: number; predictor: number; weight: number }[] = [];
  let free = 0;
  pattern.forEach((labels, predictor) => {
    const distinct = [...new Set(labels)].filter((own) => own !== 0);
    labels.forEach(
      (own, group) =>
        own !== 0 && slots.push({ group, predictor, weight: free + distinct.indexOf(own) }),
    );
    free += distinct.length;
  });
  const inGroup = groups.map((_, l) => slots.filter(({ group }) => group === l));
  let [variances, deviance, solution] = [groups.map(() => 1), Infinity, new Float64Array(free)];
  for (
    let round = 0, before = NaN;
    round < MAX_REWEIGHTINGS && !(before - deviance < 1e-10);
    round++
  ) {
    const normal = new Float64Array(free * free);
    solution = new Float64Array(free);
    for (const { group, predictor, weight } of slots) {
      const { matrix, rows } = groups[group];
      const scale = rows / variances[group];
      solution[weight] += scale * matrix[predictor * size + count];
      inGroup[group].forEach(
        (other) =>
          (normal[weight * free + other.weight] +=
            scale * matrix[predictor * size + other.predictor]),
      );
    }
    const found = solveCholesky(factorCholesky(normal, free), solution);
    variances = groups.map(({ matrix }, l) => {
      const fitted = (row: number) =>
        inGroup[l].reduce(
          (all, own) => all + found[own.weight] * matrix[row * size + own.predictor],
          0,
        );
      const left = inGroup[l].reduce(
        (all, own) => all + found[own.weight] * fitted(own.predictor),
        matrix[size * size - 1] - 2 * fitted(count),
      );
      return Math.max(left, EXACT_FIT);
    });
    [before, deviance] = [
      deviance,
      groups.reduce((all, { rows }, l) => all + rows * Math.log(variances[l]), 0),
    ];
  }
  const weights = new Float64Array(groups.length * count);
  slots.forEach(
    ({ group, predictor, weight }) => (weights[group * count + predictor] = solution[weight]),
  );
  return { pattern, weights, variances, deviance };
}

/** Weights that are `near` 0 are 0, and those of a pair that are near each other are one. */
function patternOf(
  { groups, pairs, kappa }: FusedRegression,
  weights: Float64Array,
  near: number,
): Pattern {
  const count = groups[0].size - 1;
  const pattern = new Map<number, number[]>();
  for (let j = 0; j < count; j++) {
    const own = groups.map((_, l) => weights[l * count + j]);
    let labels = own.map((value, l) => (Math.abs(value) < near ? 0 : l + 1));
    for (const [l, s] of kappa > 0 ? pairs : []) {
      const [kept, lost] = [labels[l], labels[s]];
      labels =
        kept && lost && Math.abs(own[l] - own[s]) < near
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
): Generator<void, FusedFit> {
  const near = NEARLY * truncation;
  for (let [fit, steps] = [start, 0]; ; steps++) {
    const radius =
      truncation * Math.max(0, budget - costOf(problem, patternOf(problem, fit.weights, near)));
    const ball = {
      radius,
      isFree: (value: number) => Math.abs(value) >= near,
      error: 0.005 * truncation,
    };
    const next = refit(
      problem,
      patternOf(problem, yield* fusedStep(problem, fit.variances, fit.weights, ball), near),
    );
    if (
      !(next.deviance < fit.deviance - 1e-8) ||
      costOf(problem, next.pattern) > budget ||
      steps === MAX_DC_STEPS
    ) {
      return fit;
    }
    fit = next;
  }
}

function* convexFit(
  problem: FusedRegression,
  { variances, weights }: FusedFit,
  radius: number,
): Generator<void, FusedFit> {
  const ball = { radius, isFree: () => false, error: CONVEX_ERROR / 4 };
  return refit(
    problem,
    patternOf(problem, yield* fusedStep(problem, variances, weights, ball), CONVEX_ERROR),
  );
}

/** The patterns in which one predictor is dropped or made the same in all groups, or one group changes its label. */
function* neighboursOf(pattern: Pattern, canFuse: boolean): Generator<Pattern> {
  for (const [j, labels] of pattern) {
    const fresh = Math.max(...labels) + 1;
    const moves = labels.flatMap((own, l) =>
      [...new Set([0, fresh, ...(canFuse ? labels : [])])]
        .filter((label) => label !== own)
        .map((label) => labels.with(l, label)),
    );
    for (const next of [labels.map(() => 0), ...(canFuse ? [labels.map(() => 1)] : []), ...moves]) {
      yield new Map(
        [...pattern]
          .map(([k, own]): [number, readonly number[]] => [k, k === j ? next : own])
          .filter(([, own]) => own.some(Boolean)),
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
): Generator<void, FusedFit> {
  const { groups, pairs, kappa } = problem;
  const empty = refit(problem, new Map());
  const count = groups[0].size - 1;
  if (count === 0 || budget !== undefined) {
    const given = count === 0 ? 0 : (budget ?? 0);
    return given === 0
      ? empty
      : yield* truncation === Infinity
          ? convexFit(problem, empty, given)
          : descend(problem, empty, given, truncation);
  }
  const rows = groups.reduce((all, own) => all + own.rows, 0);
  const fewest = Math.min(...groups.map((own) => own.rows));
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
  const score = ({ deviance, pattern }: FusedFit) =>
    2 * pattern.size >= fewest
      ? Infinity
      : [...pattern.values()].reduce((all, labels) => all + priceOf(labels), deviance);
  if (truncation === Infinity) {
    const best = new BestFit(empty, score(empty), price);
    for (let k = 0, isWorthIt = true; k < CONVEX_BUDGETS.count && isWorthIt; k++) {
      const fit = yield* convexFit(
        problem,
        best.fit,
        CONVEX_BUDGETS.first * CONVEX_BUDGETS.ratio ** k,
      );
      isWorthIt = best.offer(score(fit), () => fit);
    }
    return best.fit;
  }
  const stride = Math.max(groups.length, 1 + kappa * pairs.length) + 0.5;
  for (let [best, reach] = [empty, 1]; ;) {
    let fit = yield* descend(
      problem,
      best,
      costOf(problem, best.pattern) + reach * stride,
      truncation,
    );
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
      return best;
    }
    [best, reach] = hasGained ? [fit, 1] : [best, 3];
  }
}
