// Adds up each output's segments, as a tree of fan-out 32. That is more accurate than one loop,
// but the error bound does not count on it, since a compiler may reassociate.

@group(0) @binding(1) var<storage, read> partials: array<vec4f>;
// With RAGGED, where each output's segments start. Otherwise each has `params.segments`.
@group(0) @binding(2) var<storage, read> firstSegments: array<u32>;
// With SCALED, a factor for each output and problem.
@group(0) @binding(3) var<storage, read> scales: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> output: array<vec4f>;

const FAN_OUT = 32u;

fn partOf(share: Share) -> vec4f {
  var start = share.index * params.segments;
  var end = start + params.segments;
  if (RAGGED) {
    start = firstSegments[share.index];
    end = firstSegments[share.index + 1u];
  }
  let span = FAN_OUT * share.ranks;
  var total = vec4f();
  for (var branch = start + share.rank; branch < end; branch += span) {
    var sum = vec4f();
    for (var segment = branch; segment < min(branch + span, end); segment += share.ranks) {
      sum += partials[segment * params.quads + share.quad];
    }
    total += sum;
  }
  return total;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn addSegments(@builtin(workgroup_id) group: vec3u, lane: Lane) {
  let share = shareOf(group, lane);
  var total = vec4f();
  if (share.exists) {
    total = partOf(share);
  }
  total = addShares(group, lane, total);
  if (!share.exists || share.rank != 0u) {
    return;
  }
  let at = (params.firstOutput + share.index) * params.quads + share.quad;
  if (SCALED) {
    total *= scales[at];
  }
  if (params.accumulates != 0u) {
    total += output[at];
  }
  output[at] = total;
}
