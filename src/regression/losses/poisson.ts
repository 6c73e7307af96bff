/** exp(margin) − label · margin: the Poisson loss, without the term log(label!). */
import { xLogX, type Loss } from './loss.js';

export const poisson: Loss = {
  outputs: 1,
  trustRadius: 0.5,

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
};
