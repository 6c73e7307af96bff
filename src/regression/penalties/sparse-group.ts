/**
 * λ·Σ_groups (l2·‖w‖₂ + Σⱼ l1ⱼ·|wⱼ|): the group lasso (Yuan and Lin 2006) and the sparse-group lasso
 * (Simon, Friedman, Hastie and Tibshirani 2013). Only a free group has an l2 of 0.
 */
import { gather, softThreshold } from '../../math/vector.js';
import { coordinatesOf, startsOf, type ConvexPenalty } from './penalty.js';

export class SparseGroup implements ConvexPenalty {
  readonly starts: Uint32Array;
  /** For each group. */
  readonly l2: Float64Array;
  /** For each coordinate. */
  readonly l1: Float64Array;

  constructor(starts: Uint32Array, l2: Float64Array, l1: Float64Array) {
    this.starts = starts;
    this.l2 = l2;
    this.l1 = l1;
  }

  /** The norm of a group's values after each is soft-thresholded by `reach · l1`. */
  #norm(group: number, values: Float64Array, reach: number): number {
    let total = 0;
    for (let j = this.starts[group]; j < this.starts[group + 1]; j++) {
      total += softThreshold(values[j], reach * this.l1[j]) ** 2;
    }
    return Math.sqrt(total);
  }

  isFree(group: number): boolean {
    return this.l2[group] === 0;
  }

  value(group: number, weights: Float64Array, lambda: number): number {
    let total = this.l2[group] * this.#norm(group, weights, 0);
    for (let j = this.starts[group]; j < this.starts[group + 1]; j++) {
      total += this.l1[j] * Math.abs(weights[j]);
    }
    return lambda * total;
  }

  /** The root of ‖soft(gradient, λ·l1)‖ − λ·l2, which is convex, so Newton's method rises to it. */
  entryLambda(group: number, gradient: Float64Array): number {
    for (let lambda = 0; ;) {
      const size = this.#norm(group, gradient, lambda);
      let fall = this.l2[group];
      for (let j = this.starts[group]; j < this.starts[group + 1] && size > 0; j++) {
        fall += (this.l1[j] * Math.abs(softThreshold(gradient[j], lambda * this.l1[j]))) / size;
      }
      const next = lambda + (size - lambda * this.l2[group]) / fall;
      if (!(next > lambda)) {
        return lambda;
      }
      lambda = next;
    }
  }

  select(groups: Uint32Array): SparseGroup {
    const l1 = gather(this.l1, coordinatesOf(this, groups));
    return new SparseGroup(startsOf(this, groups), gather(this.l2, groups), l1);
  }

  tangent(): this {
    return this;
  }

  shrink(group: number, weights: Float64Array, step: number, lambda: number): void {
    const reach = step * lambda;
    const kept = 1 - (reach * this.l2[group]) / this.#norm(group, weights, reach);
    for (let j = this.starts[group]; j < this.starts[group + 1]; j++) {
      weights[j] = kept > 0 ? kept * softThreshold(weights[j], reach * this.l1[j]) : 0;
    }
  }

  violation(group: number, weights: Float64Array, gradient: Float64Array, lambda: number): number {
    const size = this.#norm(group, weights, 0);
    if (size === 0) {
      return Math.max(0, this.#norm(group, gradient, lambda) - lambda * this.l2[group]);
    }
    let largest = 0;
    for (let j = this.starts[group]; j < this.starts[group + 1]; j++) {
      const slope = gradient[j] + (lambda * this.l2[group] * weights[j]) / size;
      const left =
        weights[j] === 0
          ? softThreshold(slope, lambda * this.l1[j])
          : slope + lambda * this.l1[j] * Math.sign(weights[j]);
      largest = Math.max(largest, Math.abs(left));
    }
    return largest;
  }

  conjugate(): undefined {
    return undefined;
  }
}
