/**
 * Threefry4x32-13, the counter-based generator of Salmon, Moraes, Dror and Shaw (2011), "Parallel
 * random numbers: as easy as 1, 2, 3". Its twin is shaders/common/threefry.wgsl.
 *
 * A block of four words depends only on the key and the counter, so draws can be made in any order
 * on any device. Words are held as signed 32-bit integers, which JavaScript engines keep unboxed.
 */
import { KEY_PARITY } from './constants.js';

export class Threefry {
  /** The four words of the last `draw`. */
  readonly block = new Int32Array(4);
  /** The four key words, then their parity word. */
  readonly key: Int32Array;

  constructor(key: readonly [number, number, number, number]) {
    this.key = Int32Array.of(...key, KEY_PARITY ^ key[0] ^ key[1] ^ key[2] ^ key[3]);
  }

  /** The generator whose key is the low and high word of `seed`, then two zeros. */
  static fromSeed(seed: number): Threefry {
    return new Threefry([seed % 2 ** 32, Math.floor(seed / 2 ** 32), 0, 0]);
  }

  /** Fills `block` from the counter (c0, c1, c2, c3). Unrolled: it is the hottest CPU function. */
  draw(c0: number, c1: number, c2: number, c3: number): void {
    const { key, block } = this;
    let a = (c0 + key[0]) | 0;
    let b = (c1 + key[1]) | 0;
    let c = (c2 + key[2]) | 0;
    let d = (c3 + key[3]) | 0;

    a = (a + b) | 0;
    b = ((b << 10) | (b >>> 22)) ^ a;
    c = (c + d) | 0;
    d = ((d << 26) | (d >>> 6)) ^ c;
    a = (a + d) | 0;
    d = ((d << 11) | (d >>> 21)) ^ a;
    c = (c + b) | 0;
    b = ((b << 21) | (b >>> 11)) ^ c;
    a = (a + b) | 0;
    b = ((b << 13) | (b >>> 19)) ^ a;
    c = (c + d) | 0;
    d = ((d << 27) | (d >>> 5)) ^ c;
    a = (a + d) | 0;
    d = ((d << 23) | (d >>> 9)) ^ a;
    c = (c + b) | 0;
    b = ((b << 5) | (b >>> 27)) ^ c;

    a = (a + key[1]) | 0;
    b = (b + key[2]) | 0;
    c = (c + key[3]) | 0;
    d = (d + key[4] + 1) | 0;

    a = (a + b) | 0;
    b = ((b << 6) | (b >>> 26)) ^ a;
    c = (c + d) | 0;
    d = ((d << 20) | (d >>> 12)) ^ c;
    a = (a + d) | 0;
    d = ((d << 17) | (d >>> 15)) ^ a;
    c = (c + b) | 0;
    b = ((b << 11) | (b >>> 21)) ^ c;
    a = (a + b) | 0;
    b = ((b << 25) | (b >>> 7)) ^ a;
    c = (c + d) | 0;
    d = ((d << 10) | (d >>> 22)) ^ c;
    a = (a + d) | 0;
    d = ((d << 18) | (d >>> 14)) ^ a;
    c = (c + b) | 0;
    b = ((b << 20) | (b >>> 12)) ^ c;

    a = (a + key[2]) | 0;
    b = (b + key[3]) | 0;
    c = (c + key[4]) | 0;
    d = (d + key[0] + 2) | 0;

    a = (a + b) | 0;
    b = ((b << 10) | (b >>> 22)) ^ a;
    c = (c + d) | 0;
    d = ((d << 26) | (d >>> 6)) ^ c;
    a = (a + d) | 0;
    d = ((d << 11) | (d >>> 21)) ^ a;
    c = (c + b) | 0;
    b = ((b << 21) | (b >>> 11)) ^ c;
    a = (a + b) | 0;
    b = ((b << 13) | (b >>> 19)) ^ a;
    c = (c + d) | 0;
    d = ((d << 27) | (d >>> 5)) ^ c;
    a = (a + d) | 0;
    d = ((d << 23) | (d >>> 9)) ^ a;
    c = (c + b) | 0;
    b = ((b << 5) | (b >>> 27)) ^ c;

    a = (a + key[3]) | 0;
    b = (b + key[4]) | 0;
    c = (c + key[0]) | 0;
    d = (d + key[1] + 3) | 0;

    a = (a + b) | 0;
    b = ((b << 6) | (b >>> 26)) ^ a;
    c = (c + d) | 0;
    d = ((d << 20) | (d >>> 12)) ^ c;

    block[0] = a;
    block[1] = b;
    block[2] = c;
    block[3] = d;
  }
}

/** A seed's key, as the two parameters that a shader takes it in. */
export function keyParams(seed: number) {
  const [keyLow, keyHigh] = Threefry.fromSeed(seed).key;
  return { keyLow, keyHigh };
}

/** A seed for a caller who gave none. It is short, so that it is easy to type again. */
export function randomSeed(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0];
}
