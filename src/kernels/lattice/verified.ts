/** Runs every call on both backends, and throws at the first label or statistic that differs. */
import { VerificationError } from '../../core/errors.js';
import { Job } from '../../engine/job.js';
import { firstTrailingBit } from '../../math/bits.js';
import { requireEqual } from '../compare.js';
import {
  chainLength,
  recordLength,
  type LatticeKernel,
  type LatticeSpec,
  type SweepRequest,
} from './kernel.js';
import { labelAt } from './packing.js';
import type { ChainParameters } from './tables.js';

/** Site updates between comparisons: a fraction of a second of the CPU's time. */
const UPDATES_PER_CHECK = 2 ** 25;

function firstDifference(a: Int32Array, b: Int32Array): number {
  for (let i = 0; i < a.length; i++) {
    if (a[i] !== b[i]) {
      return i;
    }
  }
  return -1;
}

export class VerifiedLattice implements LatticeKernel {
  readonly #spec: LatticeSpec;
  readonly #gpu: LatticeKernel;
  readonly #cpu: LatticeKernel;

  constructor(spec: LatticeSpec, gpu: LatticeKernel, cpu: LatticeKernel) {
    this.#spec = spec;
    this.#gpu = gpu;
    this.#cpu = cpu;
  }

  async sweep(request: SweepRequest): Promise<number> {
    const { layout, chains } = this.#spec;
    const length = recordLength(this.#spec);
    const perCheck = Math.ceil(UPDATES_PER_CHECK / (chains * 32 * layout.cells));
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
      await this.#gpu.sweep({ ...part, trace: actual });
      await this.#cpu.sweep({ ...part, trace: expected });
      this.#compareCells(part, await this.#gpu.readCells(), await this.#cpu.readCells());
      this.#compareTraces(part, actual, expected);
      done += count;
      request.onSweeps(done);
    }
    return done;
  }

  #compareCells(request: SweepRequest, actual: Int32Array, expected: Int32Array): void {
    const index = firstDifference(actual, expected);
    if (index < 0) {
      return;
    }
    const { layout } = this.#spec;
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

  #compareTraces(request: SweepRequest, actual: Uint32Array, expected: Uint32Array): void {
    const { layout, chains } = this.#spec;
    const describe = (at: number) => {
      const [entry, record] = [at % (layout.q + 1), Math.floor(at / (layout.q + 1))];
      const statistic = entry === 0 ? 'matches' : `count of label ${entry - 1}`;
      const sweep = request.firstSweep + Math.floor(record / chains);
      return `${statistic} of chain ${record % chains} in sweep ${sweep}`;
    };
    requireEqual(request.method, describe, actual, expected);
  }

  async setParameters(parameters: readonly ChainParameters[]): Promise<void> {
    await this.#gpu.setParameters(parameters);
    await this.#cpu.setParameters(parameters);
  }

  readCells(): Promise<Int32Array> {
    return this.#cpu.readCells();
  }

  async writeCells(cells: Int32Array): Promise<void> {
    await this.#gpu.writeCells(cells);
    await this.#cpu.writeCells(cells);
  }

  destroy(): void {
    this.#gpu.destroy();
    this.#cpu.destroy();
  }
}
