/** Graph-coloured Gibbs sampling on WebGPU: a dispatch for each colour, and draws kept on the device. */
import bits from '../../../shaders/common/bits.wgsl';
import threefry from '../../../shaders/common/threefry.wgsl';
import weights from '../../../shaders/common/weights.wgsl';
import gibbs from '../../../shaders/network/gibbs.wgsl';
import { InputError } from '../../core/errors.js';
import { BufferSet, exceedsBinding } from '../../engine/buffers.js';
import { Pacer, type Command, type Dispatch } from '../../engine/commands.js';
import type { Gpu, Pipeline } from '../../engine/gpu.js';
import type { Job } from '../../engine/job.js';
import { Threefry } from '../../math/threefry.js';
import { FRACTION_BITS } from '../constants.js';
import { POWERS } from '../weights.js';
import { keptAt, lastSweep, type NetworkKernel, type Schedule } from './kernel.js';
import { PURPOSE_NETWORK, type Program } from './program.js';

/** Keeps the loops of one invocation below llvmpipe's limit of 65,535 turns. */
const MAX_TERMS = 8000;

/** Some of the chains, few enough that their labels fit one buffer. */
interface Group {
  readonly firstQuad: number;
  readonly quads: number;
  readonly labels: GPUBuffer;
  /** Holds `room` states. */
  readonly kept: GPUBuffer;
  readonly room: number;
  readonly colours: Dispatch[];
}

export class GpuNetwork implements NetworkKernel {
  readonly #gpu: Gpu;
  readonly #program: Program;
  readonly #pipeline: Pipeline;
  readonly #buffers: BufferSet;
  readonly #bound: Record<string, GPUBuffer>;
  readonly #pacer = new Pacer();

  private constructor(
    gpu: Gpu,
    program: Program,
    pipeline: Pipeline,
    buffers: BufferSet,
    bound: Record<string, GPUBuffer>,
  ) {
    this.#gpu = gpu;
    this.#program = program;
    this.#pipeline = pipeline;
    this.#buffers = buffers;
    this.#bound = bound;
  }

  static async create(gpu: Gpu, program: Program): Promise<GpuNetwork> {
    if (program.mostTerms > MAX_TERMS) {
      const message = `On a GPU, a node's neighbours times its levels may be ${MAX_TERMS}. Use the cpu backend.`;
      throw new InputError('too-large', message);
    }
    const pipeline = await gpu.compile({
      name: 'networkGibbs',
      sources: [threefry, bits, weights, gibbs],
      constants: {
        MOST_LEVELS: program.mostLevels,
        SHIFT: program.shift,
        FRACTION_BITS,
        PURPOSE_NETWORK,
      },
    });
    return BufferSet.build(gpu, async (buffers) => {
      const bound = {
        tables: await buffers.upload('powers', POWERS),
        nodes: await buffers.upload('nodes', program.nodes),
        links: await buffers.upload('links', program.links),
        costs: await buffers.upload('potentials', program.costs),
      };
      return new GpuNetwork(gpu, program, pipeline, buffers, bound);
    });
  }

  async #group(
    buffers: BufferSet,
    schedule: Schedule,
    firstQuad: number,
    quads: number,
  ): Promise<Group> {
    const gpu = this.#gpu;
    const { nodeCount, colourStarts, terms, mostLevels } = this.#program;
    const words = nodeCount * quads;
    const room = Math.min(schedule.kept, Math.floor(gpu.maxBufferBytes / (4 * words)));
    const labels = await buffers.zeros('labels', words);
    const kept = await buffers.zeros('draws', room * words);
    const kernel = await gpu.guard(() => gpu.bind(this.#pipeline, { ...this.#bound, labels }));
    const [keyLow, keyHigh] = Threefry.fromSeed(schedule.seed).key;
    const colours = colourStarts.slice(1).map((end, c) => ({
      kernel,
      params: { quads, firstQuad, firstNode: colourStarts[c], keyLow, keyHigh },
      invocations: (end - colourStarts[c]) * quads,
      cost: 10 * (mostLevels + terms / nodeCount),
    }));
    return { firstQuad, quads, labels, kept, room, colours };
  }

  /** Runs one group's chains, and reads their draws whenever its buffer is full. */
  async #run(
    group: Group,
    schedule: Schedule,
    draws: Uint32Array,
    onSubmitted: (sweep: number) => void,
  ) {
    const { nodeCount } = this.#program;
    const { quads, room } = group;
    const bytes = 4 * nodeCount * quads;
    let sweep = 0;
    function* commands(until: number): Generator<Command> {
      for (; sweep <= until; sweep++) {
        const step = { sweep };
        yield* group.colours.map((dispatch) => ({ ...dispatch, step }));
        const kept = keptAt(schedule, sweep);
        if (kept !== undefined) {
          yield {
            from: group.labels,
            fromByte: 0,
            to: group.kept,
            toByte: (kept % room) * bytes,
            bytes,
          };
        }
      }
    }
    for (let first = 0; first < schedule.kept; first += room) {
      const count = Math.min(room, schedule.kept - first);
      const until = lastSweep({ ...schedule, kept: first + count });
      await this.#gpu.execute(commands(until), this.#pacer, () => onSubmitted(sweep));
      const words = new Uint32Array(count * nodeCount * quads);
      await this.#gpu.read(group.kept, words);
      for (let row = 0; row < count * nodeCount; row++) {
        const at = (first * nodeCount + row) * schedule.quads + group.firstQuad;
        draws.set(words.subarray(row * quads, (row + 1) * quads), at);
      }
    }
  }

  async sample(schedule: Schedule, job: Job, onSweeps: (share: number) => void) {
    const { nodeCount } = this.#program;
    const most = Math.floor(this.#gpu.maxBufferBytes / (4 * nodeCount));
    if (most === 0) {
      throw exceedsBinding(this.#gpu, `A network of ${nodeCount} nodes`, 4 * nodeCount);
    }
    const draws = new Uint32Array(schedule.kept * nodeCount * schedule.quads);
    const sweeps = lastSweep(schedule) + 1;
    for (let first = 0; first < schedule.quads; first += most) {
      const buffers = new BufferSet(this.#gpu);
      try {
        const group = await this.#group(
          buffers,
          schedule,
          first,
          Math.min(most, schedule.quads - first),
        );
        await this.#run(group, schedule, draws, (sweep) => {
          job.throwIfStopped();
          onSweeps((first + (group.quads * sweep) / sweeps) / schedule.quads);
        });
      } finally {
        buffers.destroy();
      }
    }
    return new Uint8Array(draws.buffer);
  }

  destroy(): void {
    this.#buffers.destroy();
  }
}
