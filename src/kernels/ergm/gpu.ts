/** Chains of graphs on WebGPU. The graphs stay on the device: costs go up, and tallies come back. */
import bits from '../../../shaders/common/bits.wgsl';
import threefry from '../../../shaders/common/threefry.wgsl';
import weights from '../../../shaders/common/weights.wgsl';
import chainsSource from '../../../shaders/ergm/chains.wgsl';
import graphSource from '../../../shaders/ergm/graph.wgsl';
import { InputError } from '../../core/errors.js';
import { BufferSet } from '../../engine/buffers.js';
import { Pacer, type Command, type Dispatch } from '../../engine/commands.js';
import type { Gpu } from '../../engine/gpu.js';
import type { Job } from '../../engine/job.js';
import type { Shader } from '../../engine/shader.js';
import { keyParams } from '../../math/threefry.js';
import { FRACTION_BITS } from '../constants.js';
import { POWERS } from '../weights.js';
import { PURPOSE_ERGM } from './constants.js';
import { blankState, costsOf, hasTriads, sizesOf, spread } from './kernel.js';
import type { ErgmKernel, ErgmSpec, ErgmStep, GraphState } from './kernel.js';

/** Of one dispatch. llvmpipe allows 65,535 turns to as many as 16 invocations together. */
const MOST_TURNS = 4000;
/**
 * A turn on a core, and at worst on a GPU, where a lone invocation waits for memory at every step and
 * a few chains take as long as thousands. So the first submissions have a dispatch or two, of 8 ms at most.
 */
const NANOSECONDS_PER_TURN = { core: 5, loneInvocation: 2000 };
const DISPATCHES_PER_READ = 512;
const PARTS = ['graphs', 'tallies'] as const;

const CHAINS: Shader = {
  name: 'ergmChains',
  sources: [threefry, bits, weights, graphSource, chainsSource],
  constants: { FRACTION_BITS, PURPOSE_ERGM },
};

function paramsOf({ program, seed }: ErgmSpec) {
  const { nodes, nodeSlots, matches, features, degrees, edgewise, dyadwise } = program;
  return {
    nodes,
    matches,
    mostTurns: MOST_TURNS,
    ...keyParams(seed),
    triadicBit: Number(hasTriads(program)),
    words: sizesOf(program).words,
    slots: features.length,
    slotRows: nodeSlots.length / nodes,
    degreesFirst: degrees.first,
    degreesCount: degrees.count,
    edgewiseFirst: edgewise.first,
    edgewiseCount: edgewise.count,
    dyadwiseFirst: dyadwise.first,
    dyadwiseCount: dyadwise.count,
  };
}

/** Groups of chains, each few enough that their graphs fit one buffer. */
async function groupsOf(gpu: Gpu, buffers: BufferSet, spec: ErgmSpec, state: GraphState) {
  const { program, chains, firstChain = 0 } = spec;
  const shared = {
    tables: await buffers.upload('powers', POWERS),
    nodeSlots: await buffers.upload('attributes', program.nodeSlots),
  };
  const sizes = sizesOf(program);
  const most = Math.floor(gpu.maxBufferBytes / (4 * Math.max(sizes.graph, 2 * sizes.tallies))) || 1;
  const groups = [];
  for (let first = 0; first < chains; first += most) {
    const count = Math.min(most, chains - first);
    const partOf = (all: Int32Array) =>
      all.subarray((first * all.length) / chains, ((first + count) * all.length) / chains);
    const bound = {
      graphs: await buffers.upload('graphs', partOf(state.graphs)),
      tallies: await buffers.upload('tallies', partOf(state.tallies)),
      costs: await buffers.zeros('costs', 2 * count * sizes.tallies),
    };
    const dispatch: Dispatch = {
      kernel: await gpu.prepare(CHAINS, { ...shared, ...bound }),
      params: { ...paramsOf(spec), firstChain: firstChain + first },
      invocations: count,
      cost: NANOSECONDS_PER_TURN.core * MOST_TURNS,
      loneCost: NANOSECONDS_PER_TURN.loneInvocation * MOST_TURNS,
    };
    groups.push({ ...bound, count, partOf, dispatch });
  }
  return groups;
}

export function gpuErgm(gpu: Gpu, spec: ErgmSpec, state: GraphState, job: Job) {
  return BufferSet.build<ErgmKernel>(gpu, async (buffers) => {
    const { program, chains, start } = spec;
    const startBuffers = {
      graphs: await buffers.upload('one graph', start.graphs),
      tallies: await buffers.upload('tallies', start.tallies),
    };
    const groups = await groupsOf(gpu, buffers, spec, spread(state, blankState(program, chains)));
    const pacer = new Pacer();
    let lastThetas: ErgmStep['thetas'] = [];
    /** The proposals that the slowest chain makes in a dispatch. */
    let pace = 100;

    function* commands(step: ErgmStep, isFirst: boolean, dispatches: number): Generator<Command> {
      const { index, proposals, isRestart } = step;
      for (const group of groups) {
        for (let chain = 0; isFirst && isRestart && chain < group.count; chain++) {
          yield* PARTS.map((part) => {
            const [from, bytes] = [startBuffers[part], start[part].byteLength];
            return { from, fromByte: 0, to: group[part], toByte: chain * bytes, bytes };
          });
        }
        for (let k = 0; k < dispatches; k++) {
          const step = { index, proposals, isFirst: Number(isFirst && k === 0) };
          yield { ...group.dispatch, step };
        }
      }
    }

    async function readPart(part: keyof GraphState): Promise<Int32Array> {
      const all = new Int32Array(chains * start[part].length);
      await Promise.all(groups.map((group) => gpu.read(group[part], group.partOf(all))));
      return all;
    }

    return {
      async step(step) {
        if (step.thetas !== lastThetas) {
          const costs = costsOf(program, (lastThetas = step.thetas));
          for (const group of groups) {
            await gpu.write(group.costs, group.partOf(costs));
          }
        }
        for (let left = step.proposals, isFirst = true; ; isFirst = false) {
          const dispatches = Math.min(DISPATCHES_PER_READ, Math.ceil(left / pace) + 1);
          await gpu.execute(commands(step, isFirst, dispatches), pacer, () => job.throwIfStopped());
          const tallies = await readPart('tallies');
          const lefts = tallies.filter((_, at) => (at + 1) % start.tallies.length === 0).sort();
          if (lefts[0] < 0) {
            const message = `A simulated network became too dense for the loops of ${gpu.adapter.name}. Use the cpu backend.`;
            throw new InputError('too-large', message);
          }
          if (lefts[chains - 1] === 0) {
            pace = Math.min(1.02 * pace, MOST_TURNS);
            return tallies;
          }
          pace = (0.9 * (left - lefts[chains - 1])) / dispatches;
          left = lefts[chains - 1];
        }
      },
      async read() {
        const [graphs, tallies] = await Promise.all(PARTS.map(readPart));
        return { graphs, tallies };
      },
      destroy: () => buffers.destroy(),
    };
  });
}
