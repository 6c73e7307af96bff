// The costs of a chain's fields. Its twin is src/kernels/lattice/cpu/costs.ts.

@group(0) @binding(4) var<storage, read> siteCosts: array<f32>;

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
