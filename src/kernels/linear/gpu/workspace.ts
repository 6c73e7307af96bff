/** The matrix and scratch buffers that all groups of problems share, and dispatches on them. */
import type { BufferSet } from '../../../engine/buffers.js';
import { Pacer, type Command, type Dispatch } from '../../../engine/commands.js';
import type { Gpu } from '../../../engine/gpu.js';
import { Job } from '../../../engine/job.js';
import type { Shader } from '../../../engine/shader.js';
import { sliceRows, type Matrix } from '../../../math/matrix.js';
import { inRanges } from '../../../math/pauses.js';
import type { Entries } from '../kernel.js';
import { uploadOperators, type Operator, type Operators } from './operators.js';
import { roundUpToFour, type Plan, type Range } from './plan.js';
import { addSegments } from './shaders.js';

export interface Block extends Operators {
  readonly rows: Range;
}

type Buffers = Readonly<Record<string, GPUBuffer>>;

/** Where the sums of segments go. */
export interface Destination {
  readonly output: GPUBuffer;
  readonly firstOutput?: number;
  readonly accumulates?: boolean;
  readonly scales?: GPUBuffer;
}

/** The work of touching one quad of one entry, roughly in nanoseconds of a CPU core. */
export const ENTRY_COST = 5;

export class Workspace {
  readonly gpu: Gpu;
  readonly buffers: BufferSet;
  readonly quads: number;
  readonly columns: number;
  readonly blocks: readonly Block[];
  /** `margins` has an entry for each row of a block, and `partials` one for each segment. */
  readonly scratch: Readonly<Record<'margins' | 'partials' | 'unused', GPUBuffer>>;
  readonly #pacer = new Pacer();

  private constructor(
    parts: Pick<Workspace, 'gpu' | 'buffers' | 'quads' | 'columns' | 'blocks' | 'scratch'>,
  ) {
    this.gpu = parts.gpu;
    this.buffers = parts.buffers;
    this.quads = parts.quads;
    this.columns = parts.columns;
    this.blocks = parts.blocks;
    this.scratch = parts.scratch;
  }

  static async create(
    gpu: Gpu,
    buffers: BufferSet,
    x: Matrix,
    plan: Plan,
    job: Job,
  ): Promise<Workspace> {
    const { quads } = plan;
    const blocks: Block[] = [];
    let mostRows = 0;
    let mostSegments = 0;
    for (const rows of plan.blocks) {
      const block = { rows, ...(await uploadOperators(buffers, sliceRows(x, ...rows), job)) };
      mostRows = Math.max(mostRows, roundUpToFour(rows[1] - rows[0]));
      mostSegments = Math.max(mostSegments, block.forward.segments, block.transposed.segments);
      blocks.push(block);
    }
    const scratch = {
      margins: await buffers.zeros('margins', 4 * quads * mostRows),
      partials: await buffers.zeros('partial sums', 4 * quads * Math.max(mostSegments, mostRows)),
      unused: await buffers.zeros('nothing', 0),
    };
    return new Workspace({ gpu, buffers, quads, columns: x.shape[1], blocks, scratch });
  }

  /** A zeroed batch of vectors, with room for dense products to write whole blocks. */
  vectors(label: string, length: number): Promise<GPUBuffer> {
    return this.buffers.zeros(label, 4 * this.quads * roundUpToFour(length));
  }

  /** Writes one vector for each problem of a group, the problems of each entry side by side. */
  async write(buffer: GPUBuffer, vectors: readonly Float64Array[]): Promise<void> {
    const width = 4 * this.quads;
    const { length } = vectors[0];
    const values = new Float32Array(width * length);
    await this.#eachTile(length, vectors.length, (problem, start, end) => {
      const vector = vectors[problem];
      for (let i = start; i < end; i++) {
        values[i * width + problem] = vector[i];
      }
    });
    await this.gpu.write(buffer, values);
  }

  /** Reads the first `length` entries of the first `problems` vectors. */
  async read(buffer: GPUBuffer, problems: number, length: number): Promise<Float64Array[]> {
    const width = 4 * this.quads;
    const values = new Float32Array(width * length);
    const vectors = Array.from({ length: problems }, () => new Float64Array(length));
    await this.gpu.read(buffer, values);
    await this.#eachTile(length, problems, (problem, start, end) => {
      const vector = vectors[problem];
      for (let i = start; i < end; i++) {
        vector[i] = values[i * width + problem];
      }
    });
    return vectors;
  }

  /** Goes through a batch a few entries at a time, so that they stay in the cache and it can pause. */
  #eachTile(
    length: number,
    problems: number,
    copy: (problem: number, start: number, end: number) => void,
  ): Promise<void> {
    return new Job().drive(
      inRanges(length, 8 * problems, (start, end) => {
        for (let problem = 0; problem < problems; problem++) {
          copy(problem, start, end);
        }
      }),
    );
  }

  async execute(commands: Iterable<Command>, job: Job): Promise<void> {
    job.throwIfStopped();
    await this.gpu.execute(commands, this.#pacer, () => job.throwIfStopped());
  }

  /** A dispatch of `tasks` invocations for each quad. */
  async dispatch(
    shader: Shader,
    buffers: Buffers,
    { tasks, cost, params }: Pick<Operator, 'tasks' | 'cost' | 'params'>,
  ): Promise<Dispatch> {
    const { gpu, quads } = this;
    const pipeline = await gpu.compile(shader);
    const kernel = await gpu.guard(() => gpu.bind(pipeline, { ...this.scratch, ...buffers }));
    return { kernel, params: { ...params, quads }, invocations: tasks * quads, cost };
  }

  addSegments(
    source: Pick<Operator, 'buffers' | 'params' | 'isRagged' | 'outputs' | 'segments'>,
    { output, firstOutput = 0, accumulates = false, scales }: Destination,
  ): Promise<Dispatch> {
    const { unused } = this.scratch;
    return this.dispatch(
      addSegments(source.isRagged, scales !== undefined),
      { firstSegments: unused, ...source.buffers, output, scales: scales ?? unused },
      {
        tasks: source.outputs,
        cost: ENTRY_COST * (2 + source.segments / source.outputs),
        params: { ...source.params, firstOutput, accumulates: Number(accumulates) },
      },
    );
  }

  async multiply(
    operator: Operator,
    input: GPUBuffer,
    to: Destination,
    entries: Entries = 'plain',
  ) {
    return [
      await this.dispatch(operator.shader(entries), { ...operator.buffers, input }, operator),
      await this.addSegments(operator, to),
    ];
  }
}
