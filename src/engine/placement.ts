/**
 * One long-lived object under the scheduler, such as a lattice or a matrix: which backend holds it now,
 * how long its calls take there, and what to do when the device fails. Its kernels come in several
 * implementations, and the methods above see only their common interface. chooser.ts decides the moves.
 */
import { platform } from '#platform';
import { threadHost } from '#threads';
import { EngineError, InputError, IsinglassError } from '../core/errors.js';
import { TaskQueue } from '../core/queue.js';
import { classOf, type AdapterClass } from './adapters.js';
import { Chooser, type Conditions, type Mobility } from './chooser.js';
import type { Engine } from './engine.js';
import { Gpu, TIMER_LATENCY } from './gpu.js';
import type { RunLog } from './run.js';
import { Timings, type Side } from './timings.js';
import type { Workload } from './workload.js';

export interface PlacedKernel {
  /** On the CPU, the threads that have done any of its work. */
  readonly threadsUsed?: number;
  /** A kernel that holds nothing between calls needs none. */
  destroy?(): void;
}

export interface Implementations<Kernel> {
  /** Each of these two starts from the state that the host holds. */
  onCpu(): Kernel | Promise<Kernel>;
  onGpu(gpu: Gpu): Kernel | Promise<Kernel>;
  /** A kernel that runs both and throws when they differ. The placement frees the two. */
  verified(gpu: Kernel, cpu: Kernel): Kernel;
  /** Brings a new kernel up to date, if the host's state is an earlier one. */
  catchUp?(kernel: Kernel): Promise<void>;
  /** Brings the host's state up to date before a healthy kernel is given up. */
  save?(kernel: Kernel): Promise<void>;
  /** Default: `fixed`. Otherwise a call reports its progress, and ends early when it is told to. */
  readonly mobility?: Mobility;
  /**
   * Whether a seed gives other draws on a device. Such work is placed by neither timings nor the
   * number of threads, so that a seed repeats it.
   */
  readonly isSeedSensitive?: boolean;
}

/** Takes the share of a call that is done, and says whether the rest should go to the other backend. */
export type Watch = (share: number) => boolean;

/** After this many lost devices in a row, the work is probably what loses them. */
const MAX_LOSSES = 2;
/** A running call is timed in stretches of at least this length. */
const STRETCH_SECONDS = 0.04;

const timingsOf = new WeakMap<Engine, Timings>();

function isDeviceFailure(error: unknown): error is IsinglassError {
  return (
    (error instanceof EngineError && error.code !== 'destroyed') ||
    (error instanceof InputError && error.code === 'too-large')
  );
}

/** That of a device or, until one is open, what the host expects. */
export function adapterClassOf(gpu: Gpu | undefined): AdapterClass {
  return gpu ? classOf(gpu.adapter) : platform.expectedAdapter();
}

function sideOf(gpu: Gpu | undefined): Side {
  return gpu ? 'webgpu' : 'cpu';
}

/** Seconds that pass only while the device is not compiling. */
function clockOf(gpu: Gpu | undefined): number {
  return performance.now() / 1000 - (gpu?.compileSeconds ?? 0);
}

export class Placement<Kernel extends PlacedKernel> {
  readonly #engine: Engine;
  readonly #implementations: Implementations<Kernel>;
  readonly #queue = new TaskQueue();
  readonly #timings: Timings;
  readonly #chooser: Chooser;
  #current: { kernel: Kernel; gpu: Gpu | undefined } | undefined;
  /** The present kernel or, under `verify`, the two that it runs. */
  readonly #built: Kernel[] = [];
  /** Where a call that ended early wanted to go. */
  #wanted: Side | undefined;
  #losses = 0;
  #hasOpened = false;
  #isDeviceRuledOut = false;
  #isDestroyed = false;

  constructor(engine: Engine, implementations: Implementations<Kernel>) {
    this.#engine = engine;
    this.#implementations = implementations;
    this.#timings = timingsOf.get(engine) ?? new Timings();
    timingsOf.set(engine, this.#timings);
    this.#chooser = new Chooser(implementations.isSeedSensitive ? undefined : this.#timings);
  }

  /**
   * Runs `work` on the better backend for `workload`, or where the object is if there is none.
   * Under `auto`, `work` is called again on another kernel if the device fails under it.
   */
  run<T>(
    log: RunLog,
    workload: Workload | undefined,
    work: (kernel: Kernel, watch: Watch) => Promise<T>,
  ): Promise<T> {
    return this.#queue.run(async () => {
      for (;;) {
        this.#assertAlive();
        const gpu = await this.#choose(log, workload);
        const [start, compiled] = [performance.now(), gpu?.compileSeconds ?? 0];
        try {
          const kernel = await this.#moveTo(gpu, workload);
          const result = await (workload && this.#isFree
            ? this.#timed(gpu, workload, (watch) => work(kernel, watch))
            : work(kernel, () => false));
          log.usedThreads(kernel.threadsUsed ?? 1);
          if (gpu) {
            log.usedDevice(gpu, (performance.now() - start) / 1000);
            this.#losses = 0;
          }
          if (gpu && gpu.compileSeconds > compiled) {
            this.#timings.compileSeconds +=
              (gpu.compileSeconds - compiled - this.#timings.compileSeconds) / 2;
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
    this.#built.splice(0).forEach((kernel) => kernel.destroy?.());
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

  /** Whether there is a choice of backend. */
  get #isFree(): boolean {
    return this.#engine.backend === 'auto' && !this.#engine.verify && !this.#isDeviceRuledOut;
  }

  /** Where a seed's draws go must not depend on whether another job has opened the device. */
  get #knownGpu(): Gpu | undefined {
    const isHidden = this.#implementations.isSeedSensitive && !this.#hasOpened;
    return isHidden ? undefined : this.#engine.openGpu;
  }

  get #conditions(): Conditions {
    const gpu = this.#knownGpu;
    const latency = gpu?.latencySeconds ?? 0;
    const rounded = latency > TIMER_LATENCY.threshold ? TIMER_LATENCY.seconds : 0;
    const { isSeedSensitive } = this.#implementations;
    return {
      threads: isSeedSensitive ? threadHost.cores() : this.#engine.threads,
      adapter: adapterClassOf(gpu),
      isOpen: gpu !== undefined,
      latencySeconds: isSeedSensitive ? rounded : latency,
    };
  }

  async #choose(log: RunLog, workload: Workload | undefined): Promise<Gpu | undefined> {
    const held = this.#current?.gpu;
    if (this.#engine.backend === 'cpu' || this.#isDeviceRuledOut) {
      return undefined;
    }
    if (!this.#isFree) {
      return held ?? this.#open(log);
    }
    if (!workload) {
      return held;
    }
    const { mobility } = this.#implementations;
    const choose = () => this.#chooser.choose(sideOf(held), workload, this.#conditions, mobility);
    const side = this.#wanted ?? choose();
    this.#wanted = undefined;
    if (side === 'cpu') {
      return undefined;
    }
    const open = held ?? this.#knownGpu;
    if (open) {
      return open;
    }
    // The adapter and its latency may not be those that were expected.
    const gpu = await this.#open(log);
    return choose() === 'webgpu' ? gpu : undefined;
  }

  async #open(log: RunLog): Promise<Gpu | undefined> {
    const gpu = await log.untimed(() => this.#engine.open());
    if (gpu instanceof Gpu) {
      this.#hasOpened = true;
      return gpu;
    }
    if (this.#engine.backend === 'webgpu') {
      throw gpu;
    }
    log.warn(`Running on the CPU. ${gpu.message}`);
    this.#isDeviceRuledOut = true;
    return undefined;
  }

  async #timed<T>(gpu: Gpu | undefined, workload: Workload, work: (watch: Watch) => Promise<T>) {
    const side = sideOf(gpu);
    let last = { share: 0, time: clockOf(gpu) };
    const observe = (share: number, waits: number) => {
      const time = clockOf(gpu);
      const stretch = { share: share - last.share, seconds: time - last.time, waits };
      this.#chooser.observe(side, workload, this.#conditions, stretch);
      last = { share, time };
    };
    let reported: number | undefined;
    const result = await work((share) => {
      reported = share;
      const isDue = share > last.share && share < 1 && clockOf(gpu) - last.time >= STRETCH_SECONDS;
      if (isDue && !this.#wanted) {
        observe(share, 0);
        const { mobility } = this.#implementations;
        const better = this.#chooser.choose(side, workload, this.#conditions, mobility, share);
        this.#wanted = better === side ? undefined : better;
      }
      return this.#wanted !== undefined;
    });
    // A call that reports its progress, and has reported none, was cancelled before it began.
    observe(reported ?? Number(this.#implementations.mobility !== 'continues'), workload.waits);
    return result;
  }

  async #moveTo(gpu: Gpu | undefined, workload: Workload | undefined): Promise<Kernel> {
    const old = this.#current;
    if (old && old.gpu === gpu) {
      return old.kernel;
    }
    const start = clockOf(gpu);
    if (old) {
      await this.#implementations.save?.(old.kernel);
    }
    this.evict();
    let kernel = await this.#build(gpu);
    if (gpu && this.#engine.verify) {
      kernel = this.#implementations.verified(kernel, await this.#build(undefined));
    }
    this.#current = { kernel, gpu };
    this.#chooser.moved(sideOf(gpu), workload, clockOf(gpu) - start, old === undefined);
    return kernel;
  }

  async #build(gpu: Gpu | undefined): Promise<Kernel> {
    const kernel = await (gpu ? this.#implementations.onGpu(gpu) : this.#implementations.onCpu());
    this.#built.push(kernel);
    await this.#implementations.catchUp?.(kernel);
    return kernel;
  }

  /** Returns if the work should be tried again, and throws otherwise. */
  #recover(error: unknown, log: RunLog, gpu: Gpu | undefined): void {
    this.#wanted = undefined;
    const code = error instanceof IsinglassError ? error.code : undefined;
    if (code === 'thread-lost' || (gpu && code !== undefined && code !== 'cancelled')) {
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
