/** λ·Σⱼ (l1ⱼ·|wⱼ| + ridgeⱼ·wⱼ²/2): the lasso (Tibshirani 1996) and the elastic net (Zou and Hastie 2005). */
import { gather, range, softThreshold } from '../../math/vector.js';
import type { ConvexPenalty } from './penalty.js';

export class ElasticNet implements ConvexPenalty {
  readonly starts: Uint32Array;
  readonly l1: Float64Array;
  readonly ridge: Float64Array;

  constructor(l1: Float64Array, ridge: Float64Array = new Float64Array(l1.length)) {
    this.starts = range(l1.length + 1);
    this.l1 = l1;
    this.ridge = ridge;
  }

  isFree(j: number): boolean {
    return this.l1[j] === 0 && this.ridge[j] === 0;
  }

  value(j: number, weights: Float64Array, lambda: number): number {
    const size = Math.abs(weights[j]);
    return lambda * size * (this.l1[j] + (this.ridge[j] * size) / 2);
  }

  entryLambda(j: number, gradient: Float64Array): number {
    return gradient[j] === 0 ? 0 : Math.abs(gradient[j]) / this.l1[j];
  }

  select(groups: Uint32Array): ElasticNet {
    return new ElasticNet(gather(this.l1, groups), gather(this.ridge, groups));
  }

  tangent(): this {
    return this;
  }

  shrink(j: number, weights: Float64Array, step: number, lambda: number): void {
    const reach = step * lambda;
    weights[j] = softThreshold(weights[j], reach * this.l1[j]) / (1 + reach * this.ridge[j]);
  }

  /** The derivative at a weight that is not 0. */
  slope(j: number, weight: number, lambda: number): number {
    return lambda * (this.l1[j] * Math.sign(weight) + this.ridge[j] * weight);
  }

  violation(j: number, weights: Float64Array, gradient: Float64Array, lambda: number): number {
    return weights[j] === 0
      ? Math.max(0, Math.abs(gradient[j]) - lambda * this.l1[j])
      : Math.abs(gradient[j] + this.slope(j, weights[j], lambda));
  }

  conjugate(j: number, gradient: Float64Array, lambda: number): number | undefined {
    const excess = Math.max(0, Math.abs(gradient[j]) - lambda * this.l1[j]);
    return this.ridge[j] > 0 ? excess ** 2 / (2 * lambda * this.ridge[j]) : undefined;
  }
}
