/**
 * The smoothly clipped absolute deviation (Fan and Li 2001). Its slope is λ up to |w| = λ, falls
 * evenly to 0 at a·λ and stays there, so large weights are not shrunk. It is not convex: its
 * tangents are the local linear approximation of Zou and Li (2008).
 */
import { gather, range } from '../../math/vector.js';
import { ElasticNet } from './elastic-net.js';
import type { Penalty } from './penalty.js';

/** Fan and Li's choice of a. */
export const DEFAULT_CONCAVITY = 3.7;

export class Scad implements Penalty {
  readonly starts: Uint32Array;
  readonly #factors: Float64Array;
  readonly #scales: Float64Array;
  readonly #concavity: number;

  /** Coordinate j is penalised at the level λ·`factors[j]`, in the size `scales[j]`·|wⱼ|. */
  constructor(factors: Float64Array, scales: Float64Array, concavity: number) {
    this.starts = range(factors.length + 1);
    this.#factors = factors;
    this.#scales = scales;
    this.#concavity = concavity;
  }

  isFree(j: number): boolean {
    return this.#factors[j] === 0;
  }

  value(j: number, weights: Float64Array, lambda: number): number {
    const a = this.#concavity;
    const level = lambda * this.#factors[j];
    const size = Math.min(this.#scales[j] * Math.abs(weights[j]), a * level);
    return level * size - Math.max(0, size - level) ** 2 / (2 * (a - 1));
  }

  entryLambda(j: number, gradient: Float64Array): number {
    return Math.abs(gradient[j]) / (this.#factors[j] * this.#scales[j]);
  }

  select(groups: Uint32Array): Scad {
    return new Scad(gather(this.#factors, groups), gather(this.#scales, groups), this.#concavity);
  }

  tangent(weights: Float64Array, lambda: number): ElasticNet {
    const a = this.#concavity;
    return new ElasticNet(
      this.#factors.map((factor, j) => {
        const falling = (a * factor - (this.#scales[j] * Math.abs(weights[j])) / lambda) / (a - 1);
        return this.#scales[j] * Math.max(0, Math.min(factor, falling));
      }),
    );
  }
}
