// Segments of X v for a sparse X. X' is stored as a matrix of its own, so no float is ever added
// atomically. A long row is cut into segments, so that a column of ones holds nothing up.

struct Entry {
  column: u32,
  value: f32,
}

@group(0) @binding(1) var<storage, read> entries: array<Entry>;
@group(0) @binding(2) var<storage, read> segmentStarts: array<u32>;
@group(0) @binding(3) var<storage, read> input: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> partials: array<vec4f>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn sparseProduct(@builtin(workgroup_id) group: vec3u, lane: Lane) {
  let share = shareOf(group, lane);
  let quads = params.quads;
  var sum = vec4f();
  if (share.exists) {
    let end = segmentStarts[share.index + 1u];
    for (var k = segmentStarts[share.index] + share.rank; k < end; k += share.ranks) {
      let entry = entries[k];
      let value = select(entry.value, abs(entry.value), ABSOLUTE) * select(1.0, entry.value, SQUARED);
      sum += input[entry.column * quads + share.quad] * value;
    }
  }
  sum = addShares(group, lane, sum);
  if (share.exists && share.rank == 0u) {
    partials[share.index * quads + share.quad] = sum;
  }
}
