/** Probit regression: −log Φ(±margin), with + for a label of 1 and − for 0. */
import { logNormalCdf, LOG_ROOT_TWO_PI, millsRatio, normalCdf } from '../../math/normal.js';
import { separable } from '../losses/separable.js';
import type { RegressionFamily } from './family.js';
import { TWO_CLASS_OPTIONS, TWO_CLASSES } from './response.js';

const MAX_STEPS = 100;
/** The conjugate's error is the square of this. */
const STEP_TOLERANCE = 1e-8;
/** Below this margin, hazard + margin has cancelled to nothing, and is −1/margin. */
const FAR_TAIL = -1e4;

/** log(φ(z)/Φ(z)), the logarithm of minus the slope. */
function logHazard(z: number, logCdf: number): number {
  return z < 0 ? -Math.log(millsRatio(-z)) : -0.5 * z * z - LOG_ROOT_TWO_PI - logCdf;
}

/** Minus the derivative of `logHazard`. */
function steepness(z: number, hazard: number): number {
  return z < FAR_TAIL ? -1 / z : hazard + z;
}

/** The largest log Φ(z) − hazard·z. The log hazard is concave, so Newton's method cannot fail. */
function conjugateAt(hazard: number, start: number): number {
  if (hazard <= 0) {
    return hazard === 0 ? 0 : Infinity;
  }
  const target = Math.log(hazard);
  for (let z = start, steps = 0; steps < MAX_STEPS; steps++) {
    const logCdf = logNormalCdf(z);
    const reached = logHazard(z, logCdf);
    const step = (reached - target) / steepness(z, Math.exp(reached));
    if (Math.abs(step) <= STEP_TOLERANCE) {
      return logCdf - hazard * z;
    }
    z += step;
  }
  return Infinity;
}

const probit = /* @__PURE__ */ separable({
  // The curvature falls by at most hazard + z for a unit of slope. Past z = 20 a row's loss is below 10⁻⁸⁸.
  trustRadius: 0.025,
  simd: 'probits',

  evaluate({ labels, rowWeights }, margins, slopes, curvatures, { start, end, total }) {
    for (let i = start; i < end; i++) {
      const sign = 2 * labels[i] - 1;
      const z = sign * margins[i];
      const logCdf = logNormalCdf(z);
      const hazard = Math.exp(logHazard(z, logCdf));
      total -= rowWeights[i] * logCdf;
      slopes[i] = -rowWeights[i] * sign * hazard;
      curvatures[i] = rowWeights[i] * hazard * steepness(z, hazard);
    }
    return total;
  },

  conjugate({ labels, rowWeights }, duals, scale, margins, { start, end, total }) {
    for (let i = start; i < end; i++) {
      if (rowWeights[i] > 0) {
        const sign = 2 * labels[i] - 1;
        const hazard = (-sign * scale * duals[i]) / rowWeights[i];
        total += rowWeights[i] * conjugateAt(hazard, sign * margins[i]);
      }
    }
    return total;
  },
});

export const PROBIT = {
  name: 'probit',
  summary: 'Two classes, with the normal distribution function as the inverse link.',
  options: TWO_CLASS_OPTIONS,
  response: TWO_CLASSES,
  loss: () => probit,
  mean: ([margin]) => normalCdf(margin),
} as const satisfies RegressionFamily;
