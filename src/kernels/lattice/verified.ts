/** Runs every call on both backends, and throws at the first label or statistic that differs. */
import { VerificationError } from '../../core/errors.js';
import { Job } from '../../engine/job.js';
import { firstTrailingBit } from '../../math/bits.js';
import { firstDifference, requireEqual } from '../compare.js';
import {
  chainLength,
  recordLength,
  type LatticeKernel,
  type LatticeSpec,
  type SweepRequest,
} from './kernel.js';
import { labelAt } from './packing.js';

/** Site updates between comparisons: a fraction of a second of the CPU's time. */
const UPDATES_PER_CHECK = 2 ** 25;

function compareCells(
  { layout }: LatticeSpec,
  request: SweepRequest,
  actual: Int32Array,
  expected: Int32Array,
): void {
  const index = firstDifference(actual, expected);
  if (index < 0) {
    return;
  }
  const { words, planes, stride, rows } = layout;
  const chain = Math.floor(index / chainLength(layout));
  const cell = Math.floor(index / stride) % layout.cells;
  const lane = firstTrailingBit(actual[index] ^ expected[index]);
  const line = Math.floor(cell / (2 * words));
  const column = 64 * (cell % words) + 2 * lane + (Math.floor(cell / words) % 2);
  const isFlat = layout.shape.length === 2;
  const site = isFlat ? [line, column] : [Math.floor(line / rows.size), line % rows.size, column];
  const label = (cells: Int32Array) => labelAt(cells, index - (index % stride), planes, lane);
  throw new VerificationError(
    request.method,
    `label of chain ${chain} at site [${site.join(', ')}]`,
    `${label(actual)} against ${label(expected)} after ${request.firstSweep + request.count} sweeps`,
  );
}

function describeTrace({ layout, chains }: LatticeSpec, { firstSweep }: SweepRequest, at: number) {
  const [entry, record] = [at % (layout.q + 1), Math.floor(at / (layout.q + 1))];
  const statistic = entry === 0 ? 'matches' : `count of label ${entry - 1}`;
  const sweep = firstSweep + Math.floor(record / chains);
  return `${statistic} of chain ${record % chains} in sweep ${sweep}`;
}

export function verified(spec: LatticeSpec, gpu: LatticeKernel, cpu: LatticeKernel): LatticeKernel {
  const length = recordLength(spec);
  const perCheck = Math.ceil(UPDATES_PER_CHECK / (spec.chains * 32 * spec.layout.cells));
  return {
    async sweep(request) {
      let done = 0;
      while (done < request.count && !request.job.isStopped) {
        const count = Math.min(perCheck, request.count - done);
        const part = {
          ...request,
          firstSweep: request.firstSweep + done,
          count,
          // Both backends must make the same sweeps, so the job can stop only between parts.
          job: new Job(),
          onSweeps: () => false,
        };
        const actual = request.trace.subarray(done * length, (done + count) * length);
        const expected = new Uint32Array(actual.length);
        await gpu.sweep({ ...part, trace: actual });
        await cpu.sweep({ ...part, trace: expected });
        compareCells(spec, part, await gpu.readCells(), await cpu.readCells());
        requireEqual(part.method, (at) => describeTrace(spec, part, at), actual, expected);
        done += count;
        request.onSweeps(done);
      }
      return done;
    },
    async setParameters(parameters) {
      await gpu.setParameters(parameters);
      await cpu.setParameters(parameters);
    },
    readCells: () => cpu.readCells(),
    async writeCells(cells) {
      await gpu.writeCells(cells);
      await cpu.writeCells(cells);
    },
  };
}
