/**
 * The contract of the kernels for a batch of linear models that share one matrix X.
 *
 * There is no intercept and no scaling: those are columns of X. A call takes one vector for each
 * problem, and gives its results in the same order.
 */
import type { Job } from '../../engine/job.js';
import type { PlacedKernel } from '../../engine/placement.js';
import type { DampedSolution, DampedSystem } from '../../math/conjugate-gradients.js';
import type { Rows } from '../../math/logistic.js';
import type { TwoWayMatrix } from '../../math/two-way-matrix.js';
import type { Depths } from './rounding.js';

export type Vectors = readonly Float64Array[];

export interface LinearSpec {
  readonly x: TwoWayMatrix;
  /** The most problems that one call may have. */
  readonly size: number;
  /** For calls that take weights: each of `size` problems' data. They may share arrays. */
  readonly logistic?: readonly Rows[];
}

/**
 * The diagonal D of the Hessians XᵀDX: that of the logistic loss at given weights, or given row by
 * row, which serves any loss. A kernel remembers its last weights, and does not work them out twice.
 */
export type Curvatures = { readonly weights: Vectors } | { readonly perRow: Vectors };

export interface LossAndGradient {
  readonly loss: number[];
  readonly gradient: Float64Array[];
}

/** A vector to multiply by some of the columns of X, or by their transpose. */
export interface Product {
  readonly columns: Uint32Array;
  readonly vector: Float64Array;
}

/** What a product takes for each entry of X. */
export type Entries = 'plain' | 'absolute' | 'squared';

export interface LinearKernel extends PlacedKernel {
  /**
   * A bound on the error of an entry of Xᵀ·v, relative to the norms of its column and of v. It holds
   * at any scale of either, and is 0 for f64.
   */
  readonly relativeError: number;
  /** Of a kernel in f32, for the bounds of all its results. */
  readonly depths?: Depths;
  /** Each vector has an entry for each of its columns, and each result one for each row. */
  multiply(products: readonly Product[], entries: Entries, job: Job): Promise<Float64Array[]>;
  /** The other way round. */
  multiplyTransposed(
    products: readonly Product[],
    entries: Entries,
    job: Job,
  ): Promise<Float64Array[]>;
  /** Σᵢ rowWeights[i] · logistic loss(labels[i], xᵢ·weights). */
  loss(weights: Vectors, job: Job): Promise<number[]>;
  gradient(weights: Vectors, job: Job): Promise<LossAndGradient>;
  hessianVector(at: Curvatures, directions: Vectors, job: Job): Promise<Float64Array[]>;
  hessianDiagonal(at: Curvatures, job: Job): Promise<Float64Array[]>;
  /** Conjugate gradients on each damped Hessian, many steps to a read-back. */
  solve(at: Curvatures, systems: readonly DampedSystem[], job: Job): Promise<DampedSolution[]>;
}

export function logisticRows({ logistic }: LinearSpec): readonly Rows[] {
  if (!logistic) {
    throw new Error('This batch was made without labels, so it has no loss.');
  }
  return logistic;
}

export function isSamePoint(last: Vectors | undefined, weights: Vectors): boolean {
  return last?.every((vector, b) => vector.every((value, j) => value === weights[b][j])) ?? false;
}
