/**
 * One convex step of a node's fused regression (Yuan 2015, §3.3): an augmented Lagrangian ties each
 * difference α to its two weights, and pairwise coordinate descent keeps Σ|β| + κΣ|α| within a radius.
 */
import type { Pausing } from '../../../../math/pauses.js';
import { addScaled, maxAbs, sumOf } from '../../../../math/vector.js';
import { pairwiseDescent, type Quadratic } from '../../../../optimise/pairwise-descent.js';
import type { Covariances } from '../shared/least-squares.js';

/** A node and those before it, in each group. The node is the last of each matrix. */
export interface FusedRegression {
  readonly groups: readonly (Covariances & { readonly rows: number })[];
  /** The groups whose differences count. */
  readonly pairs: readonly (readonly [number, number])[];
  readonly kappa: number;
  /** If it is given, it stands for each of the CAPS. */
  readonly maxIterations?: number;
}

export interface FusedBall {
  readonly radius: number;
  /** Whether a weight or a difference of this size is outside the sum. */
  readonly isFree: (value: number) => boolean;
  /** How exactly the differences must be met. */
  readonly error: number;
}

export const CAPS = { dcSteps: 20, reweightings: 50, rounds: 60, pairSteps: 2000 };
const GROWTH = 1.5;

/** x is the weights of each group, and then the differences of each pair. */
class Lagrangian implements Quadratic {
  readonly #problem: FusedRegression;
  readonly #scales: number[];
  readonly #count: number;
  /** For each difference that is constrained, its place in x and those of its two weights. */
  readonly ties: [number, number, number][] = [];
  readonly #tiesAt: number[][];
  nu = 0;

  constructor(
    problem: FusedRegression,
    variances: readonly number[],
    isTied: (first: number, second: number) => boolean,
  ) {
    const { groups, pairs } = problem;
    const rows = sumOf(groups, (group) => group.rows);
    const count = groups[0].size - 1;
    this.#problem = problem;
    this.#scales = groups.map((group, l) => group.rows / rows / variances[l]);
    this.#count = count;
    for (const [l, s] of pairs) {
      for (let j = 0; j < count; j++) {
        if (isTied(l * count + j, s * count + j)) {
          this.ties.push([groups.length * count + this.ties.length, l * count + j, s * count + j]);
        }
      }
    }
    this.#tiesAt = Array.from({ length: groups.length * count + this.ties.length }, () => []);
    this.ties.forEach((places, t) => places.forEach((j) => this.#tiesAt[j].push(t)));
  }

  get size(): number {
    return this.#tiesAt.length;
  }

  /** The slope of tie t's residual, β − β′ − α, in coordinate j. */
  #sign(t: number, j: number): number {
    const [difference, first, second] = this.ties[t];
    return Number(j === first) - Number(j === second || j === difference);
  }

  addTie(t: number, scale: number, gradient: Float64Array): void {
    const [difference, first, second] = this.ties[t];
    gradient[first] += scale;
    gradient[second] -= scale;
    gradient[difference] -= scale;
  }

  /** Adds a column of one group's matrix, which for the node's own is minus the gradient at 0. */
  addLoss(group: number, column: number, scale: number, gradient: Float64Array): void {
    const { size, matrix } = this.#problem.groups[group];
    const ofGroup = gradient.subarray(group * this.#count, (group + 1) * this.#count);
    addScaled(ofGroup, scale * this.#scales[group], matrix.subarray(column * size));
  }

  entry(j: number, k: number): number {
    const [count, group] = [this.#count, Math.floor(j / this.#count)];
    const isShared = group < this.#scales.length && group === Math.floor(k / count);
    const loss = isShared
      ? this.#scales[group] *
        this.#problem.groups[group].matrix[(j % count) * (count + 1) + (k % count)]
      : 0;
    return this.#tiesAt[j].reduce(
      (all, t) => all + this.nu * this.#sign(t, j) * this.#sign(t, k),
      loss,
    );
  }

  addColumn(j: number, scale: number, gradient: Float64Array): void {
    if (j < this.#scales.length * this.#count) {
      this.addLoss(Math.floor(j / this.#count), j % this.#count, scale, gradient);
    }
    this.#tiesAt[j].forEach((t) => this.addTie(t, scale * this.nu * this.#sign(t, j), gradient));
  }
}

/** The weights of each group, one after another, given which were free in `from`. A cap may have cut them short. */
export function* fusedStep(
  problem: FusedRegression,
  variances: readonly number[],
  from: Float64Array,
  ball: FusedBall,
): Pausing<{ weights: Float64Array; isCut: boolean }> {
  const { groups, kappa, maxIterations } = problem;
  const { radius, isFree, error } = ball;
  const isTied = (j: number, k: number) => kappa > 0 && !isFree(from[j] - from[k]);
  const lagrangian = new Lagrangian(problem, variances, isTied);
  const { size, ties } = lagrangian;
  const [x, gradient, multipliers] = [size, size, ties.length].map(
    (length) => new Float64Array(length),
  );
  const weights = x.map((_, j) => (j < from.length ? Number(!isFree(from[j])) : kappa));
  const residuals = () =>
    Float64Array.from(ties, ([difference, first, second]) => x[first] - x[second] - x[difference]);
  lagrangian.nu = Math.max(1, 0.05 / Math.max(radius, error));
  for (let round = 0; round < (maxIterations ?? CAPS.rounds); round++) {
    gradient.fill(0);
    groups.forEach((group, l) => lagrangian.addLoss(l, group.size - 1, -1, gradient));
    multipliers.forEach((multiplier, t) => lagrangian.addTie(t, multiplier, gradient));
    x.forEach((value, j) => value !== 0 && lagrangian.addColumn(j, value, gradient));
    const stopping = { tolerance: 0.01 * error, maxIterations: maxIterations ?? CAPS.pairSteps };
    const gap = yield* pairwiseDescent(lagrangian, { weights, radius }, { x, gradient }, stopping);
    const left = residuals();
    if (maxAbs(left) <= error) {
      return { weights: x.slice(0, from.length), isCut: gap > error };
    }
    addScaled(multipliers, lagrangian.nu, left);
    lagrangian.nu *= GROWTH;
    yield;
  }
  return { weights: x.slice(0, from.length), isCut: true };
}
