// Each sum is shared by a team of adjacent lanes, which take its terms in turn and so read adjacent
// memory. The host sorts the sums by length, and gives a workgroup one long sum or many short ones.
// A lane's index holds its team, then its rank in the team, then its quad in the lowest bits.

// The sums, longest first, and where each workgroup's start in that list.
@group(0) @binding(5) var<storage, read> sumOrder: array<u32>;
@group(0) @binding(6) var<storage, read> firstSums: array<u32>;

var<workgroup> parts: array<vec4f, WORKGROUP_SIZE>;

// The lanes of each team, for all of its quads: the most that fit, as a power of two.
fn teamLanes(group: vec3u) -> u32 {
  let index = tileOf(group).index;
  return 1u << firstLeadingBit(WORKGROUP_SIZE / (firstSums[index + 1u] - firstSums[index]));
}

fn shareOf(group: vec3u, lane: Lane) -> Share {
  let tile = tileOf(group);
  let lanes = teamLanes(group);
  let place = firstSums[tile.index] + lane.index / lanes;
  let end = firstSums[tile.index + 1u];
  let quad = tile.firstQuad + lane.index % params.tileQuads;
  return Share(
    sumOrder[min(place, end - 1u)],
    quad,
    place < end && quad < params.quads,
    (lane.index % lanes) / params.tileQuads,
    lanes / params.tileQuads,
  );
}
