/** The label sweeps of a hidden Potts model on WebGPU. Only small tables go up, and only totals come back. */
import bits from '../../../shaders/common/bits.wgsl';
import threefry from '../../../shaders/common/threefry.wgsl';
import sweepSource from '../../../shaders/hidden/sweep.wgsl';
import tallySource from '../../../shaders/hidden/tally.wgsl';
import { BufferSet } from '../../engine/buffers.js';
import { Pacer, type Dispatch } from '../../engine/commands.js';
import type { Gpu } from '../../engine/gpu.js';
import { Threefry } from '../../math/threefry.js';
import {
  ABSENT,
  buildTables,
  COUPLINGS,
  EXPONENT_MASK,
  PURPOSE_HIDDEN,
  shiftFor,
} from './kernel.js';
import type { HiddenKernel, HiddenSpec, HiddenState, HiddenStep } from './kernel.js';

/** Words for each invocation. Hardware wants many short ones, and software a few long ones. */
const RUNS = { hardware: 1, software: 8 };

type Bound = Record<'offsets' | 'bins' | 'tables' | 'labels' | 'totals', GPUBuffer>;

async function passesOf(gpu: Gpu, spec: HiddenSpec, bound: Bound): Promise<Dispatch[]> {
  const { layout, classes, chains, values } = spec;
  const { layers, rows, neighbours } = layout.geometry;
  const RUN = RUNS[gpu.tuning];
  const constants = {
    CLASSES: classes,
    NEIGHBOURS: neighbours,
    SHIFT: shiftFor(classes),
    RUN,
    ABSENT,
    COUPLINGS,
    EXPONENT_MASK,
    PURPOSE_HIDDEN,
  };
  const pipeline = await gpu.compile({
    name: 'hiddenSweep',
    sources: [threefry, bits, sweepSource],
    constants,
  });
  const kernel = await gpu.guard(() => gpu.bind(pipeline, bound));
  const [keyLow, keyHigh] = Threefry.fromSeed(spec.seed).key;
  const { wordsPerHalf, paddedRows } = layout;
  const runsPerLine = Math.ceil((wordsPerHalf - 1) / RUN);
  const lengths = {
    wordsPerChain: layout.length / 4,
    tableLength: COUPLINGS + values.length * classes,
    totalsLength: 1 + values.length * classes,
  };
  return Array.from({ length: neighbours === 8 ? 4 : 2 }, (_, colour) => {
    const linesPerChain =
      neighbours === 8 ? (layers.size + 1 - (colour >> 1)) >> 1 : layers.size * rows.size;
    const params = {
      ...lengths,
      runsPerLine,
      linesPerChain,
      rows: rows.size,
      paddedRows,
      wordsPerHalf,
      colour,
      keyLow,
      keyHigh,
    };
    return {
      kernel,
      params,
      invocations: chains * linesPerChain * runsPerLine,
      cost: 25 * RUN * classes,
    };
  });
}

async function talliesOf(
  gpu: Gpu,
  { layout, chains }: HiddenSpec,
  labels: GPUBuffer,
  visits: GPUBuffer[],
): Promise<Dispatch[]> {
  const RUN = RUNS[gpu.tuning];
  const pipeline = await gpu.compile({
    name: 'hiddenTally',
    sources: [tallySource],
    constants: { RUN },
  });
  const wordsPerChain = layout.length / 4;
  return gpu.guard(() =>
    visits.map((buffer, label) => ({
      kernel: gpu.bind(pipeline, { labels, visits: buffer }),
      params: { wordsPerChain, chains, label },
      invocations: Math.ceil(wordsPerChain / RUN),
      cost: 3 * RUN * (chains + 2),
    })),
  );
}

export function createGpuHidden(
  gpu: Gpu,
  spec: HiddenSpec,
  state: HiddenState,
): Promise<HiddenKernel> {
  return BufferSet.build(gpu, async (buffers) => {
    const { layout, values, classes, chains } = spec;
    const bound = {
      offsets: await buffers.upload('offsets', layout.offsets),
      bins: await buffers.upload('pixels', new Uint32Array(spec.bins.buffer)),
      tables: await buffers.zeros('tables', chains * (COUPLINGS + values.length * classes)),
      labels: await buffers.upload('labels', new Uint32Array(state.labels.buffer)),
      totals: await buffers.upload('totals', state.totals),
    };
    const visits: GPUBuffer[] = [];
    for (const counts of state.visits) {
      visits.push(await buffers.upload('visits', counts));
    }
    const passes = await passesOf(gpu, spec, bound);
    const tallies = await talliesOf(gpu, spec, bound.labels, visits);
    const pacer = new Pacer();
    const read = async <T extends Int32Array | Uint32Array>(buffer: GPUBuffer, target: T) => {
      await gpu.read(buffer, target);
      return target;
    };
    const totalsLength = state.totals.length;
    return {
      async step({ sweep, parameters, isKept }: HiddenStep) {
        await gpu.write(bound.tables, buildTables(spec, parameters));
        await gpu.execute(
          [...passes.map((pass) => ({ ...pass, step: { sweep } })), ...(isKept ? tallies : [])],
          pacer,
        );
        return read(bound.totals, new Int32Array(totalsLength));
      },
      readLabels: async () =>
        new Uint8Array(
          (await read(bound.labels, new Uint32Array((chains * layout.length) / 4))).buffer,
        ),
      readVisits: () =>
        Promise.all(visits.map((buffer) => read(buffer, new Uint32Array(layout.length)))),
      destroy: () => buffers.destroy(),
    };
  });
}
