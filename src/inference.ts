/** `isinglass/inference`: posteriors under unknown normalisers, and segmentation. */
export * from './inference/index.js';
export { segment, type Segmentation } from './segmentation/segment.js';
export type { SegmentOptions } from './segmentation/options.js';
export type { ImageDataInput } from './segmentation/image.js';
export type { SegmentPriors } from './segmentation/classes.js';
