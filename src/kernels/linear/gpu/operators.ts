/** A block of the matrix on the device, as two operators: X and its transpose. */
import type { BufferSet } from '../../../engine/buffers.js';
import type { Buffers } from '../../../engine/gpu.js';
import { Job } from '../../../engine/job.js';
import { WORKGROUP_SIZE, type Shader } from '../../../engine/shader.js';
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
import { TILE_OUTPUTS, type Form } from './forms.js';
import { denseSegmentLength, roundUpToFour, segmentLength, type SegmentedSum } from './plan.js';
import { scheduleSums, type Schedule } from './schedule.js';
import { denseProduct, sparseProduct } from './shaders.js';

/** All that is needed to dispatch a product and then add up its segments. */
export interface Operator {
  shader(entries: Entries): Shader;
  readonly buffers: Buffers;
  readonly params: Readonly<Record<string, number>>;
  readonly isRagged: boolean;
  /** The invocations of the product for every `tileQuads` quads of problems, by default one. */
  readonly tasks: number;
  readonly tileQuads?: number;
  /** For each problem: segments made, and entries made. */
  readonly segments: number;
  readonly outputs: number;
  /** Of one invocation of the product. */
  readonly cost: number;
  readonly longestSum: SegmentedSum;
  readonly folds: Folds | undefined;
  /** For adding up each output's segments. */
  readonly totals: Schedule;
}

export interface Operators {
  readonly forward: Operator;
  readonly transposed: Operator;
}

function placeRow(
  data: Float64Array,
  from: number,
  columns: number,
  blocks: Float32Array,
  to: number,
): void {
  const whole = columns & ~3;
  for (let j = 0; j < whole; j += 4) {
    blocks[to + 4 * j] = data[from + j];
    blocks[to + 4 * j + 1] = data[from + j + 1];
    blocks[to + 4 * j + 2] = data[from + j + 2];
    blocks[to + 4 * j + 3] = data[from + j + 3];
  }
  for (let j = whole; j < columns; j++) {
    blocks[to + 3 * whole + j] = data[from + j];
  }
}

/** The entries in blocks of 4 × 4, padded with zeros. */
function* toBlocks({ shape: [rows, columns], data }: DenseMatrix): Pausing<Float32Array> {
  const width = roundUpToFour(columns);
  const blocks = new Float32Array(roundUpToFour(rows) * width);
  yield* repeatGradually(rows, 4 * columns, (i) =>
    placeRow(data, i * columns, columns, blocks, (i & ~3) * width + 4 * (i & 3)),
  );
  return blocks;
}

/** Of a dense matrix whose `entries` are on the device, in blocks. */
export async function denseOperators(
  buffers: BufferSet,
  form: Form,
  entries: GPUBuffer,
  [rows, columns]: Matrix['shape'],
): Promise<Operators> {
  const { tile } = form;
  const operator = async (isTransposed: boolean): Promise<Operator> => {
    const [sums, terms] = isTransposed ? [columns, rows] : [rows, columns];
    const [outputs, inputs] = [sums, terms].map(roundUpToFour);
    const length = denseSegmentLength(form, outputs, inputs);
    const segments = Math.ceil(inputs / length);
    const tasksPerSegment = tile ? WORKGROUP_SIZE * Math.ceil(outputs / TILE_OUTPUTS) : outputs / 4;
    const blocksPerTask = tile ? (tile.quads * TILE_OUTPUTS) / 4 / WORKGROUP_SIZE : 1;
    return {
      shader: (taken) => denseProduct(isTransposed, taken, tile),
      buffers: { entries },
      params: { outputs: outputs / 4, inputs: inputs / 4, segments, segmentLength: length / 4 },
      isRagged: false,
      tasks: tasksPerSegment * segments,
      tileQuads: tile?.quads,
      segments: outputs * segments,
      outputs,
      cost: 6 * blocksPerTask * Math.min(length, inputs),
      longestSum: { terms, length },
      folds: await uploadFolds(buffers, form, sums, (sum) => sum * segments),
      totals: await scheduleSums(buffers, form, outputs, () => segments),
    };
  };
  return { forward: await operator(false), transposed: await operator(true) };
}

async function uploadSparse(
  buffers: BufferSet,
  form: Form,
  matrix: SparseMatrix,
  job: Job,
): Promise<Operator> {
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
  const products = await scheduleSums(
    buffers,
    form,
    segments,
    (s) => segmentStarts[s + 1] - segmentStarts[s],
  );
  return {
    shader: (taken) => sparseProduct(taken, products.sharing),
    buffers: {
      ...products.buffers,
      entries: await buffers.upload('matrix entries', entries),
      segmentStarts: await buffers.upload('segments', segmentStarts),
      firstSegments: await buffers.upload('segments', firstSegments),
    },
    params: {},
    isRagged: true,
    tasks: products.tasks,
    tileQuads: products.tileQuads,
    segments,
    outputs: rows,
    cost: 7 * (1 + (products.share * data.length) / (1 + segments)),
    longestSum: { terms: mostTerms, length },
    folds: await uploadFolds(buffers, form, rows, (row) => firstSegments[row]),
    totals: await scheduleSums(
      buffers,
      form,
      rows,
      (row) => firstSegments[row + 1] - firstSegments[row],
    ),
  };
}

export async function uploadOperators(
  buffers: BufferSet,
  form: Form,
  block: Matrix,
): Promise<Operators> {
  // The upload serves all later calls, so no one call's signal may stop it.
  const job = new Job();
  if (!isSparse(block)) {
    const entries = await buffers.upload('matrix entries', await job.drive(toBlocks(block)));
    return denseOperators(buffers, form, entries, block.shape);
  }
  return {
    forward: await uploadSparse(buffers, form, block, job),
    transposed: await uploadSparse(
      buffers,
      form,
      await job.drive(transposeSparseGradually(block)),
      job,
    ),
  };
}
