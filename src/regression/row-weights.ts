/** Row weights as every loss takes them. */
import { InputError } from '../core/errors.js';
import { fillGradually, vectorOf, type Pausing } from '../math/pauses.js';
import { maxAbs, sum } from '../math/vector.js';

/** Scales weights to add up to 1, so that a loss is a weighted mean. */
export function* normaliseRowWeights(name: string, weights: Float64Array): Pausing<Float64Array> {
  const largest = maxAbs(weights);
  if (largest === 0) {
    throw new InputError('invalid-value', `${name} are all 0. Give at least one row some weight.`);
  }
  const scaled = yield* vectorOf(weights.length, (i) => weights[i] / largest);
  const total = sum(scaled);
  return yield* fillGradually(scaled, (i) => scaled[i] / total);
}

export function equalRowWeights(rows: number): Float64Array {
  return new Float64Array(rows).fill(1 / rows);
}
