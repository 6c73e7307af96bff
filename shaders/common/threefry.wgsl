// Threefry4x32-13 (Salmon, Moraes, Dror and Shaw 2011). Its twin is src/math/threefry.ts.

const THREEFRY_PARITY = 0x1bd11bdau;

// One round mixes two pairs of words. Swapping y and w makes the next round pair them crosswise.
fn threefryRound(x: vec4u, first: u32, second: u32) -> vec4u {
  let sums = x.xz + x.yw;
  let bits = vec2u(first, second);
  let mixed = ((x.yw << bits) | (x.yw >> (32u - bits))) ^ sums;
  return vec4u(sums.x, mixed.y, sums.y, mixed.x);
}

fn threefry(counter: vec4u, key: vec4u) -> vec4u {
  let parity = THREEFRY_PARITY ^ key.x ^ key.y ^ key.z ^ key.w;
  var x = counter + key;
  x = threefryRound(x, 10u, 26u);
  x = threefryRound(x, 11u, 21u);
  x = threefryRound(x, 13u, 27u);
  x = threefryRound(x, 23u, 5u);
  x += vec4u(key.y, key.z, key.w, parity + 1u);
  x = threefryRound(x, 6u, 20u);
  x = threefryRound(x, 17u, 11u);
  x = threefryRound(x, 25u, 10u);
  x = threefryRound(x, 18u, 20u);
  x += vec4u(key.z, key.w, parity, key.x + 2u);
  x = threefryRound(x, 10u, 26u);
  x = threefryRound(x, 11u, 21u);
  x = threefryRound(x, 13u, 27u);
  x = threefryRound(x, 23u, 5u);
  x += vec4u(key.w, parity, key.x, key.y + 3u);
  return threefryRound(x, 6u, 20u).xwzy;
}
