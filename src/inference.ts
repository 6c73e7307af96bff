/** `isinglass/inference`: posteriors under unknown normalisers, and segmentation. */
export * from './inference/index.js';
export { segment, type Segmentation, type SegmentOptions } from './segmentation/segment.js';
export type { SegmentPriors } from './segmentation/classes.js';
