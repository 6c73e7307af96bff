// Threefry4x32-13 (Salmon, Moraes, Dror and Shaw 2011). Its twin is src/math/threefry.ts.
//
// A block is one long chain of dependent steps, so two blocks side by side take little longer than
// one on a CPU. A caller that wants one block ignores the second, and the compiler drops it.

const THREEFRY_PARITY = 0x1bd11bdau;

alias TwoBlocks = array<vec4u, 2>;

// Words 0 and 2 of both blocks, and words 1 and 3 of both.
struct ThreefryState {
  even: vec4u,
  odd: vec4u,
}

// A round mixes two pairs of words. Swapping words 1 and 3 makes the next round pair them crosswise.
fn threefryRound(x: ThreefryState, first: u32, second: u32) -> ThreefryState {
  let sums = x.even + x.odd;
  let bits = vec4u(first, second, first, second);
  let mixed = ((x.odd << bits) | (x.odd >> (32u - bits))) ^ sums;
  return ThreefryState(sums, mixed.yxwz);
}

fn threefryInject(x: ThreefryState, key: vec4u) -> ThreefryState {
  return ThreefryState(x.even + key.xzxz, x.odd + key.ywyw);
}

fn threefry(first: vec4u, second: vec4u, key: vec4u) -> TwoBlocks {
  let parity = THREEFRY_PARITY ^ key.x ^ key.y ^ key.z ^ key.w;
  var x = ThreefryState(vec4u(first.xz, second.xz), vec4u(first.yw, second.yw));
  x = threefryInject(x, key);
  x = threefryRound(x, 10u, 26u);
  x = threefryRound(x, 11u, 21u);
  x = threefryRound(x, 13u, 27u);
  x = threefryRound(x, 23u, 5u);
  x = threefryInject(x, vec4u(key.y, key.z, key.w, parity + 1u));
  x = threefryRound(x, 6u, 20u);
  x = threefryRound(x, 17u, 11u);
  x = threefryRound(x, 25u, 10u);
  x = threefryRound(x, 18u, 20u);
  x = threefryInject(x, vec4u(key.z, key.w, parity, key.x + 2u));
  x = threefryRound(x, 10u, 26u);
  x = threefryRound(x, 11u, 21u);
  x = threefryRound(x, 13u, 27u);
  x = threefryRound(x, 23u, 5u);
  x = threefryInject(x, vec4u(key.w, parity, key.x, key.y + 3u));
  x = threefryRound(x, 6u, 20u);
  return TwoBlocks(
    vec4u(x.even.x, x.odd.y, x.even.y, x.odd.x),
    vec4u(x.even.z, x.odd.w, x.even.w, x.odd.z),
  );
}
