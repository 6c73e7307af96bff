/** A picture of a lattice without a device. Its twin is shaders/view/paint.wgsl. */
import type { LatticeSpec } from '../../kernels/lattice/kernel.js';
import { labelAt } from '../../kernels/lattice/packing.js';
import type { Scene } from './camera.js';

export interface Frame {
  readonly spec: LatticeSpec;
  readonly scene: Scene;
  /** Each label's red, green, blue and alpha, from the lowest byte up. */
  readonly colours: Uint32Array;
  readonly width: number;
  readonly height: number;
}

function shaded(colours: Uint32Array, shade: number): Uint32Array {
  const bytes = new Uint8Array(colours.buffer).map((byte, at) =>
    at % 4 === 3 ? byte : Math.round(byte * shade),
  );
  return new Uint32Array(bytes.buffer);
}

/** `cells` are one chain's. Slices are painted in turn, each where it is the nearest so far. */
export function paintOnCpu(
  { spec, scene, colours, width, height }: Frame,
  cells: Int32Array,
): Uint32Array<ArrayBuffer> {
  const { origin, across, down, ahead, slices, shades } = scene;
  const { layers, rows, columns, words, planes, stride } = spec.layout;
  const pixels = new Uint32Array(width * height);
  const nearest = new Float32Array(pixels.length).fill(Infinity);
  for (const axis of [0, 1, 2].filter((k) => slices[k] >= 0 && Math.abs(ahead[k]) > 1e-6)) {
    const palette = shaded(colours, shades[axis]);
    for (let y = 0, pixel = 0; y < height; y++) {
      for (let x = 0; x < width; x++, pixel++) {
        const distance =
          (slices[axis] - origin[axis] - x * across[axis] - y * down[axis]) / ahead[axis];
        const layer = origin[0] + x * across[0] + y * down[0] + distance * ahead[0];
        const row = origin[1] + x * across[1] + y * down[1] + distance * ahead[1];
        const column = origin[2] + x * across[2] + y * down[2] + distance * ahead[2];
        const isInside =
          layer >= 0 &&
          row >= 0 &&
          column >= 0 &&
          layer < layers.size &&
          row < rows.size &&
          column < columns.size;
        if (isInside && distance < nearest[pixel]) {
          const cell =
            (2 * ((layer | 0) * rows.size + (row | 0)) + (column & 1)) * words + (column >> 6);
          const lane = (column >> 1) & 31;
          nearest[pixel] = distance;
          pixels[pixel] =
            (spec.presence[cell] >>> lane) & 1
              ? palette[labelAt(cells, cell * stride, planes, lane)]
              : 0;
        }
      }
    }
  }
  return pixels;
}
