/** Poisson regression: exp(margin) − label · margin, without the term log(label!). */
import { InputError } from '../../core/errors.js';
import { NOT_NEGATIVE } from '../../math/grid.js';
import { COST, findGradually } from '../../math/pauses.js';
import { dot } from '../../math/vector.js';
import { xLogX } from '../losses/loss.js';
import { separable } from '../losses/separable.js';
import type { RegressionFamily } from './family.js';
import { numbers } from './response.js';

const poisson = /* @__PURE__ */ separable({
  trustRadius: 0.5,
  simd: 'log-means',
  bestConstants: ({ labels, rowWeights }) => [Math.log(dot(labels, rowWeights))],

  evaluate({ labels, rowWeights }, margins, slopes, curvatures, { start, end, total }) {
    for (let i = start; i < end; i++) {
      // The mean of a row that is held out may overflow.
      const mean = rowWeights[i] > 0 ? Math.exp(margins[i]) : 0;
      total += rowWeights[i] * (mean - labels[i] * margins[i]);
      slopes[i] = rowWeights[i] * (mean - labels[i]);
      curvatures[i] = rowWeights[i] * mean;
    }
    return total;
  },

  conjugate({ labels, rowWeights }, duals, scale, _, { start, end, total }) {
    for (let i = start; i < end; i++) {
      if (rowWeights[i] > 0) {
        const mean = labels[i] + (scale * duals[i]) / rowWeights[i];
        total += rowWeights[i] * (xLogX(mean) - mean);
      }
    }
    return total;
  },
});

export const POISSON = {
  name: 'poisson',
  summary: 'Counts or rates, whose log mean is linear in the features.',
  options: {},
  response: numbers({ ...NOT_NEGATIVE, expected: 'a count or rate of 0 or more' }),
  loss: () => poisson,
  mean: ([margin]) => Math.exp(margin),
  *prepare({ labels, rowWeights }) {
    const isSeen = (i: number) => labels[i] > 0 && rowWeights[i] > 0;
    if ((yield* findGradually(labels.length, COST.call, isSeen)) < 0) {
      throw new InputError('invalid-value', 'Every y is 0, so there is nothing to predict.');
    }
    return undefined;
  },
  lossUnit: ({ labels, rowWeights }) => Math.max(1, dot(labels, rowWeights)),
} as const satisfies RegressionFamily;
