/** (label − margin)²/2. */
import type { Loss } from './loss.js';

export const leastSquares: Loss = {
  outputs: 1,
  trustRadius: Infinity,

  evaluate({ labels, rowWeights }, margins, slopes, curvatures) {
    let total = 0;
    for (let i = 0; i < margins.length; i++) {
      const residual = margins[i] - labels[i];
      slopes[i] = rowWeights[i] * residual;
      total += slopes[i] * residual;
    }
    curvatures.set(rowWeights);
    return total / 2;
  },

  conjugate({ labels, rowWeights }, duals, scale) {
    let total = 0;
    for (let i = 0; i < duals.length; i++) {
      if (rowWeights[i] > 0) {
        const dual = scale * duals[i];
        total += dual * (labels[i] + dual / (2 * rowWeights[i]));
      }
    }
    return total;
  },

  majorise: ({ rowWeights }) => rowWeights,
};
