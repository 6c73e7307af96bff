// Leaves the sum of each run of segments in the run's first, and zeros in the others. Adding a zero
// is exact, so `addSegments` then rounds once for each run. Nested loops there would not promise
// that, since a compiler may reassociate them into one.

// Where each run starts and ends.
@group(0) @binding(1) var<storage, read> runs: array<vec2u>;
@group(0) @binding(2) var<storage, read_write> partials: array<vec4f>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn foldSegments(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id);
  if (!task.exists) {
    return;
  }
  let run = runs[task.index];
  var sum = vec4f();
  for (var segment = run.x; segment < run.y; segment++) {
    let at = segment * params.quads + task.quad;
    sum += partials[at];
    partials[at] = vec4f();
  }
  partials[run.x * params.quads + task.quad] = sum;
}
