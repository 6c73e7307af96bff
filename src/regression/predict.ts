/** Applies a fitted model to new rows. */
import { checkOptionNames, listSome } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { cpuRunLog, type Reported } from '../engine/run.js';
import { wrongShape } from '../math/grid.js';
import type { Matrix } from '../math/matrix.js';
import { readMatrix, type DenseInput, type MatrixInput } from '../math/matrix-input.js';
import { normalCdf } from '../math/normal.js';
import { finish } from '../math/pauses.js';
import { dotRow } from '../math/products.js';
import { softmax } from '../math/vector.js';
import { likeliestClass } from './classes.js';
import type { ClassLabel } from '../table/input.js';
import { readOffsets } from './families.js';
import { featureFinder, checkModel } from './model.js';
import { readNames } from '../table/names.js';
import type { Coefficient, RegressionModel } from './model.js';

export interface PredictOptions {
  /** The names of the columns of x, which may then come in any order. Only those in use are needed. */
  readonly featureNames?: readonly string[];
  /** Needed exactly if the model was fitted with offsets. */
  readonly offsets?: ArrayLike<number> | DenseInput;
}

export interface Prediction<Value extends Coefficient = number> extends Reported {
  /** For each row, its likeliest class, or for `gaussian` and `poisson` its mean. */
  readonly predictions: ClassLabel[];
  /** Of the positive class, or for `multinomial` of each. Null for `gaussian` and `poisson`. */
  readonly probabilities: Value[] | null;
  /** The linear predictor. */
  readonly margins: Value[];
  readonly classes: ClassLabel[] | null;
}

type Model = RegressionModel<Coefficient>;

/** The column of x for each of the model's coefficients. */
function matchColumns(model: Model, columns: number, given: unknown): number[] {
  const names = readNames('featureNames', given, columns);
  if (!names && columns !== model.featureCount) {
    throw wrongShape(
      'x',
      `the model's ${model.featureCount} columns, or featureNames`,
      `${columns}`,
    );
  }
  const find = featureFinder(names ?? model.featureNames, columns);
  const used = Object.keys(model.coefficients);
  const missing = used.filter((name) => find(name) < 0);
  if (missing.length > 0) {
    throw new InputError(
      'invalid-value',
      `The model needs features that are not there: ${listSome(missing)}.`,
    );
  }
  return used.map(find);
}

/** Output after output, like a problem's. */
function marginsOf(model: Model, x: Matrix, options: PredictOptions): Float64Array {
  const [rows, columns] = x.shape;
  const intercepts = [model.intercept].flat();
  if (model.hasOffsets !== (options.offsets !== undefined)) {
    const message = model.hasOffsets
      ? 'with offsets, so it needs them'
      : 'without offsets, so it takes none';
    throw new InputError('invalid-option', `The model was fitted ${message}.`);
  }
  const margins = model.hasOffsets
    ? finish(readOffsets(options.offsets, rows, intercepts.length))
    : new Float64Array(rows * intercepts.length);
  const places = matchColumns(model, columns, options.featureNames);
  const values = Object.values(model.coefficients).map((value) => [value].flat());
  const weights = new Float64Array(columns);
  intercepts.forEach((intercept, output) => {
    places.forEach((column, a) => (weights[column] = values[a][output]));
    for (let i = 0; i < rows; i++) {
      margins[output * rows + i] += intercept + dotRow(x, i, weights);
    }
  });
  return margins;
}

/** Predicts from any fit, its `refit`, or a model that was read from a file. */
export function predict<Value extends Coefficient>(
  model: RegressionModel<Value>,
  x: MatrixInput,
  options?: PredictOptions,
): Prediction<Value>;
export function predict(
  given: unknown,
  x: unknown,
  options: PredictOptions = {},
): Prediction<Coefficient> {
  checkOptionNames('predict', options, ['featureNames', 'offsets']);
  const log = cpuRunLog();
  const model = checkModel(given);
  const { family, classes } = model;
  const matrix = readMatrix('x', x);
  const rows = matrix.shape[0];
  const all = marginsOf(model, matrix, options);
  const first = Array.from(all.subarray(0, rows));
  if (!classes) {
    const predictions = family === 'poisson' ? first.map(Math.exp) : first.slice();
    return { predictions, probabilities: null, margins: first, classes, ...log.finish() };
  }
  const predictions = first.map((_, i) => classes[likeliestClass(all, rows, i)]);
  if (family === 'multinomial') {
    const margins = first.map((_, i) => classes.map((_, k) => all[k * rows + i]));
    return {
      predictions,
      probabilities: margins.map((own) => Array.from(softmax(Float64Array.from(own)))),
      margins,
      classes,
      ...log.finish(),
    };
  }
  const probabilities = first.map((z) =>
    family === 'probit' ? normalCdf(z) : 1 / (1 + Math.exp(-z)),
  );
  return { predictions, probabilities, margins: first, classes, ...log.finish() };
}
