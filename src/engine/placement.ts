/**
 * The scheduler's decisions for one long-lived object, such as a lattice or a matrix: which backend
 * holds it now, when to move it, and what to do when the device fails. The kernel family supplies
 * the implementations, and the methods above see only their common interface.
 */
import { EngineError, InputError, IsinglassError } from '../core/errors.js';
import { TaskQueue } from '../core/queue.js';
import { classOf } from './adapters.js';
import type { Engine } from './engine.js';
import { Gpu } from './gpu.js';
import type { RunLog } from './run.js';
import { deviceSeconds, MOVE_SECONDS, OPEN_SECONDS, type Workload } from './workload.js';

export interface KernelFamily<Kernel> {
  /** Each of these two starts from the state that the host holds. */
  onCpu(): Promise<Kernel>;
  onGpu(gpu: Gpu): Promise<Kernel>;
  /** A kernel that runs both and throws when they differ. */
  verified(gpu: Kernel, cpu: Kernel): Kernel;
  /** Brings the host's state up to date before a healthy kernel is given up. */
  save?(kernel: Kernel): Promise<void>;
}

/** After this many lost devices in a row, the work is probably what loses them. */
const MAX_LOSSES = 2;

function isDeviceFailure(error: unknown): error is IsinglassError {
  return (
    (error instanceof EngineError && error.code !== 'destroyed') ||
    (error instanceof InputError && error.code === 'too-large')
  );
}

export class Placement<Kernel extends { destroy(): void }> {
  readonly #engine: Engine;
  readonly #family: KernelFamily<Kernel>;
  readonly #queue = new TaskQueue();
  #current: { kernel: Kernel; gpu: Gpu | undefined } | undefined;
  /** Seconds that the other backend would have saved lately. Many small calls add up to a move. */
  #regret = 0;
  #losses = 0;
  #isDeviceRuledOut = false;
  #isDestroyed = false;

  constructor(engine: Engine, family: KernelFamily<Kernel>) {
    this.#engine = engine;
    this.#family = family;
  }

  /**
   * Runs `work` on the better backend for `workload`, or where the object is if there is none.
   * Under `auto`, `work` is called again on another kernel if the device fails under it.
   */
  run<T>(log: RunLog, workload: Workload | undefined, work: (kernel: Kernel) => Promise<T>) {
    return this.#queue.run(async () => {
      for (;;) {
        this.#assertAlive();
        const gpu = await this.#choose(log, workload);
        try {
          const result = await work(await this.#moveTo(gpu));
          if (gpu) {
            log.usedDevice(gpu);
            this.#losses = 0;
          }
          return result;
        } catch (error) {
          this.#recover(error, log, gpu ?? this.#current?.gpu);
        }
      }
    });
  }

  /** Drops the kernel, so that the next run builds one from the host's state. */
  evict(): void {
    this.#current?.kernel.destroy();
    this.#current = undefined;
  }

  /** Frees the kernel once the calls already made have ended. */
  destroy(): void {
    this.#isDestroyed = true;
    void this.#queue.run(() => this.evict());
  }

  #assertAlive(): void {
    this.#engine.assertAlive();
    if (this.#isDestroyed) {
      throw new EngineError('destroyed', 'This object has been destroyed. Create another.');
    }
  }

  async #choose(log: RunLog, workload: Workload | undefined): Promise<Gpu | undefined> {
    const engine = this.#engine;
    const held = this.#current?.gpu;
    if (engine.backend === 'cpu' || this.#isDeviceRuledOut) {
      return undefined;
    }
    const isWanted = engine.backend === 'webgpu' || engine.verify;
    if (isWanted) {
      return held ?? this.#open(log);
    }
    if (!workload) {
      return held;
    }
    if (held) {
      const loss = deviceSeconds(workload, classOf(held.adapter)) - workload.cpuSeconds;
      this.#regret = Math.max(0, this.#regret + loss);
      return this.#regret > MOVE_SECONDS ? undefined : held;
    }
    // Until the adapter is known, assume a good one: if even that would not pay, do not look.
    const gain = (gpu?: Gpu) =>
      workload.cpuSeconds - deviceSeconds(workload, gpu ? classOf(gpu.adapter) : 'hardware');
    let gpu = engine.openGpu;
    if (!gpu && this.#regret + gain() > OPEN_SECONDS + MOVE_SECONDS) {
      gpu = await this.#open(log);
      this.#regret = gpu && gain(gpu) > 0 ? this.#regret : 0;
    }
    this.#regret = Math.max(0, this.#regret + gain(gpu));
    return this.#regret > MOVE_SECONDS ? gpu : undefined;
  }

  async #open(log: RunLog): Promise<Gpu | undefined> {
    const gpu = await log.untimed(() => this.#engine.open());
    if (gpu instanceof Gpu) {
      return gpu;
    }
    if (this.#engine.backend === 'webgpu') {
      throw gpu;
    }
    log.warn(`Running on the CPU. ${gpu.message}`);
    this.#isDeviceRuledOut = true;
    return undefined;
  }

  async #moveTo(gpu: Gpu | undefined): Promise<Kernel> {
    if (this.#current) {
      if (this.#current.gpu === gpu) {
        return this.#current.kernel;
      }
      await this.#family.save?.(this.#current.kernel);
      this.evict();
    }
    if (gpu) {
      this.#regret = 0;
    }
    const kernel = gpu ? await this.#buildOnGpu(gpu) : await this.#family.onCpu();
    this.#current = { kernel, gpu };
    return kernel;
  }

  async #buildOnGpu(gpu: Gpu): Promise<Kernel> {
    const kernel = await this.#family.onGpu(gpu);
    return this.#engine.verify ? this.#family.verified(kernel, await this.#family.onCpu()) : kernel;
  }

  /** Returns if the work should be tried again, and throws otherwise. */
  #recover(error: unknown, log: RunLog, gpu: Gpu | undefined): void {
    if (gpu && error instanceof IsinglassError && error.code !== 'cancelled') {
      this.evict();
    }
    this.#assertAlive();
    if (!gpu || this.#engine.backend !== 'auto' || !isDeviceFailure(error)) {
      throw error;
    }
    this.#isDeviceRuledOut = error.code !== 'device-lost' || ++this.#losses >= MAX_LOSSES;
    const where = this.#isDeviceRuledOut ? ' on the CPU' : '';
    log.warn(`The work resumed${where} after a failure of the device. ${error.message}`);
  }
}
