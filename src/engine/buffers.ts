/** The buffers of one kernel, freed together. */
import { formatBytes } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Gpu } from './gpu.js';

/** No binding may be shorter than one element of its array; the longest is a mat4x4f. */
const MIN_BYTES = 64;

/** The error for work that cannot be split finely enough. Under `auto` it moves to the CPU. */
export function exceedsBinding(gpu: Gpu, what: string, bytes: number): InputError {
  return new InputError(
    'too-large',
    `${what} needs ${formatBytes(bytes)} in one buffer, and ${gpu.adapter.name} binds at most ` +
      `${formatBytes(gpu.maxBufferBytes)}. Use the cpu backend.`,
  );
}

export class BufferSet {
  readonly #gpu: Gpu;
  readonly #buffers: GPUBuffer[] = [];

  constructor(gpu: Gpu) {
    this.#gpu = gpu;
  }

  /** A zeroed buffer of `words` 32-bit words. */
  async zeros(label: string, words: number): Promise<GPUBuffer> {
    const bytes = Math.max(MIN_BYTES, 4 * words);
    if (bytes > this.#gpu.maxBufferBytes) {
      throw exceedsBinding(this.#gpu, `The array of ${label}`, bytes);
    }
    return this.#gpu.guard(() => {
      const buffer = this.#gpu.createBuffer(label, bytes);
      this.#buffers.push(buffer);
      return buffer;
    });
  }

  /** `data` must be a whole number of words long. */
  async upload(label: string, data: ArrayBufferView): Promise<GPUBuffer> {
    const buffer = await this.zeros(label, data.byteLength / 4);
    await this.#gpu.write(buffer, data);
    return buffer;
  }

  destroy(): void {
    this.#buffers.splice(0).forEach((buffer) => buffer.destroy());
  }

  /** Runs `build` with a new set, which is freed again if it fails half-way. */
  static async build<T>(gpu: Gpu, build: (buffers: BufferSet) => Promise<T>): Promise<T> {
    const buffers = new BufferSet(gpu);
    try {
      return await build(buffers);
    } catch (error) {
      buffers.destroy();
      throw error;
    }
  }

  /** Runs `work` with a new set, which is freed when it ends. */
  static during<T>(gpu: Gpu, work: (buffers: BufferSet) => Promise<T>): Promise<T> {
    const buffers = new BufferSet(gpu);
    return work(buffers).finally(() => buffers.destroy());
  }
}
