// Operations on words. Their twins are in src/math/bits.ts.

// A word with its lowest `count` bits set, for any count.
fn lowBits(count: u32) -> u32 {
  return select(~(~0u << count), ~0u, count >= 32u);
}

// Four bits of a word, each as all ones or all zeros.
fn broadcastBits(word: u32, bits: vec4u) -> vec4u {
  return bitcast<vec4u>(bitcast<vec4i>(vec4u(word) << (31u - bits)) >> vec4u(31u));
}

// floor(word * range / 2^32), exactly: maps a random word onto 0 ... range - 1.
fn scaleWord(word: u32, range: u32) -> u32 {
  let a = vec2u(word & 0xffffu, word >> 16u);
  let b = vec2u(range & 0xffffu, range >> 16u);
  let low = a.y * b.x + ((a.x * b.x) >> 16u);
  let middle = a.x * b.y + (low & 0xffffu);
  return a.y * b.y + (low >> 16u) + (middle >> 16u);
}

// Moves bit i of the low 16 bits to bit 2i.
fn spreadBits(word: u32) -> u32 {
  var bits = word & 0xffffu;
  bits = (bits | (bits << 8u)) & 0x00ff00ffu;
  bits = (bits | (bits << 4u)) & 0x0f0f0f0fu;
  bits = (bits | (bits << 2u)) & 0x33333333u;
  return (bits | (bits << 1u)) & 0x55555555u;
}
