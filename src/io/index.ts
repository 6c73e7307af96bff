/**
 * Bytes to data and back, in Node and in browsers. There is no file system here: pass a file's
 * contents. docs/files.md describes the formats, the policies and the limits.
 */
export type { ByteSource } from './bytes/source.js';
export { encodeCoefficients } from './coefficients.js';
export { encodeCsv, encodeGridCsv } from './csv/write.js';
export type { Design } from '../table/design.js';
export { readDataset } from './dataset/read.js';
export type { Dataset, DatasetOptions, Features, MissingPolicy } from './dataset/types.js';
export type { DocumentOptions } from './document.js';
export { encodeNpy } from './formats/npy.js';
export { encodeGreyPng, encodeLabelsPng, type LabelsPngOptions } from './formats/png-write.js';
export { encodeGraph, readGraph, type GraphFormat, type SavedGraph } from './graph-formats.js';
export type { GridData, GridLike } from './grid.js';
export type { FileFormat, ReadOptions } from './options.js';
export {
  encodeDraws,
  encodeLatent,
  encodePrecomputed,
  readPrecomputed,
} from './posterior-files.js';
export { readEdges, type EdgeList } from './read-edges.js';
export {
  readGrid,
  readImage,
  type Grid,
  type GridOptions,
  type ImageOptions,
} from './read-grid.js';
export { readNetwork, type NetworkData, type NetworkOptions } from './read-network.js';
export { readPoints, type Points } from './read-points.js';
export { readTable, type TableOptions } from './read-table.js';
export { encodeRegression, readRegression, type SavedRegression } from './regression-file.js';
export type { RegressionSource } from '../regression/model.js';
export type { Table } from './table.js';
export type { Column, NumericColumn, TextColumn } from '../table/typed-columns.js';
export { mergeShards, type Merged, type MergeOptions } from './shards.js';
export { encodeScan } from './scan-file.js';
