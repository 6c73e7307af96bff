/** The label sweeps of a hidden Potts model on WebGPU. Only small tables go up, and only totals come back. */
import bits from '../../../shaders/common/bits.wgsl';
import threefry from '../../../shaders/common/threefry.wgsl';
import sweepSource from '../../../shaders/hidden/sweep.wgsl';
import tallySource from '../../../shaders/hidden/tally.wgsl';
import { BufferSet } from '../../engine/buffers.js';
import { Pacer, type Dispatch } from '../../engine/commands.js';
import type { Buffers, Gpu } from '../../engine/gpu.js';
import { keyParams } from '../../math/threefry.js';
import {
  ABSENT,
  buildTables,
  COUPLINGS,
  EXPONENT_MASK,
  PURPOSE_HIDDEN,
  shiftFor,
  tableLength,
} from './kernel.js';
import type { HiddenKernel, HiddenSpec, HiddenState } from './kernel.js';

/** Words for each invocation. Hardware wants many short ones, and software a few long ones. */
const RUNS = { hardware: 1, software: 8 };

async function passesOf(gpu: Gpu, spec: HiddenSpec, bound: Buffers): Promise<Dispatch[]> {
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
  const sources = [threefry, bits, sweepSource];
  const kernel = await gpu.prepare({ name: 'hiddenSweep', sources, constants }, bound);
  const runsPerLine = Math.ceil((layout.wordsPerHalf - 1) / RUN);
  const params = {
    ...keyParams(spec.seed),
    wordsPerChain: layout.length / 4,
    tableLength: tableLength(spec),
    totalsLength: 1 + values.length * classes,
    runsPerLine,
    rows: rows.size,
    paddedRows: layout.paddedRows,
    wordsPerHalf: layout.wordsPerHalf,
  };
  return Array.from({ length: neighbours === 8 ? 4 : 2 }, (_, colour) => {
    const linesPerChain =
      neighbours === 8 ? (layers.size + 1 - (colour >> 1)) >> 1 : layers.size * rows.size;
    return {
      kernel,
      params: { ...params, linesPerChain, colour },
      invocations: chains * linesPerChain * runsPerLine,
      cost: 25 * RUN * classes,
    };
  });
}

async function tallyOf(gpu: Gpu, { layout, chains }: HiddenSpec, label: number, bound: Buffers) {
  const RUN = RUNS[gpu.tuning];
  const shader = { name: 'hiddenTally', sources: [tallySource], constants: { RUN } };
  const wordsPerChain = layout.length / 4;
  return {
    kernel: await gpu.prepare(shader, bound),
    params: { wordsPerChain, chains, label },
    invocations: Math.ceil(wordsPerChain / RUN),
    cost: 3 * RUN * (chains + 2),
  };
}

export function gpuHidden(gpu: Gpu, spec: HiddenSpec, state: HiddenState): Promise<HiddenKernel> {
  return BufferSet.build<HiddenKernel>(gpu, async (buffers) => {
    const { layout, chains } = spec;
    const bound = {
      offsets: await buffers.upload('offsets', layout.offsets),
      bins: await buffers.upload('pixels', spec.bins),
      tables: await buffers.zeros('tables', chains * tableLength(spec)),
      labels: await buffers.upload('labels', state.labels),
      totals: await buffers.upload('totals', state.totals),
    };
    const passes = await passesOf(gpu, spec, bound);
    const visits: GPUBuffer[] = [];
    const tallies: Dispatch[] = [];
    for (const [label, counts] of state.visits.entries()) {
      visits.push(await buffers.upload('visits', counts));
      tallies.push(await tallyOf(gpu, spec, label, { ...bound, visits: visits[label] }));
    }
    const pacer = new Pacer();
    const totalsLength = state.totals.length;
    return {
      async step({ sweep, parameters, isKept }) {
        await gpu.write(bound.tables, buildTables(spec, parameters));
        const sweeping = passes.map((pass) => ({ ...pass, step: { sweep } }));
        await gpu.execute(isKept ? [...sweeping, ...tallies] : sweeping, pacer);
        return gpu.read(bound.totals, new Int32Array(totalsLength));
      },
      readLabels: () => gpu.read(bound.labels, new Uint8Array(chains * layout.length)),
      readVisits: () =>
        Promise.all(visits.map((buffer) => gpu.read(buffer, new Uint32Array(layout.length)))),
      destroy: () => buffers.destroy(),
    };
  });
}
