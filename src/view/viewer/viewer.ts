/** A live picture of a lattice on a canvas. With a device, the labels never leave it. */
import { checkInteger, checkOptionNames, invalidOption } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { TaskQueue } from '../../core/queue.js';
import { Gpu } from '../../engine/gpu.js';
import { labelColours } from '../../io/formats/palette.js';
import type { DeviceSlab } from '../../kernels/lattice/kernel.js';
import { Lattice } from '../../lattice/lattice.js';
import { Camera } from './camera.js';
import { attachControls } from './controls.js';
import { paintOnCpu, type Frame } from './paint-cpu.js';
import { GpuPainter } from './paint-gpu.js';

export interface ViewerOptions {
  /** Default: 0. */
  readonly chain?: number;
}

const TEXTURE_COPY_TARGET = 0x2;
/** The longest side of a picture, in pixels, on a hardware adapter and otherwise. */
const MAX_SIDE = { hardware: 4096, software: 768 };

export function packedColours(q: number): Uint32Array {
  return new Uint32Array(
    Uint8Array.from(labelColours(q).flatMap((colour) => [...colour, 255])).buffer,
  );
}

function withRedAndBlueSwapped(colours: Uint32Array): Uint32Array {
  return colours.map(
    (colour) => (colour & 0xff00ff00) | ((colour & 0xff) << 16) | ((colour >>> 16) & 0xff),
  );
}

function taken(): InputError {
  return new InputError(
    'invalid-option',
    'The canvas already has a context of another kind. Use a new canvas.',
  );
}

function subjectOf(lattice: unknown, options: ViewerOptions) {
  if (!(lattice instanceof Lattice)) {
    throw invalidOption('lattice', 'the awaited result of createLattice', lattice);
  }
  checkOptionNames('A viewer', options, ['chain']);
  const chain = checkInteger('chain', options.chain ?? 0, 0, lattice.chains - 1);
  return {
    lattice,
    chain,
    colours: packedColours(lattice.q),
    camera: new Camera(lattice.spec.layout),
  };
}

/** Drag to pan or, in 3-D, to orbit; scroll or pinch to zoom. The keys are the arrows, +, − and 0. */
export class Viewer {
  readonly #canvas: HTMLCanvasElement;
  readonly #queue = new TaskQueue();
  readonly #life = new AbortController();
  #subject: ReturnType<typeof subjectOf>;
  #painter: GpuPainter | undefined;
  #waiting: Promise<void> | undefined;

  /** @internal */
  constructor(canvas: HTMLCanvasElement, lattice: Lattice, options: ViewerOptions) {
    this.#canvas = canvas;
    this.#subject = subjectOf(lattice, options);
    // A failure here will also fail the caller's own next call, which can report it.
    const redraw = () => void this.draw().catch(() => undefined);
    attachControls(canvas, () => this.#subject.camera, redraw, this.#life.signal);
    const observer = new ResizeObserver(redraw);
    observer.observe(canvas);
    this.#life.signal.addEventListener('abort', () => observer.disconnect());
  }

  /** Shows the lattice as it is after the calls already made on it. */
  draw(): Promise<void> {
    return (this.#waiting ??= this.#queue.run(async () => {
      this.#waiting = undefined;
      if (!this.#life.signal.aborted) {
        await this.#draw();
      }
    }));
  }

  /** Changes to another lattice or chain. If the shape is the same, the camera stays. */
  show(lattice: Lattice, options: ViewerOptions = {}): Promise<void> {
    const [old, next] = [this.#subject, subjectOf(lattice, options)];
    this.#subject =
      String(old.lattice.shape) === String(lattice.shape) ? { ...next, camera: old.camera } : next;
    return this.draw();
  }

  /** In 3-D: the layer, the row and the column to cut through. −1 hides a slice. */
  setSlices(slices: readonly number[]): Promise<void> {
    const { camera, lattice } = this.#subject;
    if (!camera.isSolid) {
      throw new InputError('invalid-option', 'Only a lattice of three dimensions has slices.');
    }
    camera.slices = lattice.shape.map((side, axis) =>
      checkInteger(`slices[${axis}]`, slices[axis], -1, side - 1),
    );
    return this.draw();
  }

  resetCamera(): Promise<void> {
    this.#subject.camera.reset();
    return this.draw();
  }

  /** Stops listening and frees the picture. The lattice stays the caller's. */
  destroy(): void {
    this.#life.abort();
    void this.#queue.run(() => this.#painter?.destroy());
  }

  async #draw(): Promise<void> {
    const { lattice, chain, camera, colours } = this.#subject;
    const canvas = this.#canvas;
    const opened = await lattice.engine.open();
    const gpu = opened instanceof Gpu ? opened : undefined;
    const sides = [canvas.clientWidth || canvas.width, canvas.clientHeight || canvas.height];
    // Without a size from CSS, the canvas would grow with every picture.
    const density = sides[0] === canvas.width && sides[1] === canvas.height ? 1 : devicePixelRatio;
    const scale = Math.min(density, MAX_SIDE[gpu?.adapter.kind ?? 'software'] / Math.max(...sides));
    const [width, height] = sides.map((side) => Math.max(1, Math.round(side * scale)));
    const scene = camera.scene(width, height);
    const frame = { spec: lattice.spec, scene, colours, width, height };
    await lattice.inspect(chain, gpu !== undefined, (held) =>
      gpu ? this.#drawOnGpu(gpu, frame, held) : this.#drawOnCpu(frame, held),
    );
  }

  /** Setting a size clears the canvas, so it waits until the picture is ready. */
  #resize({ width, height }: Frame): void {
    if (this.#canvas.width !== width || this.#canvas.height !== height) {
      Object.assign(this.#canvas, { width, height });
    }
  }

  #drawOnCpu(frame: Frame, cells: Int32Array | DeviceSlab[]): void {
    const context = this.#canvas.getContext('2d');
    if (!context || Array.isArray(cells)) {
      throw taken();
    }
    const bytes = new Uint8ClampedArray(paintOnCpu(frame, cells).buffer);
    this.#resize(frame);
    context.putImageData(new ImageData(bytes, frame.width), 0, 0);
  }

  async #drawOnGpu(gpu: Gpu, frame: Frame, held: Int32Array | DeviceSlab[]): Promise<void> {
    const { device } = gpu;
    const context: unknown = this.#canvas.getContext('webgpu');
    if (!(context instanceof GPUCanvasContext)) {
      throw taken();
    }
    // Every browser must take rgba8unorm too, but Firefox can crash on any format but this one.
    const format = navigator.gpu.getPreferredCanvasFormat();
    if (this.#painter?.gpu !== gpu) {
      this.#painter?.destroy();
      this.#painter = new GpuPainter(gpu);
      context.configure({
        device,
        format,
        usage: TEXTURE_COPY_TARGET,
        alphaMode: 'premultiplied',
      });
    }
    const painter = this.#painter;
    const colours = format === 'bgra8unorm' ? withRedAndBlueSwapped(frame.colours) : frame.colours;
    const picture = await painter.paint(
      { ...frame, colours },
      Array.isArray(held) ? held : await painter.upload(frame, held),
    );
    await gpu.guard(() => {
      this.#resize(frame);
      const encoder = device.createCommandEncoder();
      const texture = context.getCurrentTexture();
      encoder.copyBufferToTexture(picture, { texture }, [frame.width, frame.height]);
      device.queue.submit([encoder.finish()]);
    });
  }
}

/** Draws `lattice` on `canvas`, which takes its size from CSS. Call `draw` after each `sweep`. */
export async function createViewer(
  canvas: HTMLCanvasElement,
  lattice: Lattice,
  options: ViewerOptions = {},
): Promise<Viewer> {
  const viewer = new Viewer(canvas, lattice, options);
  try {
    await viewer.draw();
  } catch (error) {
    viewer.destroy();
    throw error;
  }
  return viewer;
}
