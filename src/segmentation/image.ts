/** The forms in which `segment` takes an image. */
import { checkInteger, isList, type Unchecked } from '../core/checks.js';
import type { RunLog } from '../engine/run.js';
import { shapeOf } from '../lattice/field.js';
import { brightness } from '../math/brightness.js';
import {
  FINITE_OR_MISSING,
  formatShape,
  readGridGradually,
  wrongShape,
  type GridInput,
} from '../math/grid.js';
import type { Pausing } from '../math/pauses.js';
import { asGridInput } from '../table/grid.js';
import type { TableInput } from '../table/input.js';
import type { Pixels } from './pixels.js';

/** What is used of a canvas's `ImageData`. A pixel has red, green, blue and alpha; or grey, with or without alpha; or three colours. */
export interface ImageDataInput {
  readonly width: number;
  readonly height: number;
  readonly data: ArrayLike<number>;
}

export type ImageInput = GridInput | ImageDataInput | TableInput;

/** By its shape, whose members may be getters. */
function isImageData(image: unknown): image is Unchecked<ImageDataInput> {
  return (
    image instanceof Object &&
    !('shape' in image) &&
    'data' in image &&
    'width' in image &&
    !isList(image.width)
  );
}

/** The last axis of `shape` holds the channels of a pixel. */
function* greyOf(image: unknown, shape: readonly number[], log: RunLog) {
  const channels = shape[shape.length - 1];
  if (![1, 2, 3, 4].includes(channels)) {
    throw wrongShape('The image', '1 to 4 values for each pixel', String(channels));
  }
  const isBytes = image instanceof Uint8ClampedArray || image instanceof Uint8Array;
  const size = shape.reduce((a, b) => a * b);
  const data = isBytes
    ? image
    : yield* readGridGradually(new Float64Array(size), 'image', image, shape, FINITE_OR_MISSING);
  return yield* brightness({ shape: shape.slice(0, -1), channels, data }, log);
}

/** Grey levels, as math/grid.ts reads them. Colours and alpha count as they do in a PNG file. */
export function* asGreyImage(image: unknown, hasChannels: boolean, log: RunLog): Pausing<unknown> {
  if (isImageData(image)) {
    const height = checkInteger('image.height', image.height, 1);
    const width = checkInteger('image.width', image.width, 1);
    const length = isList(image.data) ? image.data.length : 0;
    return yield* greyOf(image.data, [height, width, length / (height * width)], log);
  }
  const { grid, warnings } = yield* asGridInput('image', image, FINITE_OR_MISSING);
  warnings.forEach((warning) => log.warn(warning));
  const shape = shapeOf('image', grid);
  if (!hasChannels || !isList(shape) || shape.length <= 2) {
    return grid;
  }
  const sides = Array.from(shape, (side, axis) => checkInteger(`shape[${axis}]`, side, 1));
  return yield* greyOf(grid, sides, log);
}

/** A volume of bytes that is 3 or 4 deep is more likely a colour picture. */
export function warnOfColours(shape: readonly number[], { values }: Pixels, log: RunLog): void {
  const areBytes = values.every((value) => Number.isNaN(value) || value === (value & 255));
  if (shape.length === 3 && (shape[2] === 3 || shape[2] === 4) && areBytes) {
    log.warn(
      `The image of ${formatShape(shape)} bytes was read as a volume. If its last axis holds the colours of a pixel, set lastAxis to "colour"; if not, to "space".`,
    );
  }
}
