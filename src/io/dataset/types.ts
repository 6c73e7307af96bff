/** The options and the results of `readDataset`. */
import type { Matrix } from '../../math/matrix.js';
import type { TableOptions } from '../read-table.js';
import type { Design } from '../../table/design.js';

/**
 * What to do about a missing value: refuse the file, leave out the row, or put in the column's
 * mean. A missing target or extra value is never made up, so under `mean` its row is left out.
 */
export type MissingPolicy = 'error' | 'drop' | 'mean';

export interface DatasetOptions extends TableOptions {
  /**
   * The column to predict, or `null` for features alone. By default it is the target of `design`,
   * LIBSVM's labels, or the one column named y, label, class, target, response or outcome.
   */
  readonly target?: string | null;
  /** Numeric columns, such as weights or offsets, to return in `extra` instead of as features. */
  readonly extra?: readonly string[];
  /** Default `error`. */
  readonly missing?: MissingPolicy;
  /**
   * The design of an earlier data set, whose features are then built from this file. Columns are
   * matched by name and others are ignored, as are `drop` and `categorical`. A level that the
   * design lacks counts as a missing value.
   */
  readonly design?: Design;
}

/** Features without a target. */
export interface Features {
  /** A row an observation, all finite. Sparse if the file is. */
  readonly x: Matrix;
  /** A name for each column of `x`; undefined for a sparse file whose names are 1, 2, … */
  readonly featureNames: string[] | undefined;
  /** The columns asked for by the `extra` option, under those names, a value a row of `x`. */
  readonly extra: Record<string, Float64Array>;
  /** For each row of `x`, its line in the file, from 1; in a matrix format, its row number. */
  readonly lines: Uint32Array;
  /** If rows were left out, the index of each row of `x` among all the file's rows, from 0. */
  readonly keptRows: Uint32Array | undefined;
  readonly design: Design;
  readonly warnings: string[];
}

export interface Dataset extends Features {
  /** The target as the file has it: numbers, or trimmed words. */
  readonly y: Float64Array | string[];
  readonly targetName: string;
}
