/** The limited-memory BFGS approximation B of a Hessian (Nocedal 1980). */
import {
  eachGradually,
  fillGradually,
  mapGradually,
  repeatGradually,
  type Pausing,
} from '../math/pauses.js';
import { addScaled, dot, gather, norm, scatter } from '../math/vector.js';

const PAIRS = 10;
/** A pair whose two vectors are closer than this to a right angle says nothing of the curvature. */
const LEAST_COSINE = 1e-10;

interface Pair {
  readonly step: Float64Array;
  readonly change: Float64Array;
  readonly product: number;
}

function pairOf(step: Float64Array, change: Float64Array): Pair[] {
  const product = dot(step, change);
  return product > LEAST_COSINE * norm(step) * norm(change) ? [{ step, change, product }] : [];
}

export class Lbfgs {
  /** B starts from this multiple of the identity. */
  scale = 1;
  #pairs: Pair[] = [];

  get isEmpty(): boolean {
    return this.#pairs.length === 0;
  }

  clear(): void {
    this.#pairs = [];
  }

  /** Learns from a step and the change of gradient that it made. */
  update(step: Float64Array, change: Float64Array): void {
    for (const pair of pairOf(step, change)) {
      this.#pairs = [...this.#pairs.slice(1 - PAIRS), pair];
      this.scale = dot(change, change) / pair.product;
    }
  }

  /** −B⁻¹·gradient. With `among`, B is built from those coordinates alone and the others stay 0. */
  *direction(gradient: Float64Array, among?: Uint32Array): Pausing<Float64Array> {
    const cost = 8 * (among ?? gradient).length;
    const pairs = among
      ? (yield* mapGradually(this.#pairs, cost, ({ step, change }) =>
          pairOf(gather(step, among), gather(change, among)),
        )).flat()
      : this.#pairs;
    const result = (among ? gather(gradient, among) : gradient).map((value) => -value);
    const shares = new Float64Array(pairs.length);
    yield* repeatGradually(pairs.length, cost, (done) => {
      const k = pairs.length - 1 - done;
      shares[k] = dot(pairs[k].step, result) / pairs[k].product;
      addScaled(result, -shares[k], pairs[k].change);
    });
    yield* fillGradually(result, (i) => result[i] / this.scale);
    yield* eachGradually(pairs, cost, ({ step, change, product }, k) => {
      addScaled(result, shares[k] - dot(change, result) / product, step);
    });
    return among ? scatter(result, among, new Float64Array(gradient.length)) : result;
  }

  /** The map v ↦ B·v, as a sum of the updates' rank-one terms. */
  *product(): Pausing<(vector: Float64Array) => Float64Array> {
    const { scale } = this;
    const terms: { along: Float64Array; weight: number }[] = [];
    const multiply = (vector: Float64Array) => {
      const result = new Float64Array(vector.length);
      addScaled(result, scale, vector);
      for (const { along, weight } of terms) {
        addScaled(result, weight * dot(along, vector), along);
      }
      return result;
    };
    for (const { step, change, product } of this.#pairs) {
      const image = multiply(step);
      terms.push({ along: image, weight: -1 / dot(step, image) });
      terms.push({ along: change, weight: 1 / product });
      yield;
    }
    return multiply;
  }
}
