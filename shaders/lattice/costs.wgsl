// Weights of any range in integers. Its twin is src/kernels/lattice/cpu/costs.ts.
// A cost c stands for the weight 2^-c. It is (whole part, fraction in units of 2^-FRACTION_BITS).

@group(0) @binding(4) var<storage, read> siteCosts: array<f32>;

const FRACTION_MASK = (1 << FRACTION_BITS) - 1;
const LN2 = 0xb17217f8u;

fn carry(cost: vec2i) -> vec2i {
  return vec2i(cost.x + (cost.y >> FRACTION_BITS), cost.y & FRACTION_MASK);
}

fn tableCost(index: u32) -> vec2i {
  return bitcast<vec2i>(vec2u(table(index), table(index + 1u)));
}

// The cost of the fields for `label` at the slab's site number `site`. It still needs `carry`.
fn fieldCost(site: u32, label: u32) -> vec2i {
  var cost = tableCost(LABEL_COSTS_AT + 2u * label);
  if (HAS_SITE_FIELD) {
    // Every step is exact in f32, so that this too is the same on all devices.
    let value = siteCosts[chain * params.costsPerChain + site * Q + label];
    let whole = floor(value);
    cost += vec2i(i32(whole), i32((value - whole) * f32(1u << FRACTION_BITS)));
  }
  return cost;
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
