/** The decoding of a PNG file. fast-png does it in one call, so a large file goes to a worker. */
import { decode, type DecodedPng } from 'fast-png';
import { errand } from '../../engine/threads/errands.js';

/** The bytes are those of the stored values, which have 16 bits if the depth is 16 and otherwise 8. */
export const PNG_DECODING = /* @__PURE__ */ errand(
  'png',
  () => import('./png-decode.js?thread'),
  (file: Uint8Array) => {
    // The library reads text with a TextDecoder, which refuses shared memory.
    const unshared = file.buffer instanceof ArrayBuffer ? file : file.slice();
    const image = decode(unshared, { checkCrc: true });
    const { height, width, depth, channels, palette, transparency } = image;
    const data = depth < 8 ? unpack(image) : image.data;
    return {
      bytes: new Uint8Array(data.buffer, data.byteOffset, data.byteLength),
      details: {
        shape: [height, width],
        depth,
        channels,
        palette,
        transparency: transparency && Array.from(transparency),
      },
    };
  },
);

/** Rows of 1, 2 or 4 bits a pixel, highest bits first, each padded to whole bytes. */
function unpack({ width, height, depth, data }: DecodedPng): Uint8Array {
  const rowBytes = Math.ceil((width * depth) / 8);
  const mask = (1 << depth) - 1;
  const pixels = new Uint8Array(width * height);
  for (let row = 0; row < height; row++) {
    for (let column = 0, bit = 0; column < width; column++, bit += depth) {
      const byte = data[row * rowBytes + (bit >>> 3)];
      pixels[row * width + column] = (byte >> (8 - depth - (bit & 7))) & mask;
    }
  }
  return pixels;
}
