/** One step of the local linear approximation: a penalty's tangent at fixed weights, for every λ. */
import { gather } from '../../math/vector.js';
import { coordinatesOf, isZero, type ConvexPenalty, type Penalty } from './penalty.js';

export class FixedTangent implements Penalty {
  readonly starts: Uint32Array;
  readonly #penalty: Penalty;
  readonly #anchor: Float64Array;
  #last: { lambda: number; tangent: ConvexPenalty } | undefined;

  constructor(penalty: Penalty, anchor: Float64Array) {
    this.starts = penalty.starts;
    this.#penalty = penalty;
    this.#anchor = anchor;
  }

  isFree(group: number): boolean {
    return this.#penalty.isFree(group);
  }

  value(group: number, weights: Float64Array, lambda: number): number {
    return this.tangent(weights, lambda).value(group, weights, lambda);
  }

  /** Where the anchor is not zero the slope is not in proportion to λ, so such a group is always a candidate. */
  entryLambda(group: number, gradient: Float64Array): number {
    return isZero(this, group, this.#anchor)
      ? this.#penalty.entryLambda(group, gradient)
      : Infinity;
  }

  select(groups: Uint32Array): FixedTangent {
    const anchor = gather(this.#anchor, coordinatesOf(this, groups));
    return new FixedTangent(this.#penalty.select(groups), anchor);
  }

  tangent(_: Float64Array, lambda: number): ConvexPenalty {
    if (this.#last?.lambda !== lambda) {
      this.#last = { lambda, tangent: this.#penalty.tangent(this.#anchor, lambda) };
    }
    return this.#last.tangent;
  }
}
