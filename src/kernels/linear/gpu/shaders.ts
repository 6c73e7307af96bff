/** Which .wgsl files and constants make each kernel of linear models. */
import conjugateGradients from '../../../../shaders/linear/conjugate-gradients.wgsl';
import dense from '../../../../shaders/linear/dense.wgsl';
import linear from '../../../../shaders/linear/linear.wgsl';
import logistic from '../../../../shaders/linear/logistic.wgsl';
import rows from '../../../../shaders/linear/rows.wgsl';
import segments from '../../../../shaders/linear/segments.wgsl';
import sparse from '../../../../shaders/linear/sparse.wgsl';
import type { Shader } from '../../../engine/shader.js';
import type { Entries } from '../kernel.js';

function entryConstants(entries: Entries) {
  return { ABSOLUTE: entries === 'absolute', SQUARED: entries === 'squared' };
}

export function denseProduct(isTransposed: boolean, entries: Entries): Shader {
  const constants = { TRANSPOSED: isTransposed, ...entryConstants(entries) };
  return { name: 'denseProduct', sources: [linear, dense], constants };
}

export function sparseProduct(entries: Entries): Shader {
  return { name: 'sparseProduct', sources: [linear, sparse], constants: entryConstants(entries) };
}

export function addSegments(isRagged: boolean, isScaled: boolean): Shader {
  const constants = { RAGGED: isRagged, SCALED: isScaled };
  return { name: 'addSegments', sources: [linear, segments], constants };
}

export const APPLY_LOSS: Shader = { name: 'applyLoss', sources: [linear, rows, logistic] };

export const CONJUGATE_GRADIENT_STEP: readonly Shader[] = ['addDamping', 'advance', 'turn'].map(
  (name) => ({ name, sources: [linear, conjugateGradients] }),
);
