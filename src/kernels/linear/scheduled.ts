/** A batch of linear models under the scheduler. Its only state is its data, which the host keeps. */
import { threadHost } from '#threads';
import type { Engine } from '../../engine/engine.js';
import { Gpu } from '../../engine/gpu.js';
import { adapterClassOf, Placement } from '../../engine/placement.js';
import type { RunLog } from '../../engine/run.js';
import type { Session } from '../../engine/session.js';
import { guessCpuSeconds, guessDeviceSeconds, type Workload } from '../../engine/workload.js';
import { CpuLinear } from './cpu.js';
import type { LinearKernel, LinearSpec } from './kernel.js';
import { mostThreads } from './row-passes.js';
import { VerifiedLinear } from './verified.js';

/** Nanoseconds of one core for each stored entry of one product. */
const CPU_NANOSECONDS = { dense: 0.8, sparse: 1.5 };
/** The same under llvmpipe, which takes four problems at a time. */
const SHADER_NANOSECONDS = { dense: 1.6, sparse: 7 };

/** Moving one number to or from the device, which changes its precision and its place. */
const TRANSFER_NANOSECONDS = 3;

export interface LinearWork {
  /** The products with the matrix that each problem makes. */
  readonly products: number;
  /** The entries that one product of all problems together needs. Default: all, for each. */
  readonly entries?: number;
  /** Whether it is a loss, a gradient or a Hessian, whose passes over the rows threads can share. */
  readonly isByRows?: boolean;
}

/** The CPU touches only the entries that are needed. The GPU multiplies by them all. */
function linearWorkload({ x, size }: LinearSpec, work: LinearWork): Workload {
  const { products, entries = size * x.entries } = work;
  const form = x.isSparse ? 'sparse' : 'dense';
  const [rows, columns] = x.shape;
  const perQuad = products * x.entries * SHADER_NANOSECONDS[form];
  const transfers = size * (rows + columns) * TRANSFER_NANOSECONDS;
  return {
    kind: ['linear', form, rows, columns, size, Math.min(products, 3)].join(),
    threads: work.isByRows ? mostThreads({ x, size }) : 1,
    cpuSeconds: 1e-9 * Math.max(0, products * entries * CPU_NANOSECONDS[form] - transfers),
    shaderSeconds: 1e-9 * Math.ceil(size / 4) * perQuad,
    dispatches: 3 * products,
    waits: Math.ceil(Math.log2(1 + products)),
  };
}

/**
 * Whether a batch of whole products should be faster on the device than on all cores, which can take one
 * problem each. It goes by guesses alone, so that a solver's result is the same in every run.
 */
export async function isDeviceFaster(
  { engine, log }: Session,
  spec: LinearSpec,
  problems: number,
): Promise<boolean> {
  const workload = { ...linearWorkload(spec, { products: 1 }), threads: problems };
  const isFasterOn = (gpu?: Gpu) =>
    guessDeviceSeconds(workload, adapterClassOf(gpu)) <
    guessCpuSeconds(workload, threadHost.cores());
  if (!isFasterOn()) {
    return false;
  }
  // The adapter that the host expects may be absent, or a slower one.
  const gpu = await log.untimed(() => engine.open());
  if (gpu instanceof Gpu) {
    return isFasterOn(gpu);
  }
  log.warn(`Running on the CPU. ${gpu.message}`);
  return false;
}

export class ScheduledLinear {
  readonly spec: LinearSpec;
  readonly #placement: Placement<LinearKernel>;

  constructor(engine: Engine, spec: LinearSpec) {
    this.spec = spec;
    this.#placement = new Placement<LinearKernel>(engine, {
      onCpu: () => new CpuLinear(spec, engine.threads),
      onGpu: async (gpu) => (await import('./gpu/kernel.js')).GpuLinear.create(gpu, spec),
      verified: (gpu, cpu) => new VerifiedLinear(spec, gpu, cpu),
    });
  }

  /** Runs `task` where `work` is done fastest. */
  run<T>(log: RunLog, work: LinearWork, task: (kernel: LinearKernel) => Promise<T>): Promise<T> {
    return this.#placement.run(log, linearWorkload(this.spec, work), task);
  }

  destroy(): void {
    this.#placement.destroy();
  }
}
