/** The families of regression: how each reads its response, and which loss it minimises. */
import { invalidOption } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { FINITE, NOT_NEGATIVE, readVector } from '../math/grid.js';
import { readColumns } from '../math/matrix-input.js';
import { dot, maxAbs } from '../math/vector.js';
import { readClasses, readTwoClasses, type ClassLabel } from './classes.js';
import { leastSquares } from './losses/least-squares.js';
import { logistic } from './losses/logistic.js';
import type { Loss, Rows } from './losses/loss.js';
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
export function readOffsets(given: unknown, rows: number, outputs: number): Float64Array {
  const offsets = new Float64Array(rows * outputs);
  readColumns('offsets', given, [rows, outputs], FINITE).forEach((own, k) =>
    offsets.set(own, k * rows),
  );
  return offsets;
}

function readGaussian(y: unknown, { rowWeights, offsets, intercept }: ResponseOptions): Response {
  const given = readVector('y', y, rowWeights.length, FINITE);
  const fixed = offsets === undefined ? undefined : readOffsets(offsets, given.length, 1);
  const values = fixed ? given.map((value, i) => value - fixed[i]) : given;
  const first = intercept ? values[rowWeights.findIndex((weight) => weight > 0)] : 0;
  const span = maxAbs(values.map((value, i) => (rowWeights[i] > 0 ? value - first : 0)));
  if (span === 0) {
    throw new InputError('invalid-value', `Every y is ${first}, so there is nothing to predict.`);
  }
  const centre = intercept
    ? first +
      dot(
        rowWeights,
        values.map((value) => value - first),
      )
    : 0;
  const scale =
    span *
    Math.sqrt(
      dot(
        rowWeights,
        values.map((value) => ((value - centre) / span) ** 2),
      ),
    );
  if (!(scale > 1e-150 && scale < 1e150)) {
    throw new InputError(
      'invalid-value',
      'The squares of y are beyond the range of f64. Scale it.',
    );
  }
  const labels = values.map((value) => (value - centre) / scale);
  return { loss: leastSquares, rows: { labels, rowWeights }, classes: null, centre, scale };
}

function readLabels(family: Exclude<Family, 'gaussian'>, y: unknown, options: ResponseOptions) {
  const rows = options.rowWeights.length;
  if (family === 'poisson') {
    return { loss: poisson, codes: readVector('y', y, rows, NOT_NEGATIVE), classes: null };
  }
  if (family !== 'multinomial') {
    const loss = family === 'probit' ? probit : logistic;
    return { loss, ...readTwoClasses(y, rows, options.positive) };
  }
  const { classes, codes } = readClasses(y, rows);
  if (classes.length > MAX_CLASSES) {
    const message = `There may be ${MAX_CLASSES} classes; y has ${classes.length}. Is it a measurement?`;
    throw new InputError('too-large', message);
  }
  return { loss: multinomial(classes.length), classes, codes };
}

export function readResponse(family: Family, y: unknown, options: ResponseOptions): Response {
  const { rowWeights, positive } = options;
  if (positive !== undefined && family !== 'logistic' && family !== 'probit') {
    throw invalidOption('positive', `left out for the ${family} family`, positive);
  }
  if (family === 'gaussian') {
    return readGaussian(y, options);
  }
  const { loss, codes: labels, classes } = readLabels(family, y, options);
  const seen = new Set(labels.filter((_, i) => rowWeights[i] > 0));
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
      : readOffsets(options.offsets, labels.length, loss.outputs);
  return { loss, rows: { labels, rowWeights, offsets }, classes, centre: 0, scale: 1 };
}

/** The loss of a perfect fit. Twice the excess over it is the mean deviance. */
export function saturatedLoss(loss: Loss, rows: Rows): number {
  const zeros = new Float64Array(rows.labels.length * loss.outputs);
  return -loss.conjugate(rows, zeros, 0, zeros);
}
