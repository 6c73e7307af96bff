// Runs a rule's `chooseLabel` on one lane after another. Its twin is cpu/heat-bath.ts.

// The labels around one site, four to a vector. NONE marks a neighbour that is absent.
alias Labels = array<vec4u, 2>;

fn countLabel(labels: Labels, label: u32) -> u32 {
  let equal = vec4u(labels[0] == vec4u(label)) + vec4u(labels[1] == vec4u(label));
  return equal.x + equal.y + equal.z + equal.w;
}

// `others`, with a new label in each of `lanes`. Four adjacent lanes share one random block.
fn siteBySite(place: Place, lanes: u32, around: Neighbours, others: Planes) -> Planes {
  var result = others;
  var block = vec4u();
  var blockLane = NONE;
  for (var left = lanes; left != 0u; left &= left - 1u) {
    let lane = firstTrailingBit(left);
    if ((lane & ~3u) != blockLane) {
      blockLane = lane & ~3u;
      block = draw(siteIndex(lineOf(place), columnOf(place, blockLane)), PURPOSE_SITE);
    }
    var labels = Labels(vec4u(NONE), vec4u(NONE));
    for (var direction = 0u; direction < NEIGHBOURS; direction++) {
      let other = around[direction];
      let isPresent = ((other.present >> lane) & 1u) != 0u;
      labels[direction / 4u][direction % 4u] = select(NONE, labelAt(other.labels, lane), isPresent);
    }
    let site = lineOf(place) * params.columns + columnOf(place, lane);
    result = blend(result, planesOf(chooseLabel(site, labels, block[lane & 3u])), 1u << lane);
  }
  return result;
}
