/** The families of regression: how each reads its response, and which loss it minimises. */
import { invalidOption } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { FINITE, NOT_NEGATIVE, readVectorGradually } from '../math/grid.js';
import { readColumns } from '../math/matrix-input.js';
import { COST, eachGradually, joinGradually, vectorOf, type Pausing } from '../math/pauses.js';
import { difference, dot, maxAbs } from '../math/vector.js';
import { readClasses, readTwoClasses } from './classes.js';
import type { ClassLabel } from '../table/input.js';
import { leastSquares } from './losses/least-squares.js';
import { logistic } from './losses/logistic.js';
import { conjugateOf, type Loss, type Rows } from './losses/loss.js';
import { multinomial } from './losses/multinomial.js';
import { poisson } from './losses/poisson.js';
import { probit } from './losses/probit.js';
import type { Family } from './names.js';

const MAX_CLASSES = 1000;

export interface Response {
  readonly loss: Loss;
  readonly rows: Rows;
  readonly classes: ClassLabel[] | null;
  /** Least squares is solved for (y − centre)/scale. For the others these are 0 and 1. */
  readonly centre: number;
  readonly scale: number;
}

interface ResponseOptions {
  readonly rowWeights: Float64Array;
  readonly offsets: unknown;
  readonly positive: unknown;
  readonly intercept: boolean;
}

/** An offset for each margin, from a list or from a matrix with a column for each output. */
export function* readOffsets(given: unknown, rows: number, outputs: number): Pausing<Float64Array> {
  return yield* joinGradually(yield* readColumns('offsets', given, [rows, outputs], FINITE));
}

function* readGaussian(
  y: unknown,
  { rowWeights, offsets, intercept }: ResponseOptions,
): Pausing<Response> {
  const rows = rowWeights.length;
  const given = yield* readVectorGradually('y', y, rows, FINITE);
  const fixed = offsets === undefined ? undefined : yield* readOffsets(offsets, rows, 1);
  const values = fixed ? difference(given, fixed) : given;
  const each = (change: (value: number, i: number) => number) =>
    vectorOf(rows, (i) => change(values[i], i));
  const first = intercept ? values[rowWeights.findIndex((weight) => weight > 0)] : 0;
  const span = maxAbs(yield* each((value, i) => (rowWeights[i] > 0 ? value - first : 0)));
  if (span === 0) {
    throw new InputError('invalid-value', `Every y is ${first}, so there is nothing to predict.`);
  }
  const centre = intercept ? first + dot(rowWeights, yield* each((value) => value - first)) : 0;
  const scale =
    span * Math.sqrt(dot(rowWeights, yield* each((value) => ((value - centre) / span) ** 2)));
  if (!(scale > 1e-150 && scale < 1e150)) {
    throw new InputError(
      'invalid-value',
      'The squares of y are beyond the range of f64. Scale it.',
    );
  }
  const labels = yield* each((value) => (value - centre) / scale);
  return { loss: leastSquares, rows: { labels, rowWeights }, classes: null, centre, scale };
}

/** `outputs` is the number of classes of a multinomial. */
export function lossOf(family: Family, outputs = 1): Loss {
  return family === 'multinomial'
    ? multinomial(outputs)
    : { gaussian: leastSquares, logistic, probit, poisson }[family];
}

function* readLabels(family: Exclude<Family, 'gaussian'>, y: unknown, options: ResponseOptions) {
  const rows = options.rowWeights.length;
  if (family === 'poisson') {
    return {
      loss: poisson,
      codes: yield* readVectorGradually('y', y, rows, NOT_NEGATIVE),
      classes: null,
    };
  }
  if (family !== 'multinomial') {
    return { loss: lossOf(family), ...(yield* readTwoClasses(y, rows, options.positive)) };
  }
  const { classes, codes } = yield* readClasses(y, rows);
  if (classes.length > MAX_CLASSES) {
    const message = `There may be ${MAX_CLASSES} classes; y has ${classes.length}. Is it a measurement?`;
    throw new InputError('too-large', message);
  }
  return { loss: multinomial(classes.length), classes, codes };
}

export function* readResponse(
  family: Family,
  y: unknown,
  options: ResponseOptions,
): Pausing<Response> {
  const { rowWeights, positive } = options;
  if (positive !== undefined && family !== 'logistic' && family !== 'probit') {
    throw invalidOption('positive', `left out for the ${family} family`, positive);
  }
  if (family === 'gaussian') {
    return yield* readGaussian(y, options);
  }
  const { loss, codes: labels, classes } = yield* readLabels(family, y, options);
  const seen = new Set<number>();
  yield* eachGradually(
    labels,
    COST.lookup,
    (label, i) => rowWeights[i] > 0 && seen.size <= MAX_CLASSES && seen.add(label),
  );
  const unseen = classes?.find((_, code) => !seen.has(code));
  if (unseen !== undefined) {
    const message = `Every row of class ${JSON.stringify(unseen)} has weight 0. Give one some weight.`;
    throw new InputError('invalid-value', message);
  }
  if (seen.size === 1 && seen.has(0)) {
    throw new InputError('invalid-value', 'Every y is 0, so there is nothing to predict.');
  }
  const offsets =
    options.offsets === undefined
      ? undefined
      : yield* readOffsets(options.offsets, labels.length, loss.outputs);
  return { loss, rows: { labels, rowWeights, offsets }, classes, centre: 0, scale: 1 };
}

/** The loss of a perfect fit. Twice the excess over it is the mean deviance. */
export function* saturatedLoss(loss: Loss, rows: Rows): Pausing<number> {
  const zeros = new Float64Array(rows.labels.length * loss.outputs);
  return -(yield* conjugateOf(loss, rows, zeros, 0, zeros));
}
