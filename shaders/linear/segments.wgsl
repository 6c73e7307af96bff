// Adds up each output's segments, as a tree of fan-out 32. That is more accurate than one loop,
// but the error bound does not count on it, since a compiler may reassociate.

@group(0) @binding(1) var<storage, read> partials: array<vec4f>;
// With RAGGED, where each output's segments start. Otherwise each has `params.segments`.
@group(0) @binding(2) var<storage, read> firstSegments: array<u32>;
// With SCALED, a factor for each output and problem.
@group(0) @binding(3) var<storage, read> scales: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> output: array<vec4f>;

const FAN_OUT = 32u;

@compute @workgroup_size(WORKGROUP_SIZE)
fn addSegments(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id);
  if (!task.exists) {
    return;
  }
  var start = task.index * params.segments;
  var end = start + params.segments;
  if (RAGGED) {
    start = firstSegments[task.index];
    end = firstSegments[task.index + 1u];
  }
  var total = vec4f();
  for (var branch = start; branch < end; branch += FAN_OUT) {
    var sum = vec4f();
    for (var segment = branch; segment < min(branch + FAN_OUT, end); segment++) {
      sum += partials[segment * params.quads + task.quad];
    }
    total += sum;
  }
  let at = (params.firstOutput + task.index) * params.quads + task.quad;
  if (SCALED) {
    total *= scales[at];
  }
  if (params.accumulates != 0u) {
    total += output[at];
  }
  output[at] = total;
}
