/** `isinglass/regression`: sparse regression, and the kernels and optimisers under it. */
export type { DenseMatrix } from '../math/matrix.js';
export type { DenseInput, MatrixInput, SparseInput } from '../math/matrix-input.js';
export type { Regularizer } from '../optimise/composite.js';
export { minimizeL1, minimizeProjected, minimizeProximal } from '../optimise/minimize.js';
export type {
  L1Options,
  MinimizeOptions,
  Minimum,
  ProjectedOptions,
  ProximalOptions,
  SmoothObjective,
} from '../optimise/minimize.js';
export { solveLassoQp, solveNonNegativeQp } from '../optimise/quadratic-programs.js';
export type { LassoQpOptions, QpMinimum, QpOptions } from '../optimise/quadratic-programs.js';
export type { ClassLabel } from '../table/input.js';
export { crossValidate } from './cross-validation.js';
export type {
  CrossValidation,
  CrossValidationCurve,
  CrossValidationOptions,
} from './cross-validation.js';
export type { Family } from './families/catalogue.js';
export { fitLogistic, fitRegression } from './fit.js';
export type { FitOptions, LogisticOptions } from './fit.js';
export { createLogisticBatch } from './logistic-batch.js';
export type {
  BatchGradient,
  BatchInput,
  BatchLoss,
  BatchMatrix,
  LogisticBatch,
  LogisticBatchOptions,
} from './logistic-batch.js';
export type { Coefficient, RegressionModel } from './model.js';
export type { RegressionOptions, WithColumns } from './options.js';
export type { PenaltyName } from './penalties/catalogue.js';
export { fitPath } from './path.js';
export type { PathOptions, RegressionPath } from './path.js';
export { predict } from './predict.js';
export type { Prediction, PredictOptions } from './predict.js';
export type { PathPoint, Refit, RegressionFit } from './results.js';
export type { SolverName } from './solvers/catalogue.js';
