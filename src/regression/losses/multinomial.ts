/** log Σₖ exp(marginₖ) − the margin of the row's own class. Labels are class numbers from 0. */
import { evaluateLoss, xLogX, type Loss, type Rows } from './loss.js';

export function multinomial(classes: number): Loss {
  return {
    outputs: classes,
    trustRadius: 0.25,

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
        const own = labels[i] * rows + i;
        slopes[own] -= rowWeights[i];
        total += rowWeights[i] * (Math.log(sum) + (largest - margins[own]));
      }
      return total;
    },

    conjugate({ labels, rowWeights }, duals, scale, _, { start, end, total }) {
      const rows = labels.length;
      for (let i = start; i < end; i++) {
        if (rowWeights[i] > 0) {
          // A row's duals add up to 0, so its own class has what the others leave.
          const own = labels[i] * rows + i;
          let left = 1;
          let entropy = 0;
          for (let at = i; at < duals.length; at += rows) {
            const probability = at === own ? 0 : (scale * duals[at]) / rowWeights[i];
            left -= probability;
            entropy += xLogX(probability);
          }
          total += rowWeights[i] * (entropy + xLogX(Math.abs(left) < 1e-14 ? 0 : left));
        }
      }
      return total;
    },
  };
}

/** The loss and its slopes alone, for margins that lie class after class. */
export function* softmaxSlopes(rows: Rows, margins: Float64Array) {
  const [slopes, curvatures] = [new Float64Array(margins.length), new Float64Array(margins.length)];
  const loss = yield* evaluateLoss(
    multinomial(margins.length / rows.labels.length),
    rows,
    margins,
    slopes,
    curvatures,
  );
  return { loss, slopes };
}
