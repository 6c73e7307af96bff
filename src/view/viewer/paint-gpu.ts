/** A picture of a lattice in a buffer of the device, straight from the buffers that the sweeps use. */
import source from '../../../shaders/view/paint.wgsl';
import { BufferSet } from '../../engine/buffers.js';
import { Pacer, type Command } from '../../engine/commands.js';
import type { Gpu } from '../../engine/gpu.js';
import type { DeviceSlab } from '../../kernels/lattice/kernel.js';
import type { Frame } from './paint-cpu.js';

/** A copy to a texture needs rows that are multiples of 256 bytes. */
const ROW_PIXELS = 64;
const NANOSECONDS_PER_PIXEL = 10;

export class GpuPainter {
  readonly gpu: Gpu;
  readonly #pacer = new Pacer();
  readonly #buffers = new Map<string, { set: BufferSet; buffer: GPUBuffer }>();

  constructor(gpu: Gpu) {
    this.gpu = gpu;
  }

  /** The buffer of this name, made anew if it is too small. */
  async #room(name: string, words: number): Promise<GPUBuffer> {
    const old = this.#buffers.get(name);
    if (old && old.buffer.size >= 4 * words) {
      return old.buffer;
    }
    old?.set.destroy();
    const set = new BufferSet(this.gpu);
    const buffer = await set.zeros(name, words);
    this.#buffers.set(name, { set, buffer });
    return buffer;
  }

  async #upload(name: string, data: ArrayBufferView): Promise<GPUBuffer> {
    const buffer = await this.#room(name, data.byteLength / 4);
    await this.gpu.write(buffer, data);
    return buffer;
  }

  /** For a chain that the scheduler has left on the CPU. */
  async upload({ spec }: Frame, cells: Int32Array): Promise<DeviceSlab[]> {
    const labels = await this.#upload('labels', cells);
    const mask = await this.#upload('mask', spec.hasMask ? spec.presence : new Int32Array());
    return [{ labels, mask, firstCell: 0, firstLayer: 0, layers: spec.layout.layers.size }];
  }

  async paint({ spec, scene, colours, width, height }: Frame, slabs: readonly DeviceSlab[]) {
    const { gpu } = this;
    const { words, stride, planes } = spec.layout;
    const pitch = ROW_PIXELS * Math.ceil(width / ROW_PIXELS);
    const { origin, across, down, ahead, size, slices, shades } = scene;
    const vectors = [origin, across, down, ahead, size, slices, shades].flatMap((vector) => [
      ...vector,
      0,
    ]);
    const bound = {
      scene: await this.#upload('scene', Float32Array.from(vectors)),
      colours: await this.#upload('colours', colours),
      pixels: await this.#room('pixels', pitch * height),
    };
    const dispatches = await Promise.all(
      slabs.map(async ({ labels, mask, ...place }): Promise<Command> => ({
        kernel: await gpu.prepare({ name: 'paint', sources: [source] }, { ...bound, labels, mask }),
        params: { ...place, pitch, words, stride, planes, hasMask: Number(spec.hasMask) },
        invocations: pitch * height,
        cost: NANOSECONDS_PER_PIXEL,
      })),
    );
    await gpu.execute([{ clear: bound.pixels }, ...dispatches], this.#pacer);
    return { buffer: bound.pixels, bytesPerRow: 4 * pitch };
  }

  destroy(): void {
    this.#buffers.forEach(({ set }) => set.destroy());
    this.#buffers.clear();
  }
}
