// The heat bath for any beta and any fields: every label's weight, then one draw.
// Its twin is cpu/rule-weighted.ts.

fn chooseLabel(site: u32, around: Labels, random: u32) -> u32 {
  let coupling = tableCost(COUPLING_AT);
  var costs: array<vec2i, Q>;
  var least = vec2i(0x7fffffff, 0);
  for (var label = 0u; label < Q; label++) {
    let cost = carry(fieldCost(site, label) + i32(countLabel(around, label)) * coupling);
    costs[label] = cost;
    least = lesserCost(least, cost);
  }
  // Shifted by PLANES, Q weights cannot overflow a word.
  var ends: array<u32, Q>;
  var total = 0u;
  for (var label = 0u; label < Q; label++) {
    total += weightOf(carry(costs[label] - least), PLANES);
    ends[label] = total;
  }
  let pick = scaleWord(random, total);
  var chosen = 0u;
  for (var label = 0u; label < Q; label++) {
    chosen += u32(pick >= ends[label]);
  }
  return chosen;
}
