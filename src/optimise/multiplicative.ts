/**
 * Multiplicative updates for quadratic programs (Sha, Park and Saul 2007, "Multiplicative updates
 * for L1-regularized linear and logistic regression"). They have no step size, and never go uphill.
 */
import type { DenseMatrix } from '../math/matrix.js';
import { multiply } from '../math/products.js';
import { difference, dot, sum } from '../math/vector.js';

/** A variable that reached 0 could never leave it. */
const FLOOR = 1e-30;

/**
 * The update of one variable of vᵀAv/2 + bᵀv over v ≥ 0, where `up` and `down` are its entries of
 * A⁺v and A⁻v. Each branch avoids the cancellation that the other would have.
 */
export function updated(value: number, up: number, linear: number, down: number): number {
  const root = Math.sqrt(linear * linear + 4 * up * down);
  const factor = linear > 0 ? (2 * down) / (linear + root) : (root - linear) / (2 * up);
  return Number.isFinite(factor) ? Math.max(FLOOR, value * factor) : value;
}

/** A⁺v and A⁻v, the products with the positive and the negative entries. */
function splitProduct({ data }: DenseMatrix, v: Float64Array): [Float64Array, Float64Array] {
  const [up, down] = [new Float64Array(v.length), new Float64Array(v.length)];
  for (let i = 0, k = 0; i < v.length; i++) {
    let signed = 0;
    let absolute = 0;
    for (let j = 0; j < v.length; j++, k++) {
      signed += data[k] * v[j];
      absolute += Math.abs(data[k]) * v[j];
    }
    up[i] = (absolute + signed) / 2;
    down[i] = (absolute - signed) / 2;
  }
  return [up, down];
}

export interface QuadraticIterate {
  readonly x: Float64Array;
  /** The objective that the updates lower. */
  readonly value: number;
}

/** The iterates for vᵀAv/2 + bᵀv over 0 ≤ v ≤ `cap`, from a start above 0. */
export function* nonNegativeUpdates(
  a: DenseMatrix,
  b: Float64Array,
  start: Float64Array,
  cap = Infinity,
): Generator<QuadraticIterate, never> {
  for (let x = start; ;) {
    const [up, down] = splitProduct(a, x);
    yield { x, value: dot(x, difference(up, down)) / 2 + dot(b, x) };
    x = x.map((value, i) => Math.min(cap, updated(value, up[i], b[i], down[i])));
  }
}

/** The iterates for wᵀAw/2 + bᵀw + λ‖w‖₁, as w = u − v with λ·Σ(u + v) for the penalty. */
export function* lassoUpdates(
  a: DenseMatrix,
  b: Float64Array,
  lambda: number,
  start: Float64Array,
  lift: number,
): Generator<QuadraticIterate, never> {
  let u = start.map((w) => Math.max(0, w) + lift);
  let v = start.map((w) => Math.max(0, -w) + lift);
  for (;;) {
    const [[uUp, uDown], [vUp, vDown]] = [splitProduct(a, u), splitProduct(a, v)];
    const p = uUp.map((value, i) => value + vDown[i]);
    const q = uDown.map((value, i) => value + vUp[i]);
    const x = difference(u, v);
    yield { x, value: dot(x, difference(p, q)) / 2 + dot(b, x) + lambda * (sum(u) + sum(v)) };
    u = u.map((value, i) => updated(value, p[i], lambda + b[i], q[i]));
    v = v.map((value, i) => updated(value, q[i], lambda - b[i], p[i]));
  }
}

/** Rising lower bounds −(θ − c)ᵀA⁻¹(θ − c)/2 over 0 ≤ θ ≤ `cap`: the dual of both programs. */
export function* dualBounds(
  inverse: DenseMatrix,
  centre: Float64Array,
  start: number,
  cap = Infinity,
): Generator<number, void> {
  const linear = multiply(inverse, centre).map((value) => -value);
  const constant = dot(linear, centre) / 2;
  const first = centre.map(() => start);
  for (const { value } of nonNegativeUpdates(inverse, linear, first, cap)) {
    yield constant - value;
  }
}
