/** `isinglass/inference`: posteriors under unknown normalisers, and segmentation. */
export { estimateLogNormalizer, maximumPseudoLikelihood } from './estimates.js';
export type { LogNormalizer, LogNormalizerOptions, PointEstimate } from './estimates.js';
export { infer, precompute } from './infer.js';
export type { InferOptions, Precomputation, PrecomputeOptions } from './infer.js';
export type { InferenceMethod } from './names.js';
export { summarizeDraws } from './posterior.js';
export type { ParameterSummary, Posterior, SamplerReport } from './posterior.js';
export { segment, type Segmentation, type SegmentOptions } from './segmentation/segment.js';
export type { SegmentPriors } from './segmentation/classes.js';
export type { PrecomputedTable } from './tables/table.js';
