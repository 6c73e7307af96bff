/**
 * Newton's step on the non-zero weights of an elastic net, where its objective is a quadratic. Both
 * forms move the weights and the model. A weight that would change sign stays at 0, and the rest go on.
 */
import { factorGradually, solveCholesky } from '../../math/cholesky.js';
import { squaredNorm } from '../../math/conjugate-gradients.js';
import { eachGradually, repeatGradually, type Pausing } from '../../math/pauses.js';
import { addScaled, dot, gather, maxAbs, range } from '../../math/vector.js';
import type { ElasticNet } from '../penalties/elastic-net.js';
import type { QuadraticModel } from './quadratic-model.js';

/** Where columns are dependent, this gives a long step along the dependence, until one reaches 0. */
const DAMPING = 1e-11;
const MAX_FACTORINGS = 8;
const MAX_CONJUGATE_STEPS = 1000;
/** After this much progress, a sweep checks whether the right weights are at 0. */
const REDUCTION = 1e-3;

export class Support {
  readonly #model: QuadraticModel;
  readonly #penalty: ElasticNet;
  readonly #lambda: number;
  readonly #weights: Float64Array;

  constructor(model: QuadraticModel, penalty: ElasticNet, lambda: number, weights: Float64Array) {
    this.#model = model;
    this.#penalty = penalty;
    this.#lambda = lambda;
    this.#weights = weights;
  }

  /** The weights at which the objective is smooth, with minus its gradient and its added curvature. */
  *#system() {
    const { curvatures } = this.#model;
    const { l1, ridge } = this.#penalty;
    const weights = this.#weights;
    const members = range(weights.length).filter(
      (j) => curvatures[j] > 0 && (weights[j] !== 0 || l1[j] === 0),
    );
    const rhs = new Float64Array(members.length);
    const added = new Float64Array(members.length);
    yield* eachGradually(members, this.#model.hessian.cost, (j, a) => {
      rhs[a] = -this.#model.slope(j) - this.#penalty.slope(j, weights[j], this.#lambda);
      added[a] = DAMPING * curvatures[j] + this.#lambda * ridge[j];
    });
    return { members, rhs, added };
  }

  /** Adds `length · direction` to `values`, or less if one of them is `blocking` at 0. */
  #advance(members: Uint32Array, values: Float64Array, direction: Float64Array, length: number) {
    const { l1 } = this.#penalty;
    let blocking = -1;
    for (let a = 0; a < values.length; a++) {
      if (values[a] * (values[a] + length * direction[a]) < 0 && l1[members[a]] > 0) {
        length = -values[a] / direction[a];
        blocking = a;
      }
    }
    addScaled(values, length, direction);
    if (blocking >= 0) {
      values[blocking] = 0;
    }
    return { taken: length, blocking };
  }

  #commit(members: Uint32Array, values: Float64Array): Pausing {
    return eachGradually(members, this.#model.hessian.cost, (j, a) => {
      this.#model.move(j, values[a] - this.#weights[j]);
      this.#weights[j] = values[a];
    });
  }

  *solveByCholesky(gram: Float64Array): Pausing {
    const model = this.#model;
    for (let round = 0, isBlocked = true; isBlocked && round < MAX_FACTORINGS; round++) {
      const { members, rhs, added } = yield* this.#system();
      const size = members.length;
      const matrix = new Float64Array(size * size);
      yield* repeatGradually(size, 4 * size, (a) => {
        const j = members[a];
        for (let b = 0, row = j * this.#weights.length; b < a; b++) {
          matrix[a * size + b] = gram[row + members[b]] - model.overlap(j, members[b]);
        }
        matrix[a * size + a] = model.curvatures[j] + added[a];
      });
      const values = gather(this.#weights, members);
      const step = solveCholesky(yield* factorGradually(matrix, size), rhs);
      isBlocked = this.#advance(members, values, step, 1).blocking >= 0;
      yield* this.#commit(members, values);
    }
  }

  /** Conjugate gradients, scaled by the diagonal and begun anew whenever a weight is lost. */
  *solveIteratively(tolerance: number): Pausing {
    const { members, rhs: residual, added } = yield* this.#system();
    const multiply = this.#model.operatorOn(members);
    const inverses = added.map((ridge, a) => 1 / (ridge + this.#model.curvatures[members[a]]));
    const values = gather(this.#weights, members);
    const direction = residual.map((entry, a) => entry * inverses[a]);
    const product = new Float64Array(members.length);
    let size = dot(residual, direction);
    let largest = maxAbs(residual);
    const enough = Math.max(tolerance, REDUCTION * largest);
    for (let steps = 0; steps < MAX_CONJUGATE_STEPS && largest > enough; steps++) {
      yield* multiply(direction, product);
      for (let a = 0; a < product.length; a++) {
        product[a] += added[a] * direction[a];
      }
      const length = size / dot(direction, product);
      if (!(length > 0 && length < Infinity)) {
        break;
      }
      const { taken, blocking } = this.#advance(members, values, direction, length);
      addScaled(residual, -taken, product);
      if (blocking >= 0) {
        inverses[blocking] = 0;
      }
      const next = squaredNorm(residual, inverses);
      const memory = blocking >= 0 ? 0 : next / size;
      largest = 0;
      for (let a = 0; a < direction.length; a++) {
        direction[a] = inverses[a] * residual[a] + memory * direction[a];
        largest = inverses[a] > 0 ? Math.max(largest, Math.abs(residual[a])) : largest;
      }
      size = next;
    }
    yield* this.#commit(members, values);
  }
}
