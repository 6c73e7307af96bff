/** The lattice kernels on WebGPU. Labels stay on the device, and a trace is read back once. */
import { BufferSet } from '../../../engine/buffers.js';
import { Pacer, type Command } from '../../../engine/commands.js';
import type { Gpu } from '../../../engine/gpu.js';
import {
  chainLength,
  recordLength,
  type LatticeKernel,
  type LatticeSpec,
  type LatticeState,
  type SweepMethod,
} from '../kernel.js';
import { hasFields, ruleFor, type ChainParameters } from '../tables.js';
import { clusterCommands, createForest, type Forest } from './clusters.js';
import { Group } from './group.js';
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

export async function gpuLattice(gpu: Gpu, spec: LatticeSpec, state: LatticeState) {
  const hasSiteField = state.parameters.some((chain) => chain.siteCosts);
  const plan = planLattice(gpu, spec, hasSiteField);
  return BufferSet.build(gpu, async (buffers) => {
    const groups = [];
    for (const chains of plan.groups) {
      groups.push(await Group.create({ gpu, spec, buffers }, chains, plan.slabs, state));
    }
    const copies = groups.flatMap((group) => group.ghostCopies());
    await gpu.execute(copies, new Pacer());
    return kernelOn(groups, new LatticeShaders(gpu, spec, hasSiteField), state.parameters);
  });
}

function kernelOn(
  groups: readonly Group[],
  shaders: LatticeShaders,
  parameters: readonly ChainParameters[],
): LatticeKernel {
  const { gpu, spec, buffers } = groups[0].context;
  const perChain = spec.layout.q + 1;
  const forests = new Map<Group, Forest>();
  const pacers = { gibbs: new Pacer(), 'swendsen-wang': new Pacer() };
  const traceBuffers = new BufferSet(gpu);
  let recorders: Recorder[] = [];
  let traceSweeps = 0;

  async function reserveTrace(sweeps: number): Promise<void> {
    const bytes = Math.min(MAX_TRACE_BYTES, gpu.maxBufferBytes);
    const fitting = Math.max(1, Math.floor(bytes / (4 * perChain * groups[0].chains)));
    const wanted = Math.min(fitting, Math.max(MIN_TRACE_SWEEPS, sweeps));
    if (wanted <= traceSweeps) {
      return;
    }
    traceBuffers.destroy();
    recorders = [];
    for (const group of groups) {
      const trace = await traceBuffers.zeros('statistics', wanted * group.chains * perChain);
      recorders.push({ group, trace, programs: new Map() });
    }
    traceSweeps = wanted;
  }

  async function programFor({ group, trace, programs }: Recorder, method: SweepMethod) {
    const chains = group.shareOf(parameters);
    const rules = [...new Set(chains.map((chain) => ruleFor(spec.layout, chain)))];
    const withFields = chains.some(hasFields);
    const key = JSON.stringify([method, rules, withFields]);
    let program = programs.get(key);
    if (!program && method === 'gibbs') {
      program = await gibbsCommands(group, shaders, rules, trace);
    } else if (!program) {
      const forest = forests.get(group) ?? (await createForest(group));
      forests.set(group, forest);
      program = [
        ...(await clusterCommands(group, shaders, forest, withFields)),
        ...(await measuringCommands(group, shaders, trace)),
      ];
    }
    programs.set(key, program);
    return program;
  }

  /** Interleaves the groups' traces into the batch's. */
  async function readTrace(target: Uint32Array, sweeps: number): Promise<void> {
    const readGroup = async ({ group, trace }: Recorder) => {
      const length = group.chains * perChain;
      const records = await gpu.read(trace, new Uint32Array(sweeps * length));
      for (let sweep = 0; sweep < sweeps; sweep++) {
        const record = records.subarray(sweep * length, (sweep + 1) * length);
        target.set(record, sweep * recordLength(spec) + group.start * perChain);
      }
    };
    await Promise.all(recorders.map(readGroup));
  }

  return {
    async sweep({ method, firstSweep, count, trace, job, onSweeps }) {
      await reserveTrace(count);
      const program: Command[] = [];
      for (const recorder of recorders) {
        program.push(...(await programFor(recorder, method)));
      }
      const clearing = recorders.map((recorder) => ({ clear: recorder.trace }));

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
        const end = Math.min(count, start + traceSweeps);
        await gpu.execute(sweeps(end), pacers[method], () => (isMoving = onSweeps(done)));
        await readTrace(trace.subarray(start * recordLength(spec)), done - start);
      }
      return done;
    },
    async setParameters(given) {
      parameters = given;
      for (const group of groups) {
        await group.setParameters(parameters);
      }
    },
    async readCells() {
      const cells = new Int32Array(spec.chains * chainLength(spec.layout));
      for (const group of groups) {
        await group.readCells(cells);
      }
      return cells;
    },
    async writeCells(cells) {
      for (const group of groups) {
        await group.writeCells(cells);
      }
    },
    slabsOf(chain) {
      return groups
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
    },
    destroy() {
      buffers.destroy();
      traceBuffers.destroy();
    },
  };
}
