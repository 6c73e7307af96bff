/** Weights of a problem, with the loss and its derivatives there. A point never changes. */
import { copyGradually, finish, type Pausing } from '../math/pauses.js';
import { dotSquaredRow } from '../math/products.js';
import { addScaled, placesIn, range } from '../math/vector.js';
import type { MarginHessian } from './losses/loss.js';
import { penaltyValue } from './penalties/penalty.js';
import type { Problem } from './problem.js';

/** A change of weights, and the change of margins that it makes. */
export interface Step {
  readonly weights: Float64Array;
  readonly margins: Float64Array;
}

/** Weights that stand apart from any problem. The coordinates are in rising order. */
export interface SparseWeights {
  readonly coordinates: Uint32Array;
  readonly values: Float64Array;
}

type Evaluated = Pick<Point, 'margins' | 'slopes' | 'curvatures' | 'loss'>;

function* evaluateOnce(
  problem: Problem,
  weights: Float64Array,
  known: { evaluated?: Evaluated },
): Pausing<Evaluated> {
  return (known.evaluated ??= (yield* Point.at(problem, weights)).evaluation());
}

export function weightsOn(problem: Problem, { coordinates, values }: SparseWeights): Float64Array {
  const places = placesIn(coordinates, problem.coordinates);
  const weights = new Float64Array(problem.size);
  for (let j = 0; j < weights.length; j++) {
    weights[j] = places[j] < 0 ? 0 : values[places[j]];
  }
  return weights;
}

export class Point {
  readonly problem: Problem;
  readonly weights: Float64Array;
  /** Gives the arrays below. It is the same function for the same point in any restriction. */
  readonly evaluation: () => Evaluated;

  /** Works those arrays out with pauses, if they are not known yet. The getters would do so without. */
  readonly evaluate: () => Iterable<void>;
  readonly #loss: number | undefined;
  #hessian: MarginHessian | undefined;

  private constructor(
    problem: Problem,
    weights: Float64Array,
    { loss, evaluation, evaluate }: Pick<Point, 'evaluation' | 'evaluate'> & { loss?: number },
  ) {
    this.problem = problem;
    this.weights = weights;
    this.#loss = loss;
    this.evaluation = evaluation;
    this.evaluate = evaluate;
  }

  get loss(): number {
    return this.#loss ?? this.evaluation().loss;
  }

  /** They include the offsets. */
  get margins(): Float64Array {
    return this.evaluation().margins;
  }

  get slopes(): Float64Array {
    return this.evaluation().slopes;
  }

  get curvatures(): Float64Array {
    return this.evaluation().curvatures;
  }

  /** The point at `weights`, given their `product` X·weights if that is known. It is taken over. */
  static *at(problem: Problem, weights: Float64Array, product?: Float64Array): Pausing<Point> {
    const margins = product ?? (yield* problem.multiply(weights));
    if (problem.rows.offsets) {
      addScaled(margins, 1, problem.rows.offsets);
    }
    return yield* Point.#withMargins(problem, weights, margins);
  }

  /** A point whose loss may be known. The rest is worked out only if it is asked for. */
  static withLoss(problem: Problem, weights: Float64Array, loss: number | undefined): Point {
    const known: { evaluated?: Evaluated } = {};
    const evaluate = () => evaluateOnce(problem, weights, known);
    const evaluation = () => known.evaluated ?? finish(evaluate());
    return new Point(problem, weights, { loss, evaluation, evaluate });
  }

  static from(problem: Problem, weights: SparseWeights): Pausing<Point> {
    return Point.at(problem, weightsOn(problem, weights));
  }

  /** The same for a solver to start from, which may need only the weights. */
  static startingFrom(problem: Problem, weights: SparseWeights): Point {
    return Point.withLoss(problem, weightsOn(problem, weights), undefined);
  }

  static *#withMargins(problem: Problem, weights: Float64Array, margins: Float64Array) {
    const [slopes, curvatures] = [problem.zeroMargins(), problem.zeroMargins()];
    const loss = yield* problem.loss.evaluate(problem.rows, margins, slopes, curvatures);
    const evaluated = { margins, slopes, curvatures, loss };
    return new Point(problem, weights, { loss, evaluation: () => evaluated, evaluate: () => [] });
  }

  /** The same point in another restriction of its problem, which must have all of its non-zeros. */
  on(problem: Problem): Point {
    const sparse = { coordinates: this.problem.coordinates, values: this.weights };
    const { evaluation, evaluate } = this;
    return new Point(problem, weightsOn(problem, sparse), {
      loss: this.#loss,
      evaluation,
      evaluate,
    });
  }

  /** The point `length` of the way along a step. */
  *along(step: Step, length: number): Pausing<Point> {
    const weights = this.weights.slice();
    const margins = yield* copyGradually(this.margins);
    addScaled(weights, length, step.weights);
    addScaled(margins, length, step.margins);
    return yield* Point.#withMargins(this.problem, weights, margins);
  }

  /** Of the loss, in the weights. */
  *gradient(): Pausing<Float64Array> {
    yield* this.evaluate();
    return yield* this.problem.multiplyTransposed(this.slopes);
  }

  objective(lambda: number): number {
    return this.loss + penaltyValue(this.problem.penalty, this.weights, lambda);
  }

  /** The weights that are not zero, or not penalised. */
  support(): Uint32Array {
    const free = new Set(this.problem.free);
    return range(this.weights.length).filter((j) => this.weights[j] !== 0 || free.has(j));
  }

  nonZeros(): SparseWeights {
    const { weights, problem } = this;
    let count = 0;
    for (let j = 0; j < weights.length; j++) {
      count += weights[j] === 0 ? 0 : 1;
    }
    const [coordinates, values] = [new Uint32Array(count), new Float64Array(count)];
    for (let j = 0, a = 0; a < count; j++) {
      if (weights[j] !== 0) {
        coordinates[a] = problem.coordinates[j];
        values[a++] = weights[j];
      }
    }
    return { coordinates, values };
  }

  get #marginHessian(): MarginHessian {
    const { loss, rows } = this.problem;
    return (this.#hessian ??= loss.hessianAt(rows, this.margins, this.curvatures));
  }

  /** Multiplies a change of margins, in place, by the loss's second derivative. */
  curve(perMargin: Float64Array): Float64Array {
    this.#marginHessian.multiply(perMargin);
    return perMargin;
  }

  /** The same for weight j's column, which is written into `space`. */
  curvedColumn(j: number, space: Float64Array): Float64Array {
    this.problem.addColumn(j, 1, space.fill(0));
    return this.curve(space);
  }

  /** The diagonal of the loss's Hessian in the weights, without any terms that couple two rows. */
  *hessianDiagonal(): Pausing<Float64Array> {
    const perMargin = yield* this.#marginHessian.diagonal();
    return yield* this.problem.multiplyTransposed(perMargin, dotSquaredRow);
  }
}
