/** The record of one public call: where it ran, how long it took, and what to warn of. */
import type { Engine } from './engine.js';
import type { Gpu } from './gpu.js';

/** Where and how a result was computed. */
export interface RunInfo {
  /** `webgpu` if any of the result was computed on a device. */
  readonly backend: 'webgpu' | 'cpu';
  /** The adapter's name, or null on the CPU. */
  readonly adapter: string | null;
  /** Time spent, leaving out the opening of the device. It adds up over resumptions and shards. */
  readonly seconds: number;
  /**
   * How that time divides between the device and the CPU, whose share includes all work on the host.
   * It leaves out the time before a resumption.
   */
  readonly backendSeconds: { readonly cpu: number; readonly webgpu: number };
  /** The most CPU threads that shared any of the work. */
  readonly threads: number;
  /** The seed that repeats the result, or null if nothing in it is random. */
  readonly seed: number | null;
  /** Whether GPU work was replayed on the CPU and found to agree. */
  readonly verified: boolean;
}

/** What every result carries. */
export interface Reported {
  /** Things that the user should know, each a whole sentence. */
  readonly warnings: string[];
  readonly run: RunInfo;
}

/** Collects what happens during one public call, for its `run` and `warnings`. */
export class RunLog {
  readonly #engine: Pick<Engine, 'backend' | 'verify'>;
  readonly #warnings = new Set<string>();
  #start = performance.now();
  #earlierSeconds = 0;
  #deviceSeconds = 0;
  #threads = 1;
  #adapter: string | null = null;

  constructor(engine: Pick<Engine, 'backend' | 'verify'>) {
    this.#engine = engine;
  }

  get warnings(): string[] {
    return [...this.#warnings];
  }

  warn(message: string): void {
    this.#warnings.add(message);
  }

  get seconds(): number {
    return this.#earlierSeconds + (performance.now() - this.#start) / 1000;
  }

  /** Those that the job ran for before it was resumed. */
  addSeconds(seconds: number): void {
    this.#earlierSeconds += seconds;
  }

  usedDevice(gpu: Gpu, seconds: number): void {
    this.#adapter = gpu.adapter.name;
    this.#deviceSeconds += seconds;
  }

  get hasUsedDevice(): boolean {
    return this.#adapter !== null;
  }

  usedThreads(count: number): void {
    this.#threads = Math.max(this.#threads, count);
  }

  async untimed<T>(startUp: () => Promise<T>): Promise<T> {
    const before = performance.now();
    const result = await startUp();
    this.#start += performance.now() - before;
    return result;
  }

  finish(seed: number | null = null): Reported {
    const adapter = this.#adapter;
    const { backend, verify } = this.#engine;
    if (backend === 'webgpu' && adapter === null) {
      this.warn('This ran on the CPU, because none of its work has a GPU kernel.');
    }
    if (verify && adapter === null) {
      this.warn('Nothing was verified, because all of the work ran on the CPU.');
    }
    const { seconds } = this;
    const sinceResumed = seconds - this.#earlierSeconds;
    const webgpu = Math.min(this.#deviceSeconds, sinceResumed);
    return {
      warnings: this.warnings,
      run: {
        backend: adapter === null ? 'cpu' : 'webgpu',
        adapter,
        seconds,
        backendSeconds: { cpu: sinceResumed - webgpu, webgpu },
        threads: this.#threads,
        seed,
        verified: verify && adapter !== null,
      },
    };
  }
}

/** The log of a call that takes no engine. */
export function cpuRunLog(): RunLog {
  return new RunLog({ backend: 'cpu', verify: false });
}
