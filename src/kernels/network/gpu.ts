/** Graph-coloured Gibbs sampling on WebGPU: a dispatch for each colour, and draws kept on the device. */
import bits from '../../../shaders/common/bits.wgsl';
import threefry from '../../../shaders/common/threefry.wgsl';
import weights from '../../../shaders/common/weights.wgsl';
import gibbs from '../../../shaders/network/gibbs.wgsl';
import { InputError } from '../../core/errors.js';
import { BufferSet, exceedsBinding } from '../../engine/buffers.js';
import { Pacer, type Command } from '../../engine/commands.js';
import type { Gpu } from '../../engine/gpu.js';
import { keyParams } from '../../math/threefry.js';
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
  readonly buffers: BufferSet;
}

export async function gpuNetwork(gpu: Gpu, program: Program): Promise<NetworkKernel> {
  const { nodeCount, colourStarts, terms, mostLevels } = program;
  if (program.mostTerms > MAX_TERMS) {
    const message = `On a GPU, a node's neighbours times its levels may be ${MAX_TERMS}. Use the cpu backend.`;
    throw new InputError('too-large', message);
  }
  const shader = {
    name: 'networkGibbs',
    sources: [threefry, bits, weights, gibbs],
    constants: { MOST_LEVELS: mostLevels, SHIFT: program.shift, FRACTION_BITS, PURPOSE_NETWORK },
  };
  const pacer = new Pacer();
  const { bound, destroy } = await BufferSet.build(gpu, async (buffers) => ({
    bound: {
      tables: await buffers.upload('powers', POWERS),
      nodes: await buffers.upload('nodes', program.nodes),
      links: await buffers.upload('links', program.links),
      costs: await buffers.upload('potentials', program.costs),
    },
    destroy: () => buffers.destroy(),
  }));

  /** Runs one group's chains, and reads their draws whenever the buffer that keeps them is full. */
  async function runGroup(
    { firstQuad, quads, buffers }: Group,
    schedule: Schedule,
    draws: Uint32Array,
    onSubmitted: (sweep: number) => void,
  ) {
    const bytes = 4 * nodeCount * quads;
    const room = Math.min(schedule.kept, Math.floor(gpu.maxBufferBytes / bytes));
    const labels = await buffers.zeros('labels', nodeCount * quads);
    const keeping = await buffers.zeros('draws', room * nodeCount * quads);
    const kernel = await gpu.prepare(shader, { ...bound, labels });
    const colours = colourStarts.slice(1).map((end, c) => ({
      kernel,
      params: { quads, firstQuad, firstNode: colourStarts[c], ...keyParams(schedule.seed) },
      invocations: (end - colourStarts[c]) * quads,
      cost: 10 * (mostLevels + terms / nodeCount),
    }));
    let sweep = 0;
    function* commands(until: number): Generator<Command> {
      for (; sweep <= until; sweep++) {
        const step = { sweep };
        yield* colours.map((dispatch) => ({ ...dispatch, step }));
        const kept = keptAt(schedule, sweep);
        if (kept !== undefined) {
          yield { from: labels, fromByte: 0, to: keeping, toByte: (kept % room) * bytes, bytes };
        }
      }
    }
    for (let first = 0; first < schedule.kept; first += room) {
      const count = Math.min(room, schedule.kept - first);
      const until = lastSweep({ ...schedule, kept: first + count });
      await gpu.execute(commands(until), pacer, () => onSubmitted(sweep));
      const words = await gpu.read(keeping, new Uint32Array(count * nodeCount * quads));
      for (let row = 0; row < count * nodeCount; row++) {
        const at = (first * nodeCount + row) * schedule.quads + firstQuad;
        draws.set(words.subarray(row * quads, (row + 1) * quads), at);
      }
    }
  }

  return {
    async sample(schedule, job, onSweeps) {
      const most = Math.floor(gpu.maxBufferBytes / (4 * nodeCount));
      if (most === 0) {
        throw exceedsBinding(gpu, `A network of ${nodeCount} nodes`, 4 * nodeCount);
      }
      const draws = new Uint32Array(schedule.kept * nodeCount * schedule.quads);
      const sweeps = lastSweep(schedule) + 1;
      for (let firstQuad = 0; firstQuad < schedule.quads; firstQuad += most) {
        const quads = Math.min(most, schedule.quads - firstQuad);
        await BufferSet.during(gpu, (buffers) =>
          runGroup({ firstQuad, quads, buffers }, schedule, draws, (sweep) => {
            job.throwIfStopped();
            onSweeps((firstQuad + (quads * sweep) / sweeps) / schedule.quads);
          }),
        );
      }
      return new Uint8Array(draws.buffer);
    },
    destroy,
  };
}
