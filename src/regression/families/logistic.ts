/** Logistic regression: log(1 + exp(margin)) − label · margin, for labels of 0 and 1. */
import { logisticLoss } from '../../math/logistic.js';
import { xLogX } from '../losses/loss.js';
import { separable } from '../losses/separable.js';
import type { RegressionFamily } from './family.js';
import { TWO_CLASS_OPTIONS, TWO_CLASSES } from './response.js';

export const logistic = /* @__PURE__ */ separable({
  trustRadius: 0.5,
  simd: 'log-odds',

  bestConstants({ labels, rowWeights }) {
    // Neither share is found from the other, so that one of 0 is exact.
    let [positive, negative] = [0, 0];
    for (let i = 0; i < labels.length; i++) {
      positive += rowWeights[i] * labels[i];
      negative += rowWeights[i] * (1 - labels[i]);
    }
    return [Math.log(positive) - Math.log(negative)];
  },

  evaluate: (rows, margins, slopes, curvatures, { start, end, total }) =>
    logisticLoss(rows, margins, slopes, curvatures, start, end, total),

  conjugate({ labels, rowWeights }, duals, scale, _, { start, end, total }) {
    for (let i = start; i < end; i++) {
      if (rowWeights[i] > 0) {
        // The probability that the dual point gives to the class that was not seen.
        const wrong = ((1 - 2 * labels[i]) * scale * duals[i]) / rowWeights[i];
        total += rowWeights[i] * (xLogX(wrong) + xLogX(1 - wrong));
      }
    }
    return total;
  },

  /** Jaakkola and Jordan's bound. */
  majorise: ({ rowWeights }, margins) =>
    margins.map((z, i) => rowWeights[i] * (z === 0 ? 0.25 : Math.tanh(z / 2) / (2 * z))),
});

export const LOGISTIC = {
  name: 'logistic',
  aliases: ['binomial'],
  summary: 'Two classes, whose log-odds are linear in the features.',
  options: TWO_CLASS_OPTIONS,
  response: TWO_CLASSES,
  loss: () => logistic,
  mean: ([margin]) => 1 / (1 + Math.exp(-margin)),
} as const satisfies RegressionFamily;
