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
import { Threefry } from '../../math/threefry.js';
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

type Parts = Record<keyof GraphState, GPUBuffer>;

/** Some of the chains, few enough that their graphs fit one buffer. */
interface Group extends Parts {
  readonly first: number;
  readonly count: number;
  readonly costs: GPUBuffer;
  readonly dispatch: Dispatch;
}

function paramsOf({ program, seed }: ErgmSpec, mostTurns: number) {
  const { nodes, nodeSlots, matches, features, degrees, edgewise, dyadwise } = program;
  const [keyLow, keyHigh] = Threefry.fromSeed(seed).key;
  return {
    nodes,
    matches,
    mostTurns,
    keyLow,
    keyHigh,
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

function partOf({ first, count }: Pick<Group, 'first' | 'count'>, all: Int32Array, chains: number) {
  return all.subarray((first * all.length) / chains, ((first + count) * all.length) / chains);
}

async function groupsOf(gpu: Gpu, buffers: BufferSet, spec: ErgmSpec, state: GraphState) {
  const { program, chains } = spec;
  const pipeline = await gpu.compile({
    name: 'ergmChains',
    sources: [threefry, bits, weights, graphSource, chainsSource],
    constants: { FRACTION_BITS, PURPOSE_ERGM },
  });
  const shared = {
    tables: await buffers.upload('powers', POWERS),
    nodeSlots: await buffers.upload('attributes', program.nodeSlots),
  };
  const sizes = sizesOf(program);
  const params = paramsOf(spec, MOST_TURNS);
  const most = Math.floor(gpu.maxBufferBytes / (4 * Math.max(sizes.graph, 2 * sizes.tallies))) || 1;
  const groups: Group[] = [];
  for (let first = 0; first < chains; first += most) {
    const range = { first, count: Math.min(most, chains - first) };
    const ofGroup = {
      graphs: await buffers.upload('graphs', partOf(range, state.graphs, chains)),
      tallies: await buffers.upload('tallies', partOf(range, state.tallies, chains)),
      costs: await buffers.zeros('costs', 2 * range.count * sizes.tallies),
    };
    const kernel = await gpu.guard(() => gpu.bind(pipeline, { ...shared, ...ofGroup }));
    groups.push({
      ...range,
      ...ofGroup,
      dispatch: {
        kernel,
        params: { ...params, firstChain: (spec.firstChain ?? 0) + first },
        invocations: range.count,
        cost: NANOSECONDS_PER_TURN.core * MOST_TURNS,
        loneCost: NANOSECONDS_PER_TURN.loneInvocation * MOST_TURNS,
      },
    });
  }
  return groups;
}

export class GpuErgm implements ErgmKernel {
  readonly #gpu: Gpu;
  readonly #spec: ErgmSpec;
  readonly #job: Job;
  readonly #held: { buffers: BufferSet; groups: Group[]; start: Parts };
  readonly #pacer = new Pacer();
  #thetas: ErgmStep['thetas'] = [];
  /** The proposals that the slowest chain makes in a dispatch. */
  #pace = 100;

  private constructor(
    gpu: Gpu,
    spec: ErgmSpec,
    job: Job,
    held: { buffers: BufferSet; groups: Group[]; start: Parts },
  ) {
    this.#gpu = gpu;
    this.#spec = spec;
    this.#job = job;
    this.#held = held;
  }

  static create(gpu: Gpu, spec: ErgmSpec, state: GraphState, job: Job): Promise<GpuErgm> {
    return BufferSet.build(gpu, async (buffers) => {
      const start = {
        graphs: await buffers.upload('one graph', spec.start.graphs),
        tallies: await buffers.upload('tallies', spec.start.tallies),
      };
      const groups = await groupsOf(
        gpu,
        buffers,
        spec,
        spread(state, blankState(spec.program, spec.chains)),
      );
      return new GpuErgm(gpu, spec, job, { buffers, groups, start });
    });
  }

  *#commands(step: ErgmStep, isFirst: boolean, dispatches: number): Generator<Command> {
    const { groups, start } = this.#held;
    const { index, proposals, isRestart } = step;
    for (const group of groups) {
      for (let chain = 0; isFirst && isRestart && chain < group.count; chain++) {
        yield* PARTS.map((part) => {
          const bytes = this.#spec.start[part].byteLength;
          return { from: start[part], fromByte: 0, to: group[part], toByte: chain * bytes, bytes };
        });
      }
      for (let k = 0; k < dispatches; k++) {
        const step = { index, proposals, isFirst: Number(isFirst && k === 0) };
        yield { ...group.dispatch, step };
      }
    }
  }

  async #read(part: keyof GraphState): Promise<Int32Array> {
    const { chains, start } = this.#spec;
    const all = new Int32Array(chains * start[part].length);
    await Promise.all(
      this.#held.groups.map((group) => this.#gpu.read(group[part], partOf(group, all, chains))),
    );
    return all;
  }

  async step(step: ErgmStep): Promise<Int32Array> {
    const { program, chains, start } = this.#spec;
    if (step.thetas !== this.#thetas) {
      const costs = costsOf(program, (this.#thetas = step.thetas));
      for (const group of this.#held.groups) {
        await this.#gpu.write(group.costs, partOf(group, costs, chains));
      }
    }
    for (let left = step.proposals, isFirst = true; ; isFirst = false) {
      const dispatches = Math.min(DISPATCHES_PER_READ, Math.ceil(left / this.#pace) + 1);
      await this.#gpu.execute(this.#commands(step, isFirst, dispatches), this.#pacer, () =>
        this.#job.throwIfStopped(),
      );
      const tallies = await this.#read('tallies');
      const lefts = tallies.filter((_, at) => (at + 1) % start.tallies.length === 0).sort();
      if (lefts[0] < 0) {
        const message = `A simulated network became too dense for the loops of ${this.#gpu.adapter.name}. Use the cpu backend.`;
        throw new InputError('too-large', message);
      }
      if (lefts[chains - 1] === 0) {
        this.#pace = Math.min(1.02 * this.#pace, MOST_TURNS);
        return tallies;
      }
      this.#pace = (0.9 * (left - lefts[chains - 1])) / dispatches;
      left = lefts[chains - 1];
    }
  }

  async read(): Promise<GraphState> {
    const [graphs, tallies] = await Promise.all(PARTS.map((part) => this.#read(part)));
    return { graphs, tallies };
  }

  destroy(): void {
    this.#held.buffers.destroy();
  }
}
