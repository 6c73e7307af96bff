/**
 * The matrix on the device, and the buffers of as many lanes as fit.
 *
 * The host has the matrix by columns, so what is uploaded is Xᵀ. Its blocks are thus ranges of
 * columns, whose `forward` operator gives gradients and whose `transposed` one gives margins.
 */
import { exceedsBinding, type BufferSet } from '../../../engine/buffers.js';
import type { Gpu } from '../../../engine/gpu.js';
import { Job } from '../../../engine/job.js';
import { isSparse, toDense } from '../../../math/matrix.js';
import { TwoWayMatrix } from '../../../math/two-way-matrix.js';
import { clamp } from '../../../math/vector.js';
import { planLinear, roundUpToFour } from '../../linear/gpu/plan.js';
import { createWorkspace } from '../../linear/gpu/workspace.js';
import type { PathSpec } from '../kernel.js';
import { COLUMN_SUMS, FIELDS, LANE, ROW_SUMS } from './shaders.js';

/** Enough for a dispatch to outlast its launch on small problems. One invocation may loop over them. */
const MOST_LANES = 4096;
const MOST_BYTES = 2 ** 29;
/** With this many for rows and for columns, no loop comes near llvmpipe's 65,535 turns. */
const MOST_SEGMENTS = 1024;
/** About the entries of the matrix for each partial sum of a product. */
const ENTRIES_PER_PARTIAL = 128;

/** A device multiplies dense entries about ten times as fast as sparse ones. */
const DENSE = { leastShare: 0.12, mostCells: 2 ** 25 };

/** One invocation adds up a segment, and one all the segments, so √n of them balances both. */
export function segmentsFor(terms: number): number {
  return clamp(Math.ceil(Math.sqrt(terms)), 1, MOST_SEGMENTS);
}

async function inDeviceForm(x: TwoWayMatrix): Promise<TwoWayMatrix> {
  const [columns, cells] = [x.byColumn, x.shape[0] * x.shape[1]];
  return isSparse(columns) && x.entries > DENSE.leastShare * cells && cells <= DENSE.mostCells
    ? new TwoWayMatrix(await new Job().drive(toDense(columns)), 'column')
    : x;
}

function countLanes(gpu: Gpu, { x, walks }: PathSpec, memoryLimit: number): number {
  const [rows, columns] = x.shape.map((side) => roundUpToFour(side) + 4);
  const partials = Math.max(rows, columns) + x.entries / ENTRIES_PER_PARTIAL;
  const sums = Math.max(segmentsFor(rows), segmentsFor(columns)) * COLUMN_SUMS.words;
  const longest = 4 * Math.max(FIELDS * columns, 2 * rows, sums, LANE.words);
  if (4 * longest > gpu.maxBufferBytes) {
    throw exceedsBinding(gpu, `A path on ${x.shape.join(' × ')} data`, 4 * longest);
  }
  const each = 4 * ((2 * FIELDS + 3) * columns + rows + partials + 2 * sums);
  const room = Math.min(
    MOST_LANES,
    gpu.maxBufferBytes / Math.max(longest, 4 * partials),
    Math.min(MOST_BYTES, memoryLimit / 2) / each,
  );
  return clamp(4 * Math.floor(room / 4), 4, roundUpToFour(walks));
}

export type Space = Awaited<ReturnType<typeof createSpace>>;

export async function createSpace(
  gpu: Gpu,
  buffers: BufferSet,
  given: PathSpec,
  memoryLimit: number,
) {
  const spec = { ...given, x: await inDeviceForm(given.x) };
  const [rows, columns] = spec.x.shape;
  const transpose = spec.x.byColumn;
  const size = countLanes(gpu, spec, memoryLimit);
  const plan = planLinear(gpu, { x: new TwoWayMatrix(transpose, 'row'), size });
  const workspace = await createWorkspace(gpu, buffers, transpose, plan);
  const width = 4 * plan.quads;
  const perLane = (label: string, words: number) => buffers.zeros(label, width * words);
  const isSplit = plan.blocks.length > 1;
  /** By the names that the shaders give them. */
  const bound = {
    lanes: await perLane('lanes', LANE.words),
    state: await perLane('states of columns', FIELDS * columns),
    oldState: await perLane('states of columns', FIELDS * columns),
    // The workspace's own vector is as long as a block. With several, each takes its part there.
    weights: isSplit ? await workspace.vectors('weights', columns) : workspace.scratch.margins,
    gradient: await workspace.vectors('gradients', columns + 4),
    margins: await workspace.vectors('margins', rows),
    rowSums: await perLane('sums', segmentsFor(rows) * ROW_SUMS.words),
    columnSums: await perLane('sums', segmentsFor(columns) * COLUMN_SUMS.words),
    members: await buffers.zeros('working set', columns),
    places: await buffers.zeros('working set', columns),
    oldPlaces: await buffers.zeros('working set', columns),
    urgencies: await buffers.zeros('urgencies', columns),
  };
  return { gpu, spec, workspace, width, bound };
}
