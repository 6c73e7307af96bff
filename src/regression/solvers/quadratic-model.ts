/**
 * The loss near a point, gᵀd + dᵀHd/2, with the unpenalised weights always at their best for the
 * others. That is centring done implicitly: without it, coordinate descent crawls on sparse columns,
 * which are far from orthogonal to the intercept.
 *
 * With F those weights and H_FF = L·Lᵀ, it keeps bⱼ = L⁻¹·H_Fj and z = L⁻¹·(g + H·d)_F.
 */
import { factorCholesky, solveLower, solveUpper } from '../../math/cholesky.js';
import { repeatGradually, type Pausing } from '../../math/pauses.js';
import { gather } from '../../math/vector.js';
import type { Hessian } from './hessians.js';

/** Each costs a sweep to set up. Any others are left to coordinate descent. */
const MAX_ELIMINATED = 64;
/** What is left of a column that the eliminated ones explain is rounding, and may be negative. */
const LEAST_CURVATURE = 1e-12;

function dotCoupling(couplings: Float64Array, j: number, z: Float64Array): number {
  let total = 0;
  for (let f = 0; f < z.length; f++) {
    total += couplings[j * z.length + f] * z[f];
  }
  return total;
}

function addCoupling(couplings: Float64Array, j: number, scale: number, z: Float64Array): void {
  for (let f = 0; f < z.length; f++) {
    z[f] += scale * couplings[j * z.length + f];
  }
}

export class QuadraticModel {
  readonly hessian: Hessian;
  /** The second derivative along each weight. It is 0 for those that are eliminated, or have no effect. */
  readonly curvatures: Float64Array;
  readonly #gradient: Float64Array;
  readonly #eliminated: Uint32Array;
  readonly #factor: Float64Array;
  readonly #couplings: Float64Array;
  readonly #z: Float64Array;
  #spare: Hessian | undefined;

  static *of(hessian: Hessian, gradient: Float64Array, free: Uint32Array): Pausing<QuadraticModel> {
    const eliminated = free.subarray(-MAX_ELIMINATED);
    const count = eliminated.length;
    const couplings = new Float64Array(gradient.length * count);
    for (const [f, weight] of eliminated.entries()) {
      hessian.move(weight, 1);
      yield* repeatGradually(
        gradient.length,
        hessian.cost,
        (j) => (couplings[j * count + f] = hessian.product(j)),
      );
      hessian.reset();
    }
    return new QuadraticModel(hessian, gradient, eliminated, couplings);
  }

  private constructor(
    hessian: Hessian,
    gradient: Float64Array,
    eliminated: Uint32Array,
    couplings: Float64Array,
  ) {
    const count = eliminated.length;
    const block = new Float64Array(count * count);
    eliminated.forEach((j, g) =>
      block.set(couplings.subarray(j * count, (j + 1) * count), g * count),
    );
    this.hessian = hessian;
    this.#gradient = gradient;
    this.#eliminated = eliminated;
    this.#factor = factorCholesky(block, count);
    this.#couplings = couplings;
    this.#z = solveLower(this.#factor, gather(gradient, eliminated));
    this.curvatures = hessian.diagonal.map((entry, j) => {
      solveLower(this.#factor, couplings, j * count, count);
      return Math.max(entry - this.overlap(j, j), LEAST_CURVATURE * entry);
    });
    eliminated.forEach((j) => (this.curvatures[j] = 0));
  }

  /** bᵢ·bⱼ: the part of Hᵢⱼ that the eliminated weights explain. */
  overlap(i: number, j: number): number {
    const count = this.#z.length;
    let total = 0;
    for (let f = 0; f < count; f++) {
      total += this.#couplings[i * count + f] * this.#couplings[j * count + f];
    }
    return total;
  }

  slope(j: number): number {
    return this.#gradient[j] + this.hessian.product(j) - dotCoupling(this.#couplings, j, this.#z);
  }

  move(j: number, change: number): void {
    this.hessian.move(j, change);
    addCoupling(this.#couplings, j, change, this.#z);
  }

  /** The product with the model's second derivative, among the weights `members`. */
  operatorOn(members: Uint32Array): (direction: Float64Array, product: Float64Array) => Pausing {
    const hessian = (this.#spare ??= this.hessian.copy());
    const z = this.#z.slice();
    return (direction, product) => this.#multiply({ members, hessian, z }, direction, product);
  }

  *#multiply(
    { members, hessian, z }: { members: Uint32Array; hessian: Hessian; z: Float64Array },
    direction: Float64Array,
    product: Float64Array,
  ): Pausing {
    const couplings = this.#couplings;
    hessian.reset();
    z.fill(0);
    yield* repeatGradually(members.length, hessian.cost, (a) => {
      hessian.move(members[a], direction[a]);
      addCoupling(couplings, members[a], direction[a], z);
    });
    yield* repeatGradually(members.length, hessian.cost, (a) => {
      product[a] = hessian.product(members[a]) - dotCoupling(couplings, members[a], z);
    });
  }

  /** Adds the eliminated weights' own step to `weights`. */
  complete(weights: Float64Array): void {
    const step = solveUpper(this.#factor, this.#z.slice());
    this.#eliminated.forEach((j, f) => (weights[j] -= step[f]));
  }
}
