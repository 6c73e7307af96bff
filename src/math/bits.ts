/** Operations on 32-bit words that WGSL has built in or shaders/common/bits.wgsl defines. */

export function countOneBits(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** The position of the lowest set bit of a word that is not zero. */
export function firstTrailingBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/** A word with its lowest `count` bits set, for any count of 0 or more. */
export function lowBits(count: number): number {
  return count >= 32 ? -1 : ~(-1 << count);
}

/** ⌊word · range / 2³²⌋, exactly: maps a random word onto 0 … range − 1. All three are u32 bits. */
export function scaleWord(word: number, range: number): number {
  const wordLow = word & 0xffff;
  const wordHigh = word >>> 16;
  const low =
    (Math.imul(wordHigh, range & 0xffff) + (Math.imul(wordLow, range & 0xffff) >>> 16)) | 0;
  const middle = (Math.imul(wordLow, range >>> 16) + (low & 0xffff)) | 0;
  return (Math.imul(wordHigh, range >>> 16) + (low >>> 16) + (middle >>> 16)) | 0;
}

/** 1 if a ≥ b as u32, and otherwise 0, without a branch to mispredict. */
export function isAtLeast(a: number, b: number): number {
  return ~((~a & b) | ((~a | b) & (a - b))) >>> 31;
}
