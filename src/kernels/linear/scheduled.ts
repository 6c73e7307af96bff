/** A batch of linear models under the scheduler. Its only state is its data, which the host keeps. */
import type { Engine } from '../../engine/engine.js';
import { Placement } from '../../engine/placement.js';
import type { RunLog } from '../../engine/run.js';
import type { Workload } from '../../engine/workload.js';
import { isSparse } from '../../math/matrix.js';
import { CpuLinear } from './cpu.js';
import type { LinearKernel, LinearSpec } from './kernel.js';
import { VerifiedLinear } from './verified.js';

/** Nanoseconds of one core for each stored entry of one product, and for each row of a loss. */
const CPU_NANOSECONDS = { dense: 0.8, sparse: 1.5, row: 20 };
/** The same under llvmpipe, which takes four problems at a time. */
const SHADER_NANOSECONDS = { dense: 1.6, sparse: 7, row: 20 };

/** The work of `products` products with the matrix. */
function linearWorkload(spec: LinearSpec, products: number): Workload {
  const { x, size } = spec;
  const seconds = (costs: typeof CPU_NANOSECONDS) =>
    1e-9 *
    (products * x.data.length * (isSparse(x) ? costs.sparse : costs.dense) +
      x.shape[0] * costs.row);
  return {
    cpuSeconds: size * seconds(CPU_NANOSECONDS),
    shaderSeconds: Math.ceil(size / 4) * seconds(SHADER_NANOSECONDS),
    dispatches: 3 * products,
    readBacks: Math.ceil(Math.log2(1 + products)),
  };
}

export class ScheduledLinear {
  readonly spec: LinearSpec;
  readonly #placement: Placement<LinearKernel>;

  constructor(engine: Engine, spec: LinearSpec) {
    this.spec = spec;
    this.#placement = new Placement<LinearKernel>(engine, {
      onCpu: () => Promise.resolve(new CpuLinear(spec)),
      onGpu: async (gpu) => (await import('./gpu/kernel.js')).GpuLinear.create(gpu, spec),
      verified: (gpu, cpu) => new VerifiedLinear(spec, gpu, cpu),
    });
  }

  /** Runs `work`, which makes about `products` products with the matrix, where it is fastest. */
  run<T>(log: RunLog, products: number, work: (kernel: LinearKernel) => Promise<T>): Promise<T> {
    return this.#placement.run(log, linearWorkload(this.spec, products), work);
  }

  destroy(): void {
    this.#placement.destroy();
  }
}
