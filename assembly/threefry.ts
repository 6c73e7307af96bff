/** Four blocks of Threefry4x32-13 at once, one in each lane. Its twin is src/math/threefry.ts. */
import { KEY_PARITY } from '../src/math/constants';

/** The key is a seed's two words and two zeros. */
let keyLow = i32x4.splat(0);
let keyHigh = i32x4.splat(0);
let keyParity = i32x4.splat(0);

export function setKey(low: i32, high: i32): void {
  keyLow = i32x4.splat(low);
  keyHigh = i32x4.splat(high);
  keyParity = i32x4.splat(KEY_PARITY ^ low ^ high);
}

function mix(x: v128, bits: i32, sum: v128): v128 {
  return v128.xor(v128.or(i32x4.shl(x, bits), i32x4.shr_u(x, 32 - bits)), sum);
}

/** Word k of the blocks goes to the vector at `to` + 16k. */
export function drawBlocks(to: usize, c0: v128, c1: i32, c2: i32, c3: i32): void {
  let a = i32x4.add(c0, keyLow);
  let b = i32x4.add(i32x4.splat(c1), keyHigh);
  let c = i32x4.splat(c2);
  let d = i32x4.splat(c3);

  b = mix(b, 10, (a = i32x4.add(a, b)));
  d = mix(d, 26, (c = i32x4.add(c, d)));
  d = mix(d, 11, (a = i32x4.add(a, d)));
  b = mix(b, 21, (c = i32x4.add(c, b)));
  b = mix(b, 13, (a = i32x4.add(a, b)));
  d = mix(d, 27, (c = i32x4.add(c, d)));
  d = mix(d, 23, (a = i32x4.add(a, d)));
  b = mix(b, 5, (c = i32x4.add(c, b)));

  a = i32x4.add(a, keyHigh);
  d = i32x4.add(d, i32x4.add(keyParity, i32x4.splat(1)));

  b = mix(b, 6, (a = i32x4.add(a, b)));
  d = mix(d, 20, (c = i32x4.add(c, d)));
  d = mix(d, 17, (a = i32x4.add(a, d)));
  b = mix(b, 11, (c = i32x4.add(c, b)));
  b = mix(b, 25, (a = i32x4.add(a, b)));
  d = mix(d, 10, (c = i32x4.add(c, d)));
  d = mix(d, 18, (a = i32x4.add(a, d)));
  b = mix(b, 20, (c = i32x4.add(c, b)));

  c = i32x4.add(c, keyParity);
  d = i32x4.add(d, i32x4.add(keyLow, i32x4.splat(2)));

  b = mix(b, 10, (a = i32x4.add(a, b)));
  d = mix(d, 26, (c = i32x4.add(c, d)));
  d = mix(d, 11, (a = i32x4.add(a, d)));
  b = mix(b, 21, (c = i32x4.add(c, b)));
  b = mix(b, 13, (a = i32x4.add(a, b)));
  d = mix(d, 27, (c = i32x4.add(c, d)));
  d = mix(d, 23, (a = i32x4.add(a, d)));
  b = mix(b, 5, (c = i32x4.add(c, b)));

  b = i32x4.add(b, keyParity);
  c = i32x4.add(c, keyLow);
  d = i32x4.add(d, i32x4.add(keyHigh, i32x4.splat(3)));

  v128.store(to + 16, mix(b, 6, (a = i32x4.add(a, b))));
  v128.store(to + 48, mix(d, 20, (c = i32x4.add(c, d))));
  v128.store(to, a);
  v128.store(to + 32, c);
}

/** ⌊word · range / 2³²⌋. */
export function scaleWord(word: u32, range: u32): u32 {
  return u32((u64(word) * u64(range)) >> 32);
}
