/** An orthographic camera on a lattice, whose coordinates are (layer, row, column). A flat lattice has one row. */
import { quat, vec3 } from 'gl-matrix';
import type { Geometry } from '../../kernels/lattice/geometry.js';
import { clamp } from '../../math/vector.js';

/** The fields of `Scene` in paint.wgsl. */
export type Scene = Record<
  'origin' | 'across' | 'down' | 'ahead' | 'size' | 'slices' | 'shades',
  vec3
>;

const FIRST_ANGLES = { yaw: 0.65, pitch: 0.5 };
/** Zoom ends with the lattice this many times smaller than the picture, or this few sites in it. */
const ZOOM = { margin: 4, sites: 4 };
/** Of the slice through a layer, a row and a column, as if lit from above. */
const SHADES = [1, 0.8, 0.6];

export class Camera {
  readonly isSolid: boolean;
  /** The site of each slice along its axis. */
  slices: number[];
  readonly #size: vec3;
  #centre = vec3.create();
  #yaw = 0;
  #pitch = 0;
  /** 1 if the whole lattice just fits. */
  #zoom = 1;

  constructor({ layers, rows, columns, shape }: Geometry) {
    this.isSolid = shape.length === 3;
    this.#size = vec3.fromValues(layers.size, rows.size, columns.size);
    this.slices = this.isSolid ? shape.map((side) => side >> 1) : [-1, 0, -1];
    this.reset();
  }

  reset(): void {
    this.#centre = vec3.scale(vec3.create(), this.#size, 0.5);
    this.#yaw = this.isSolid ? FIRST_ANGLES.yaw : 0;
    this.#pitch = this.isSolid ? FIRST_ANGLES.pitch : 0;
    this.#zoom = 1;
  }

  /** Unit vectors to the right, down and ahead. */
  #axes(): vec3[] {
    const turn = quat.create();
    quat.rotateZ(turn, quat.rotateX(turn, turn, -this.#yaw), -this.#pitch);
    return [vec3.fromValues(0, 0, 1), vec3.fromValues(1, 0, 0), vec3.fromValues(0, 1, 0)].map(
      (axis) => vec3.transformQuat(axis, axis, turn),
    );
  }

  #sitesPerPixel(width: number, height: number): number {
    const whole = this.isSolid
      ? (0.9 * vec3.length(this.#size)) / Math.min(width, height)
      : Math.max(this.#size[2] / width, this.#size[0] / height);
    return whole / this.#zoom;
  }

  /** Drags the lattice by so many pixels of a picture of this size. Its centre stays in view. */
  pan(right: number, down: number, width: number, height: number): void {
    const [across, below] = this.#axes();
    const scale = -this.#sitesPerPixel(width, height);
    vec3.scaleAndAdd(this.#centre, this.#centre, across, right * scale);
    vec3.scaleAndAdd(this.#centre, this.#centre, below, down * scale);
    vec3.min(this.#centre, vec3.max(this.#centre, this.#centre, [0, 0, 0]), this.#size);
  }

  orbit(yaw: number, pitch: number): void {
    this.#yaw += yaw;
    this.#pitch = clamp(this.#pitch + pitch, -Math.PI / 2, Math.PI / 2);
  }

  /** Keeps in place what is `right` and `down` pixels from the middle. */
  zoom(factor: number, right = 0, down = 0, width = 1, height = 1): void {
    const old = this.#zoom;
    const closest = Math.max(1, Math.max(...this.#size) / ZOOM.sites);
    this.#zoom = clamp(old * factor, 1 / ZOOM.margin, closest);
    this.pan(right * (1 - this.#zoom / old), down * (1 - this.#zoom / old), width, height);
  }

  scene(width: number, height: number): Scene {
    const [across, down, ahead] = this.#axes();
    [across, down].forEach((axis) => vec3.scale(axis, axis, this.#sitesPerPixel(width, height)));
    const origin = vec3.scaleAndAdd(vec3.create(), this.#centre, across, (1 - width) / 2);
    return {
      origin: vec3.scaleAndAdd(origin, origin, down, (1 - height) / 2),
      across,
      down,
      ahead,
      size: this.#size,
      slices: Float32Array.from(this.slices, (site) => (site < 0 ? -1 : site + 0.5)),
      shades: Float32Array.from(SHADES, (shade) => (this.isSolid ? shade : 1)),
    };
  }
}
