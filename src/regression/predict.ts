/** Applies a fitted model to new rows. */
import { checkOptionNames, isList, listSome, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Given } from '../core/options.js';
import { cpuRunLog, type Reported, type RunLog } from '../engine/run.js';
import { wrongShape } from '../math/grid.js';
import { measureMatrix, readMatrixGradually } from '../math/matrix-input.js';
import type { Matrix } from '../math/matrix.js';
import { finish, mapPausing, type Pausing } from '../math/pauses.js';
import { dotRow } from '../math/products.js';
import { range } from '../math/vector.js';
import { featureNamesOf, isPosition } from '../table/design.js';
import { columnFor } from '../table/features.js';
import { fillMatrix } from '../table/indicators.js';
import type { ClassLabel, TableInput } from '../table/input.js';
import { positionNames, readNames } from '../table/names.js';
import { likeliestClass } from './classes.js';
import { isNumeric, openFeatures, readOffsets, readPerRow } from './data.js';
import type { Coefficient, RegressionModel } from './model.js';
import { checkModel, checkSource, familyNamed, featureFinder, isInUse, termsOf } from './model.js';
import { PREDICT_OPTIONS, type WithColumns } from './options.js';
import { columnsNamedBy } from './per-row.js';

export interface PredictOptions extends Given<typeof PREDICT_OPTIONS> {}

export interface Prediction<Value extends Coefficient = number> extends Reported {
  /** For each row, its likeliest class or, if y held numbers, its mean. */
  readonly predictions: ClassLabel[];
  /** Of the positive class, or for `multinomial` of each. Null if y held numbers. */
  readonly probabilities: Value[] | null;
  /** The linear predictor. */
  readonly margins: Value[];
  readonly classes: ClassLabel[] | null;
}

type Model = RegressionModel<Coefficient>;

interface NewRows {
  readonly x: Matrix;
  /** Null if the columns are the model's features, in their order. */
  readonly names: string[] | null;
  readonly offsets: unknown;
}

function* findAll(wanted: readonly string[], names: readonly string[] | null, count: number) {
  const find = yield* featureFinder(names, count);
  const missing = wanted.filter((name) => find(name) < 0);
  if (missing.length > 0) {
    throw new InputError(
      'invalid-value',
      `The model needs columns that are not there: ${listSome(missing)}.`,
    );
  }
  return wanted.map(find);
}

function* fromMatrix(model: Model, input: unknown, options: Fields): Pausing<NewRows> {
  const x = yield* readMatrixGradually('x', input);
  const names = readNames('featureNames', options.featureNames, x.shape[1]);
  if (!names && x.shape[1] !== model.featureCount) {
    const expected = `the model's ${model.featureCount} columns, or featureNames`;
    throw wrongShape('x', expected, `${x.shape[1]}`);
  }
  const { perRow } = yield* readPerRow(PREDICT_OPTIONS, options);
  return { x, names, offsets: perRow.offsets };
}

/** The features that the model uses, coded as in its fit. No other column is looked at. */
function* fromTable(model: Model, input: unknown, options: Fields): Pausing<NewRows> {
  const table = yield* openFeatures(input, options);
  const all =
    termsOf(model) ?? positionNames(model.featureCount).map((name) => ({ name, mean: 0 }));
  const fitted = all.map(({ name }) => name);
  const lacksNames = !table.hasNames || (fitted.every(isPosition) && !table.names.some(isPosition));
  const names = lacksNames && table.names.length === fitted.length ? fitted : table.names;
  const terms = all.filter((term) => isInUse(model, term));
  const wanted = terms.map(({ name }) => name);
  const places = yield* findAll(wanted, names, names.length);
  const columns = yield* mapPausing(terms, (term, a) => columnFor(term, table, places[a]));
  const offsets = options.offsets ?? (model.hasOffsets ? model.offsetColumns : undefined);
  const { perRow } = yield* readPerRow(PREDICT_OPTIONS, { offsets }, table);
  const x = yield* fillMatrix(columns, terms, range(table.rows));
  return { x, names: terms.flatMap(featureNamesOf), offsets: perRow.offsets };
}

/** A matrix holds the features themselves, unless its names or its width show it to be the fit's table. */
function holdsFeatures(model: Model, x: unknown, options: Fields, log: RunLog): boolean {
  if (!isNumeric(x) || columnsNamedBy(PREDICT_OPTIONS.offsets, options.offsets).length > 0) {
    return false;
  }
  const { columns } = measureMatrix('x', x);
  const terms = model.design?.kind === 'table' ? model.design.terms : [];
  const coded = terms.flatMap((term) => ('levels' in term ? term.name : []));
  const { featureNames, offsets } = options;
  if (isList(featureNames)) {
    const raw = [...coded, ...((offsets === undefined && model.offsetColumns) || [])];
    return !raw.some((name) => Array.from(featureNames).includes(name));
  }
  const isNumbered = terms.length > 0 && terms.every(({ name }) => isPosition(name));
  if (isNumbered && coded.length > 0 && columns === model.featureCount) {
    log.warn(
      'x was taken to hold indicators, and not categories. If it does not, give featureNames.',
    );
  }
  return !isNumbered || columns === model.featureCount;
}

/** Output after output, like a problem's. */
function* marginsOf(model: Model, { x, names, offsets }: NewRows): Pausing<Float64Array> {
  const [rows, columns] = x.shape;
  const intercepts = [model.intercept].flat();
  if (model.hasOffsets !== (offsets !== undefined)) {
    const message = model.hasOffsets
      ? 'with offsets, so it needs them'
      : 'without offsets, so it takes none';
    throw new InputError('invalid-option', `The model was fitted ${message}.`);
  }
  const margins = model.hasOffsets
    ? yield* readOffsets(offsets, rows, intercepts.length)
    : new Float64Array(rows * intercepts.length);
  const wanted = Object.keys(model.coefficients);
  const places = yield* findAll(wanted, names ?? model.featureNames, columns);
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

/**
 * Predicts from any fit, its `refit`, or a model that was read from a file. Columns that have names
 * may come in any order, and only those in use are needed.
 */
export function predict<Value extends Coefficient>(
  model: RegressionModel<Value>,
  x: TableInput,
  options?: WithColumns<PredictOptions>,
): Prediction<Value>;
export function predict(
  given: unknown,
  x: unknown,
  options: unknown = {},
): Prediction<Coefficient> {
  checkOptionNames('predict', options, Object.keys(PREDICT_OPTIONS));
  const log = cpuRunLog();
  const model = { ...checkModel(given), ...checkSource(given) };
  const { classes } = model;
  const family = familyNamed(model.family);
  const read = holdsFeatures(model, x, options, log) ? fromMatrix : fromTable;
  const data = finish(read(model, x, options));
  const [rows] = data.x.shape;
  const all = finish(marginsOf(model, data));
  const first = Array.from(all.subarray(0, rows));
  const lists = family.response.isWide
    ? classes && first.map((_, i) => classes.map((_, k) => all[k * rows + i]))
    : null;
  const means = first.map((margin, i) => family.mean(lists ? lists[i] : [margin]));
  const predictions = means.map((mean, i) =>
    classes ? classes[likeliestClass(all, rows, i)] : Number(mean),
  );
  return {
    predictions,
    probabilities: classes && means,
    margins: lists ?? first,
    classes,
    ...log.finish(),
  };
}
