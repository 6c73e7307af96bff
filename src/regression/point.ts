/** Weights of a problem, with the loss and its derivatives there. A point never changes. */
import { dotSquaredRow } from '../math/products.js';
import { addScaled, placesIn, range, scaleEach } from '../math/vector.js';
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

function evaluate(problem: Problem, margins: Float64Array): Evaluated {
  const [slopes, curvatures] = [problem.zeroMargins(), problem.zeroMargins()];
  return {
    margins,
    slopes,
    curvatures,
    loss: problem.loss.evaluate(problem.rows, margins, slopes, curvatures),
  };
}

function weightsOn(problem: Problem, { coordinates, values }: SparseWeights): Float64Array {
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
  readonly loss: number;
  /** Gives the arrays below. It is the same function for the same point in any restriction. */
  readonly evaluation: () => Evaluated;

  private constructor(
    problem: Problem,
    weights: Float64Array,
    loss: number,
    evaluation: () => Evaluated,
  ) {
    this.problem = problem;
    this.weights = weights;
    this.loss = loss;
    this.evaluation = evaluation;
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
  static at(problem: Problem, weights: Float64Array, product = problem.multiply(weights)): Point {
    if (problem.rows.offsets) {
      addScaled(product, 1, problem.rows.offsets);
    }
    return Point.#withMargins(problem, weights, product);
  }

  /** A point whose loss is known. The rest is worked out only if it is asked for. */
  static withLoss(problem: Problem, weights: Float64Array, loss: number): Point {
    let evaluated: Evaluated | undefined;
    return new Point(
      problem,
      weights,
      loss,
      () => (evaluated ??= Point.at(problem, weights).evaluation()),
    );
  }

  static from(problem: Problem, weights: SparseWeights): Point {
    return Point.at(problem, weightsOn(problem, weights));
  }

  static #withMargins(problem: Problem, weights: Float64Array, margins: Float64Array): Point {
    const evaluated = evaluate(problem, margins);
    return new Point(problem, weights, evaluated.loss, () => evaluated);
  }

  /** The same point in another restriction of its problem, which must have all of its non-zeros. */
  on(problem: Problem): Point {
    const own = { coordinates: this.problem.coordinates, values: this.weights };
    return new Point(problem, weightsOn(problem, own), this.loss, this.evaluation);
  }

  /** The point `length` of the way along a step. */
  along(step: Step, length: number): Point {
    const weights = this.weights.slice();
    const margins = this.margins.slice();
    addScaled(weights, length, step.weights);
    addScaled(margins, length, step.margins);
    return Point.#withMargins(this.problem, weights, margins);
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
    const places = [];
    for (let j = 0; j < weights.length; j++) {
      if (weights[j] !== 0) {
        places.push(j);
      }
    }
    const [coordinates, values] = [new Uint32Array(places.length), new Float64Array(places.length)];
    places.forEach((j, a) => {
      coordinates[a] = problem.coordinates[j];
      values[a] = weights[j];
    });
    return { coordinates, values };
  }

  /** Multiplies a change of margins, in place, by the loss's second derivative. */
  curve(perMargin: Float64Array): Float64Array {
    const { curvatures } = this;
    const { rowWeights } = this.problem.rows;
    const rows = rowWeights.length;
    scaleEach(perMargin, curvatures);
    for (let i = 0; i < rows && perMargin.length > rows; i++) {
      let mean = 0;
      for (let at = i; at < perMargin.length && rowWeights[i] > 0; at += rows) {
        mean += perMargin[at] / rowWeights[i];
      }
      for (let at = i; at < perMargin.length; at += rows) {
        perMargin[at] -= mean * curvatures[at];
      }
    }
    return perMargin;
  }

  /** With several outputs, each margin's curvature as a share of its row's weight. */
  shares(): Float64Array {
    const { rowWeights } = this.problem.rows;
    return this.curvatures.map((value, at) => value && value / rowWeights[at % rowWeights.length]);
  }

  /** The diagonal of the loss's Hessian in the weights. */
  hessianDiagonal(): Float64Array {
    const { problem, curvatures } = this;
    const own =
      problem.loss.outputs === 1
        ? curvatures
        : this.shares().map((share, at) => curvatures[at] * (1 - share));
    return this.weights.map((_, j) => problem.dotColumn(j, own, dotSquaredRow));
  }
}
