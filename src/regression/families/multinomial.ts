/** Multinomial regression: log Σₖ exp(marginₖ) − the margin of the row's own class. */
import { vectorOf, type Pausing } from '../../math/pauses.js';
import { scaleEach, softmax } from '../../math/vector.js';
import { totalsByClass } from '../classes.js';
import { xLogX, type Loss, type MarginHessian, type Rows } from '../losses/loss.js';
import { separable } from '../losses/separable.js';
import type { RegressionFamily } from './family.js';
import { MANY_CLASSES } from './response.js';

/** Each curvature as a share of its row's weight, which is the probability of its class. */
function shares({ rowWeights }: Rows, curvatures: Float64Array): Pausing<Float64Array> {
  const shareAt = (at: number) =>
    curvatures[at] && curvatures[at] / rowWeights[at % rowWeights.length];
  return vectorOf(curvatures.length, shareAt);
}

/** A row's block is diag(c) − c·cᵀ/weight, for its curvatures c. */
function hessianAt(rows: Rows, _: Float64Array, curvatures: Float64Array): MarginHessian {
  const { rowWeights } = rows;
  return {
    multiply(perMargin) {
      const { length } = rowWeights;
      scaleEach(perMargin, curvatures);
      for (let i = 0; i < length; i++) {
        let mean = 0;
        for (let at = i; at < perMargin.length && rowWeights[i] > 0; at += length) {
          mean += perMargin[at] / rowWeights[i];
        }
        for (let at = i; at < perMargin.length; at += length) {
          perMargin[at] -= mean * curvatures[at];
        }
      }
    },
    *diagonal() {
      const share = yield* shares(rows, curvatures);
      return yield* vectorOf(share.length, (at) => curvatures[at] * (1 - share[at]));
    },
  };
}

export function multinomial(classes: number): Loss {
  return separable({
    outputs: classes,
    trustRadius: 0.25,
    simd: 'softmax',
    hessianAt,
    shares,
    bestConstants: ({ labels, rowWeights }) =>
      Array.from(totalsByClass(labels, rowWeights, classes), Math.log),

    evaluate({ labels, rowWeights }, margins, slopes, curvatures, { start, end, total }) {
      const rows = labels.length;
      for (let i = start; i < end; i++) {
        let largest = -Infinity;
        for (let at = i; at < margins.length; at += rows) {
          largest = Math.max(largest, margins[at]);
        }
        let sum = 0;
        for (let at = i; at < margins.length; at += rows) {
          sum += slopes[at] = Math.exp(margins[at] - largest);
        }
        const share = rowWeights[i] / sum;
        for (let at = i; at < margins.length; at += rows) {
          curvatures[at] = slopes[at] *= share;
        }
        const seen = labels[i] * rows + i;
        slopes[seen] -= rowWeights[i];
        total += rowWeights[i] * (Math.log(sum) + (largest - margins[seen]));
      }
      return total;
    },

    conjugate({ labels, rowWeights }, duals, scale, _, { start, end, total }) {
      const rows = labels.length;
      for (let i = start; i < end; i++) {
        if (rowWeights[i] > 0) {
          // A row's duals add up to 0, so its own class has what the others leave.
          const seen = labels[i] * rows + i;
          let left = 1;
          let entropy = 0;
          for (let at = i; at < duals.length; at += rows) {
            const probability = at === seen ? 0 : (scale * duals[at]) / rowWeights[i];
            left -= probability;
            entropy += xLogX(probability);
          }
          total += rowWeights[i] * (entropy + xLogX(Math.abs(left) < 1e-14 ? 0 : left));
        }
      }
      return total;
    },
  });
}

/** The loss and its slopes alone, for margins that lie class after class. */
export function* softmaxSlopes(rows: Rows, margins: Float64Array) {
  const [slopes, curvatures] = [new Float64Array(margins.length), new Float64Array(margins.length)];
  const classes = margins.length / rows.labels.length;
  return { loss: yield* multinomial(classes).evaluate(rows, margins, slopes, curvatures), slopes };
}

export const MULTINOMIAL = {
  name: 'multinomial',
  summary: 'Two or more classes, with a coefficient for each class and feature.',
  options: {},
  response: MANY_CLASSES,
  loss: (_, classes) => multinomial(classes),
  mean: (margins) => Array.from(softmax(Float64Array.from(margins))),
  // Adding one number to a feature's coefficients in all classes changes no probability.
  identify(values) {
    const mean = values.reduce((a, b) => a + b) / values.length;
    return values.map((value) => value - mean);
  },
} as const satisfies RegressionFamily;
