// Weights of any range in integers. Its twin is src/kernels/weights.ts.
// A cost c stands for the weight 2^-c. It is (whole part, fraction in units of 2^-FRACTION_BITS).
// The including kernel's `tables` start with the powers 2^32 * 2^(-i/256).

const FRACTION_MASK = (1 << FRACTION_BITS) - 1;
const LN2 = 0xb17217f8u;

fn carry(cost: vec2i) -> vec2i {
  return vec2i(cost.x + (cost.y >> FRACTION_BITS), cost.y & FRACTION_MASK);
}

fn lesserCost(a: vec2i, b: vec2i) -> vec2i {
  return select(a, b, b.x < a.x || (b.x == a.x && b.y < a.y));
}

// 2^(32 - cost - shift) for a cost of 0 or more, from a table and two terms of a series.
fn weightOf(cost: vec2i, shift: u32) -> u32 {
  let fraction = u32(cost.y) << (32u - FRACTION_BITS);
  let power = tables[fraction >> 24u];
  let rest = scaleWord(fraction & 0xffffffu, LN2);
  let decay = rest - (((rest >> 8u) * (rest >> 8u)) >> 17u);
  let bits = u32(cost.x) + shift;
  return select((power - scaleWord(power, decay)) >> bits, 0u, bits >= 32u);
}
