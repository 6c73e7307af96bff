/**
 * Cuts deflated data into pieces, each of which is inflated without a pause. A piece may grow a
 * thousandfold, but each has a fixed cost too, so they are short only where the last gave much.
 */
import { clamp } from '../../math/vector.js';

const MIN_BYTES = 2 ** 11;
const MAX_BYTES = 2 ** 14;
const WANTED_OUTPUT_BYTES = 2 ** 20;

export class Pieces {
  #length = MIN_BYTES;
  #output = 0;

  noteOutput({ length }: Uint8Array): void {
    this.#output += length;
  }

  *of(bytes: Uint8Array): Generator<Uint8Array, void> {
    for (let at = 0; at < bytes.length;) {
      const piece = bytes.subarray(at, at + this.#length);
      at += piece.length;
      this.#output = 0;
      yield piece;
      const wanted = (piece.length * WANTED_OUTPUT_BYTES) / (1 + this.#output);
      this.#length = clamp(Math.floor(wanted), MIN_BYTES, MAX_BYTES);
    }
  }
}
