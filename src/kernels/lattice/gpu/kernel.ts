/** The lattice kernels on WebGPU. Labels stay on the device, and a trace is read back once. */
import { BufferSet } from '../../../engine/buffers.js';
import { Pacer, type Command } from '../../../engine/commands.js';
import type { Gpu } from '../../../engine/gpu.js';
import {
  chainLength,
  recordLength,
  type DeviceSlab,
  type LatticeKernel,
  type LatticeSpec,
  type LatticeState,
  type SweepMethod,
  type SweepRequest,
} from '../kernel.js';
import { hasFields, ruleFor, type ChainParameters } from '../tables.js';
import { clusterCommands, createForest, type Forest } from './clusters.js';
import { Group, type GroupContext } from './group.js';
import { gibbsCommands, measuringCommands } from './passes.js';
import { planLattice } from './plan.js';
import { LatticeShaders } from './shaders.js';

/** A trace buffer holds at least this many sweeps if it can, and grows up to the next size. */
const MIN_TRACE_SWEEPS = 64;
const MAX_TRACE_BYTES = 32 * 2 ** 20;

/** One group's trace buffer, and the commands that write to it. */
interface Recorder {
  readonly group: Group;
  readonly trace: GPUBuffer;
  /** The commands of one sweep, by method and by what the parameters need. */
  readonly programs: Map<string, readonly Command[]>;
}

export class GpuLattice implements LatticeKernel {
  readonly #context: GroupContext;
  readonly #shaders: LatticeShaders;
  readonly #groups: readonly Group[];
  readonly #forests = new Map<Group, Forest>();
  readonly #pacers = { gibbs: new Pacer(), 'swendsen-wang': new Pacer() };
  readonly #traceBuffers: BufferSet;
  #recorders: Recorder[] = [];
  #traceSweeps = 0;
  #parameters: readonly ChainParameters[];

  private constructor(groups: Group[], shaders: LatticeShaders, state: LatticeState) {
    this.#context = groups[0].context;
    this.#groups = groups;
    this.#shaders = shaders;
    this.#parameters = state.parameters;
    this.#traceBuffers = new BufferSet(this.#context.gpu);
  }

  static async create(gpu: Gpu, spec: LatticeSpec, state: LatticeState): Promise<GpuLattice> {
    const hasSiteField = state.parameters.some((chain) => chain.siteCosts);
    const plan = planLattice(gpu, spec, hasSiteField);
    return BufferSet.build(gpu, async (buffers) => {
      const groups = [];
      for (const chains of plan.groups) {
        groups.push(await Group.create({ gpu, spec, buffers }, chains, plan.slabs, state));
      }
      const copies = groups.flatMap((group) => group.ghostCopies());
      await gpu.execute(copies, new Pacer());
      return new GpuLattice(groups, new LatticeShaders(gpu, spec, hasSiteField), state);
    });
  }

  async sweep({ method, firstSweep, count, trace, job, onSweeps }: SweepRequest): Promise<number> {
    const { gpu, spec } = this.#context;
    await this.#reserveTrace(count);
    const program: Command[] = [];
    for (const recorder of this.#recorders) {
      program.push(...(await this.#programFor(recorder, method)));
    }
    const clearing = this.#recorders.map((recorder) => ({ clear: recorder.trace }));

    let done = 0;
    let isMoving = false;
    const isStopped = () => isMoving || job.isStopped;
    function* sweeps(end: number): Generator<Command> {
      yield* clearing;
      for (let record = 0; done < end && !isStopped(); record++, done++) {
        const step = { sweep: firstSweep + done, record };
        for (const command of program) {
          yield 'kernel' in command ? { ...command, step } : command;
        }
      }
    }
    while (done < count && !isStopped()) {
      const start = done;
      const end = Math.min(count, start + this.#traceSweeps);
      await gpu.execute(sweeps(end), this.#pacers[method], () => (isMoving = onSweeps(done)));
      await this.#readTrace(trace.subarray(start * recordLength(spec)), done - start);
    }
    return done;
  }

  async #reserveTrace(sweeps: number): Promise<void> {
    const { gpu, spec } = this.#context;
    const perChain = spec.layout.q + 1;
    const bytes = Math.min(MAX_TRACE_BYTES, gpu.maxBufferBytes);
    const fitting = Math.max(1, Math.floor(bytes / (4 * perChain * this.#groups[0].chains)));
    const wanted = Math.min(fitting, Math.max(MIN_TRACE_SWEEPS, sweeps));
    if (wanted <= this.#traceSweeps) {
      return;
    }
    this.#traceBuffers.destroy();
    this.#recorders = [];
    for (const group of this.#groups) {
      const trace = await this.#traceBuffers.zeros('statistics', wanted * group.chains * perChain);
      this.#recorders.push({ group, trace, programs: new Map() });
    }
    this.#traceSweeps = wanted;
  }

  async #programFor({ group, trace, programs }: Recorder, method: SweepMethod) {
    const shaders = this.#shaders;
    const chains = group.shareOf(this.#parameters);
    const rules = [...new Set(chains.map((chain) => ruleFor(this.#context.spec.layout, chain)))];
    const withFields = chains.some(hasFields);
    const key = JSON.stringify([method, rules, withFields]);
    let program = programs.get(key);
    if (!program && method === 'gibbs') {
      program = await gibbsCommands(group, shaders, rules, trace);
    } else if (!program) {
      const forest = this.#forests.get(group) ?? (await createForest(group));
      this.#forests.set(group, forest);
      program = [
        ...(await clusterCommands(group, shaders, forest, withFields)),
        ...(await measuringCommands(group, shaders, trace)),
      ];
    }
    programs.set(key, program);
    return program;
  }

  /** Interleaves the groups' traces into the batch's. */
  async #readTrace(target: Uint32Array, sweeps: number): Promise<void> {
    const { gpu, spec } = this.#context;
    const perChain = spec.layout.q + 1;
    const readGroup = async ({ group, trace }: Recorder) => {
      const length = group.chains * perChain;
      const records = await gpu.read(trace, new Uint32Array(sweeps * length));
      for (let sweep = 0; sweep < sweeps; sweep++) {
        const record = records.subarray(sweep * length, (sweep + 1) * length);
        target.set(record, sweep * recordLength(spec) + group.start * perChain);
      }
    };
    await Promise.all(this.#recorders.map(readGroup));
  }

  async setParameters(parameters: readonly ChainParameters[]): Promise<void> {
    this.#parameters = parameters;
    for (const group of this.#groups) {
      await group.setParameters(parameters);
    }
  }

  async readCells(): Promise<Int32Array> {
    const { layout, chains } = this.#context.spec;
    const cells = new Int32Array(chains * chainLength(layout));
    for (const group of this.#groups) {
      await group.readCells(cells);
    }
    return cells;
  }

  async writeCells(cells: Int32Array): Promise<void> {
    for (const group of this.#groups) {
      await group.writeCells(cells);
    }
  }

  slabsOf(chain: number): DeviceSlab[] {
    return this.#groups
      .filter(({ start, chains }) => chain >= start && chain < start + chains)
      .flatMap(({ start, parts }) =>
        parts.map(({ buffers: { labels, mask }, params, firstLayer, layers }) => ({
          labels,
          mask,
          firstLayer,
          layers,
          firstCell: (chain - start) * params.cellsPerChain,
        })),
      );
  }

  destroy(): void {
    this.#context.buffers.destroy();
    this.#traceBuffers.destroy();
  }
}
