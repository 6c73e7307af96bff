/** (label − margin)²/2. */
import type { Loss } from './loss.js';

export const leastSquares: Loss = {
  outputs: 1,
  trustRadius: Infinity,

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
};
