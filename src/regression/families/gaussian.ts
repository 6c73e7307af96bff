/** Least squares: (label − margin)²/2. */
import { InputError } from '../../core/errors.js';
import { FINITE } from '../../math/grid.js';
import { columnMoments, countWeighted } from '../../math/moments.js';
import type { Pausing } from '../../math/pauses.js';
import { difference, dot } from '../../math/vector.js';
import type { Rows } from '../losses/loss.js';
import { separable } from '../losses/separable.js';
import type { RegressionFamily, ScaledRows } from './family.js';
import { numbers } from './response.js';

export const leastSquares = /* @__PURE__ */ separable({
  trustRadius: Infinity,
  simd: 'squares',
  bestConstants: ({ labels, rowWeights }) => [dot(labels, rowWeights)],

  evaluate({ labels, rowWeights }, margins, slopes, curvatures, { start, end, total }) {
    for (let i = start; i < end; i++) {
      const residual = margins[i] - labels[i];
      slopes[i] = rowWeights[i] * residual;
      curvatures[i] = rowWeights[i];
      total += (slopes[i] * residual) / 2;
    }
    return total;
  },

  conjugate({ labels, rowWeights }, duals, scale, _, { start, end, total }) {
    for (let i = start; i < end; i++) {
      if (rowWeights[i] > 0) {
        const dual = scale * duals[i];
        total += dual * (labels[i] + dual / (2 * rowWeights[i]));
      }
    }
    return total;
  },

  majorise: ({ rowWeights }) => rowWeights,
});

function shiftAndScale(values: Float64Array, centre: number, scale: number): Float64Array {
  const scaled = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) {
    scaled[i] = (values[i] - centre) / scale;
  }
  return scaled;
}

/** As in glmnet, y is brought to unit variance, so that no tolerance or ridge depends on its unit. */
function* standardise(
  { labels, rowWeights, offsets }: Rows,
  hasIntercept: boolean,
): Pausing<ScaledRows> {
  const data = offsets ? difference(labels, offsets) : labels;
  const row = { shape: [1, data.length] as const, data };
  const { mean, deviation } = columnMoments(row, 0, rowWeights, countWeighted(rowWeights));
  const centre = hasIntercept ? mean : 0;
  const scale = Math.hypot(deviation, mean - centre);
  if (scale === 0) {
    const first = data[rowWeights.findIndex((weight) => weight > 0)];
    throw new InputError('invalid-value', `Every y is ${first}, so there is nothing to predict.`);
  }
  if (!(scale > 1e-150 && scale < 1e150)) {
    const message = 'The squares of y are beyond the range of f64. Scale it.';
    throw new InputError('invalid-value', message);
  }
  yield;
  return { rows: { labels: shiftAndScale(data, centre, scale), rowWeights }, centre, scale };
}

export const GAUSSIAN = {
  name: 'gaussian',
  aliases: ['least-squares'],
  summary: 'Least squares, for a y of any numbers.',
  options: {},
  response: numbers(FINITE),
  loss: () => leastSquares,
  mean: ([margin]) => margin,
  prepare: standardise,
  misfit: (deviance, rows) => rows * Math.log(Math.max(deviance / rows, Number.MIN_VALUE)),
} as const satisfies RegressionFamily;
