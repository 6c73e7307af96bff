// Leaves the sum of each run of segments in the run's first, and zeros in the others. Adding a zero
// is exact, so `addSegments` then rounds once for each run. Nested loops there would not promise
// that, since a compiler may reassociate them into one.

// Where each run starts and ends.
@group(0) @binding(1) var<storage, read> runs: array<vec2u>;
@group(0) @binding(2) var<storage, read_write> partials: array<vec4f>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn foldSegments(@builtin(workgroup_id) group: vec3u, lane: Lane) {
  let share = shareOf(group, lane);
  var sum = vec4f();
  if (share.exists) {
    let run = runs[share.index];
    for (var segment = run.x + share.rank; segment < run.y; segment += share.ranks) {
      let at = segment * params.quads + share.quad;
      sum += partials[at];
      partials[at] = vec4f();
    }
  }
  sum = addShares(group, lane, sum);
  if (share.exists && share.rank == 0u) {
    partials[runs[share.index].x * params.quads + share.quad] = sum;
  }
}
