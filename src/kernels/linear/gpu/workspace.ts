/** The matrix and scratch buffers that all groups of problems share, and dispatches on them. */
import type { BufferSet } from '../../../engine/buffers.js';
import { Pacer, type Command, type Dispatch } from '../../../engine/commands.js';
import type { Buffers, Gpu } from '../../../engine/gpu.js';
import { Job } from '../../../engine/job.js';
import type { Shader } from '../../../engine/shader.js';
import { sliceRows, type Matrix } from '../../../math/matrix.js';
import { inRanges } from '../../../math/pauses.js';
import { uploadOperators, type Operator, type Operators } from './operators.js';
import { roundUpToFour, type Plan, type Range } from './plan.js';

export interface Block extends Operators {
  readonly rows: Range;
}

/** The work of touching one quad of one entry, roughly in nanoseconds of a CPU core. */
export const ENTRY_COST = 5;

/** Goes through a batch a few entries at a time, so that they stay in the cache and it can pause. */
function eachTile(
  vectors: readonly Float64Array[],
  copy: (vector: Float64Array, problem: number, start: number, end: number) => void,
): Promise<void> {
  const copyAll = (start: number, end: number) =>
    vectors.forEach((vector, problem) => copy(vector, problem, start, end));
  return new Job().drive(inRanges(vectors[0].length, 8 * vectors.length, copyAll));
}

/** One of a workspace's dispatches, for vectors that are laid out for fewer quads. */
export function forQuads(dispatch: Dispatch, quads: number): Dispatch {
  const { params, invocations } = dispatch;
  const tasks = invocations / Math.ceil(params.quads / params.tileQuads);
  return {
    ...dispatch,
    params: { ...params, quads },
    invocations: tasks * Math.ceil(quads / params.tileQuads),
  };
}

export type Workspace = Awaited<ReturnType<typeof createWorkspace>>;

export async function createWorkspace(gpu: Gpu, buffers: BufferSet, x: Matrix, plan: Plan) {
  const { quads, form } = plan;
  const width = 4 * quads;
  const blocks: Block[] = [];
  let mostRows = 0;
  let mostSegments = 0;
  for (const rows of plan.blocks) {
    const block = { rows, ...(await uploadOperators(buffers, form, sliceRows(x, ...rows))) };
    mostRows = Math.max(mostRows, roundUpToFour(rows[1] - rows[0]));
    mostSegments = Math.max(mostSegments, block.forward.segments, block.transposed.segments);
    blocks.push(block);
  }
  /** `margins` has an entry for each row of a block, and `partials` one for each segment. */
  const scratch = {
    margins: await buffers.zeros('margins', width * mostRows),
    partials: await buffers.zeros('partial sums', width * Math.max(mostSegments, mostRows)),
    unused: await buffers.zeros('nothing', 0),
  };
  const pacer = new Pacer();
  return {
    buffers,
    form,
    columns: x.shape[1],
    blocks,
    scratch,

    /** A zeroed batch of vectors, with room for dense products to write whole blocks. */
    vectors: (label: string, length: number) => buffers.zeros(label, width * roundUpToFour(length)),

    /** Writes one vector for each problem of a group, the problems of each entry side by side. */
    async write(buffer: GPUBuffer, vectors: readonly Float64Array[]): Promise<void> {
      const values = new Float32Array(width * vectors[0].length);
      await eachTile(vectors, (vector, problem, start, end) => {
        for (let i = start; i < end; i++) {
          values[i * width + problem] = vector[i];
        }
      });
      await gpu.write(buffer, values);
    },

    /** Reads the first `length` entries of the first `problems` vectors. */
    async read(buffer: GPUBuffer, problems: number, length: number): Promise<Float64Array[]> {
      const vectors = Array.from({ length: problems }, () => new Float64Array(length));
      const values = await gpu.read(buffer, new Float32Array(width * length));
      await eachTile(vectors, (vector, problem, start, end) => {
        for (let i = start; i < end; i++) {
          vector[i] = values[i * width + problem];
        }
      });
      return vectors;
    },

    async execute(commands: Iterable<Command>, job: Job): Promise<void> {
      job.throwIfStopped();
      await gpu.execute(commands, pacer, () => job.throwIfStopped());
    },

    /** A dispatch of `tasks` invocations for each quad, or for every `tileQuads` of them. */
    async dispatch(
      shader: Shader,
      bound: Buffers,
      {
        tasks,
        tileQuads = 1,
        cost,
        params,
      }: Pick<Operator, 'tasks' | 'tileQuads' | 'cost' | 'params'>,
    ): Promise<Dispatch> {
      const kernel = await gpu.prepare(shader, { ...scratch, ...bound });
      const invocations = tasks * Math.ceil(quads / tileQuads);
      return { kernel, params: { ...params, quads, tileQuads }, invocations, cost };
    },
  };
}
