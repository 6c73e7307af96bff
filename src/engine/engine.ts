/** The engine: the caller's choice of backend, and the device, opened when first needed. */
import { platform } from '#platform';
import { threadHost } from '#threads';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkOptionNames,
  checkPositive,
  formatBytes,
  invalidOption,
} from '../core/checks.js';
import { EngineError, InputError } from '../core/errors.js';
import type { AdapterInfo } from './adapters.js';
import { openDevice } from './devices.js';
import { Gpu, type GpuOverrides } from './gpu.js';
import { checkShard, type Shard } from './shard-index.js';

export const BACKENDS = ['auto', 'webgpu', 'cpu'] as const;
export type Backend = (typeof BACKENDS)[number];

export interface EngineOptions {
  /**
   * `auto` puts each job where it should finish first; `webgpu` and `cpu` force it.
   * Default: `auto`, or `webgpu` when `device` or `adapter` is given.
   */
  readonly backend?: Backend;
  /** Replay all GPU work on the CPU and throw a `VerificationError` on a mismatch. Default: false. */
  readonly verify?: boolean;
  /** Use the caller's device. It stays the caller's to destroy. */
  readonly device?: GPUDevice;
  /**
   * Use the adapter whose name contains this text, in any case. With `#2` at its end, it is the second
   * such adapter. Default: the best one that the process has been allotted.
   */
  readonly adapter?: string;
  /** The shard that the engine is for. Shards take the machine's GPUs in turn, unless `adapter` is given. */
  readonly shard?: Shard;
  /** Refuse jobs that need more bytes than this. Default: three quarters of the machine's memory. */
  readonly memoryLimit?: number;
  /**
   * The most threads that work on the CPU may use, the caller's among them. No result depends on it.
   * Default: one for each core that the process may use.
   */
  readonly threads?: number;
  /** @internal */
  readonly overrides?: GpuOverrides;
}

const OPTIONS = [
  'backend',
  'verify',
  'device',
  'adapter',
  'shard',
  'memoryLimit',
  'threads',
  'overrides',
];
const MAX_THREADS = 256;

/** Decides where jobs run and owns the device. Any number of jobs may share one, concurrently. */
export class Engine {
  readonly backend: Backend;
  readonly verify: boolean;
  /** Jobs that need more bytes than this are refused. */
  readonly memoryLimit: number;
  /** The most threads that a job uses on the CPU. It is 1 in a page that allows no more. */
  readonly threads: number;
  readonly #options: EngineOptions;
  #shard: Shard | undefined;
  #opening: Promise<Gpu | EngineError> | undefined;
  #gpu: Gpu | undefined;
  #isDestroyed = false;

  /** @internal */
  constructor(options: EngineOptions = {}) {
    checkOptionNames('createEngine', options, OPTIONS);
    const { device, adapter }: { device?: unknown; adapter?: unknown } = options;
    if (device !== undefined && !(device instanceof Object && 'createBuffer' in device)) {
      throw invalidOption('device', 'a GPUDevice', device);
    }
    if (adapter !== undefined && typeof adapter !== 'string') {
      throw invalidOption('adapter', "a part of an adapter's name", adapter);
    }
    const isChosen = device !== undefined || adapter !== undefined;
    const { backend = isChosen ? 'webgpu' : 'auto', verify = false } = options;
    this.backend = checkChoice('backend', backend, BACKENDS);
    this.verify = checkBoolean('verify', verify);
    const memoryLimit = options.memoryLimit ?? 0.75 * platform.memoryBytes();
    this.memoryLimit = checkPositive('memoryLimit', memoryLimit);
    const cores = Math.min(MAX_THREADS, threadHost.cores());
    const threads = checkInteger('threads', options.threads ?? cores, 1, MAX_THREADS);
    this.threads = threadHost.canShareMemory() ? threads : 1;
    this.#shard = options.shard === undefined ? undefined : checkShard(options.shard);
    this.#options = options;
  }

  /** The adapter that GPU work would run on, or undefined if there is none. Opens the device. */
  async adapter(): Promise<AdapterInfo | undefined> {
    const gpu = await this.open();
    return gpu instanceof Gpu ? gpu.adapter : undefined;
  }

  /** The device, to share with the caller's own kernels, or undefined if there is none. */
  async device(): Promise<GPUDevice | undefined> {
    const gpu = await this.open();
    return gpu instanceof Gpu ? gpu.device : undefined;
  }

  /** Frees the device, unless it is the caller's. Later jobs on this engine throw. */
  destroy(): void {
    this.#isDestroyed = true;
    void this.#opening?.then((gpu) => {
      if (gpu instanceof Gpu) {
        gpu.release();
        if (gpu.device !== this.#options.device) {
          gpu.device.destroy();
        }
      }
    });
  }

  /** @internal An engine that was made for no shard opens the GPU of the first that it works on. */
  adoptShard(shard: Shard): void {
    this.#shard ??= shard;
  }

  /** @internal The device if it is open already, so that using it costs no start-up. */
  get openGpu(): Gpu | undefined {
    return this.#gpu?.isLost ? undefined : this.#gpu;
  }

  /** @internal The device, or the reason why there is none. A lost device is replaced. */
  async open(): Promise<Gpu | EngineError> {
    this.assertAlive();
    if (this.#gpu?.isLost) {
      if (this.#options.device) {
        return new EngineError('device-lost', 'The device that was given has been lost.');
      }
      this.#gpu.device.destroy();
      this.#gpu = undefined;
      this.#opening = undefined;
    }
    return (this.#opening ??= this.#open());
  }

  async #open(): Promise<Gpu | EngineError> {
    if (this.backend === 'cpu') {
      return new EngineError('no-adapter', 'The backend is cpu.');
    }
    const { device, adapter, overrides } = this.#options;
    try {
      const wish = { name: adapter, turn: this.#shard?.index };
      const gpu = new Gpu(device ?? (await openDevice(wish)), overrides);
      await gpu.calibrate();
      return (this.#gpu = gpu);
    } catch (error) {
      if (error instanceof EngineError) {
        return error;
      }
      throw error;
    }
  }

  /** @internal */
  assertAlive(): void {
    if (this.#isDestroyed) {
      throw new EngineError('destroyed', 'This engine has been destroyed. Create another.');
    }
  }

  /** @internal Refuses a job before anything is allocated for it. */
  requireMemory(what: string, bytes: number, remedy: string): void {
    if (bytes > this.memoryLimit) {
      throw new InputError(
        'too-large',
        `${what} needs about ${formatBytes(bytes)} of memory, and the limit is ` +
          `${formatBytes(this.memoryLimit)}. ${remedy}`,
      );
    }
  }
}

/**
 * Makes an engine. Under `auto` no device is opened until a job is large enough to gain from one.
 * Under `webgpu` it is opened now, and an `EngineError` says what to do if there is none.
 */
export async function createEngine(options: EngineOptions = {}): Promise<Engine> {
  const engine = new Engine(options);
  if (engine.backend === 'webgpu') {
    const gpu = await engine.open();
    if (gpu instanceof EngineError) {
      throw gpu;
    }
  }
  return engine;
}

let shared: Engine | undefined;

/** @internal The caller's engine, or the shared default. */
export function resolveEngine(engine: unknown): Engine {
  if (engine === undefined) {
    return (shared ??= new Engine());
  }
  if (!(engine instanceof Engine)) {
    throw invalidOption('engine', 'the awaited result of createEngine', engine);
  }
  engine.assertAlive();
  return engine;
}
