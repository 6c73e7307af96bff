/** Posteriors under unknown normalisers. */
export { diagnose } from './diagnostics/diagnose.js';
export type { Diagnosed, DiagnoseOptions } from './diagnostics/diagnose.js';
export type { Diagnosis, TestResult, Verdict } from './diagnostics/statistics.js';
export { estimateLogNormalizer, maximumPseudoLikelihood } from './estimates.js';
export type { LogNormalizer, LogNormalizerOptions, PointEstimate } from './estimates.js';
export { goodnessOfFit } from './diagnostics/goodness-of-fit.js';
export type {
  FitProfile,
  GoodnessOfFit,
  GoodnessOfFitOptions,
} from './diagnostics/goodness-of-fit.js';
export { infer } from './infer.js';
export type { InferOptions, InferOptionsFor } from './options.js';
export { precompute, type Precomputation, type PrecomputeOptions } from './precompute.js';
export { compareModels, leaveOneOut } from './diagnostics/leave-one-out.js';
export type { LeaveOneOut, ModelComparison } from './diagnostics/leave-one-out.js';
export { maximumLikelihood } from './maximum-likelihood/estimate.js';
export type {
  LikelihoodEstimate,
  MaximumLikelihoodOptions,
} from './maximum-likelihood/estimate.js';
export type { InferenceMethod } from './samplers/catalogue.js';
export { summarizeDraws } from './posterior.js';
export type { ParameterSummary, Posterior, SamplerReport } from './posterior.js';
export type { PrecomputedTable } from './tables/table.js';
