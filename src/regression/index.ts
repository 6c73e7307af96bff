/** `isinglass/regression`: sparse regression, and the batched logistic kernels under it. */
export type { DenseMatrix } from '../math/matrix.js';
export type { DenseInput, MatrixInput, SparseInput } from '../math/matrix-input.js';
export type { ClassLabel } from './classes.js';
export { fitLogistic } from './fit.js';
export type { LogisticFit, LogisticOptions } from './fit.js';
export { createLogisticBatch } from './logistic-batch.js';
export type {
  BatchGradient,
  BatchInput,
  BatchLoss,
  BatchMatrix,
  LogisticBatch,
  LogisticBatchOptions,
} from './logistic-batch.js';
