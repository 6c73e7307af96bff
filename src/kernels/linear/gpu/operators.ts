/** A block of the matrix on the device, as two operators: X and its transpose. */
import type { BufferSet } from '../../../engine/buffers.js';
import type { Buffers } from '../../../engine/gpu.js';
import { Job } from '../../../engine/job.js';
import type { Shader } from '../../../engine/shader.js';
import {
  isSparse,
  transposeSparseGradually,
  type DenseMatrix,
  type Matrix,
  type SparseMatrix,
} from '../../../math/matrix.js';
import { inRanges, repeatGradually, type Pausing } from '../../../math/pauses.js';
import type { Entries } from '../kernel.js';
import { uploadFolds, type Folds } from './fold.js';
import { roundUpToFour, segmentLength, type SegmentedSum } from './plan.js';
import { denseProduct, sparseProduct } from './shaders.js';

/** All that is needed to dispatch a product and then add up its segments. */
export interface Operator {
  shader(entries: Entries): Shader;
  readonly buffers: Buffers;
  readonly params: Readonly<Record<string, number>>;
  readonly isRagged: boolean;
  /** For each quad of problems: invocations of the product, segments made, and entries made. */
  readonly tasks: number;
  readonly segments: number;
  readonly outputs: number;
  /** Of one invocation of the product. */
  readonly cost: number;
  readonly longestSum: SegmentedSum;
  readonly folds: Folds | undefined;
}

export interface Operators {
  readonly forward: Operator;
  readonly transposed: Operator;
}

/** The entries in blocks of 4 × 4, padded with zeros. */
function* toBlocks({ shape: [rows, columns], data }: DenseMatrix): Pausing<Float32Array> {
  const width = roundUpToFour(columns);
  const blocks = new Float32Array(roundUpToFour(rows) * width);
  yield* repeatGradually(rows, 4 * columns, (i) => {
    const first = (i & ~3) * width + 4 * (i & 3);
    for (let j = 0; j < columns; j++) {
      blocks[first + 4 * (j & ~3) + (j & 3)] = data[i * columns + j];
    }
  });
  return blocks;
}

async function uploadDense(buffers: BufferSet, matrix: DenseMatrix, job: Job): Promise<Operators> {
  const entries = await buffers.upload('matrix entries', await job.drive(toBlocks(matrix)));
  const [rows, columns] = matrix.shape;
  const operator = async (isTransposed: boolean): Promise<Operator> => {
    const [sums, terms] = isTransposed ? [columns, rows] : [rows, columns];
    const [outputs, inputs] = [sums, terms].map(roundUpToFour);
    const length = segmentLength(inputs);
    const segments = Math.ceil(inputs / length);
    return {
      shader: (taken) => denseProduct(isTransposed, taken),
      buffers: { entries },
      params: { outputs: outputs / 4, inputs: inputs / 4, segments, segmentLength: length / 4 },
      isRagged: false,
      tasks: (outputs / 4) * segments,
      segments: outputs * segments,
      outputs,
      cost: 6 * Math.min(length, inputs),
      longestSum: { terms, length },
      folds: await uploadFolds(buffers, sums, (sum) => sum * segments),
    };
  };
  return { forward: await operator(false), transposed: await operator(true) };
}

async function uploadSparse(buffers: BufferSet, matrix: SparseMatrix, job: Job): Promise<Operator> {
  const { data, indices, indptr } = matrix;
  const [rows, columns] = matrix.shape;
  const length = segmentLength(columns);
  const firstSegments = new Uint32Array(rows + 1);
  let mostTerms = 0;
  for (let i = 0; i < rows; i++) {
    const terms = indptr[i + 1] - indptr[i];
    firstSegments[i + 1] = firstSegments[i] + Math.ceil(terms / length);
    mostTerms = Math.max(mostTerms, terms);
  }
  const segments = firstSegments[rows];
  const segmentStarts = new Uint32Array(segments + 1).fill(data.length);
  for (let i = 0; i < rows; i++) {
    for (let s = firstSegments[i]; s < firstSegments[i + 1]; s++) {
      segmentStarts[s] = indptr[i] + (s - firstSegments[i]) * length;
    }
  }
  const entries = new Uint32Array(2 * data.length);
  const values = new Float32Array(entries.buffer);
  await job.drive(
    inRanges(data.length, 8, (start, end) => {
      for (let k = start; k < end; k++) {
        entries[2 * k] = indices[k];
        values[2 * k + 1] = data[k];
      }
    }),
  );
  return {
    shader: sparseProduct,
    buffers: {
      entries: await buffers.upload('matrix entries', entries),
      segmentStarts: await buffers.upload('segments', segmentStarts),
      firstSegments: await buffers.upload('segments', firstSegments),
    },
    params: {},
    isRagged: true,
    tasks: segments,
    segments,
    outputs: rows,
    cost: 7 * (1 + data.length / (1 + segments)),
    longestSum: { terms: mostTerms, length },
    folds: await uploadFolds(buffers, rows, (row) => firstSegments[row]),
  };
}

export async function uploadOperators(buffers: BufferSet, block: Matrix): Promise<Operators> {
  // The upload serves all later calls, so no one call's signal may stop it.
  const job = new Job();
  if (!isSparse(block)) {
    return uploadDense(buffers, block, job);
  }
  return {
    forward: await uploadSparse(buffers, block, job),
    transposed: await uploadSparse(buffers, await job.drive(transposeSparseGradually(block)), job),
  };
}
