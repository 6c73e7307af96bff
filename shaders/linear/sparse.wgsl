// Segments of X v for a sparse X. X' is stored as a matrix of its own, so no float is ever added
// atomically. Segments all have about the same length, however uneven the rows are.

struct Entry {
  column: u32,
  value: f32,
}

@group(0) @binding(1) var<storage, read> entries: array<Entry>;
@group(0) @binding(2) var<storage, read> segmentStarts: array<u32>;
@group(0) @binding(3) var<storage, read> input: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> partials: array<vec4f>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn sparseProduct(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id);
  if (!task.exists) {
    return;
  }
  let quads = params.quads;
  let end = segmentStarts[task.index + 1u];
  var sum = vec4f();
  for (var k = segmentStarts[task.index]; k < end; k++) {
    let entry = entries[k];
    let value = select(entry.value, abs(entry.value), ABSOLUTE) * select(1.0, entry.value, SQUARED);
    sum += input[entry.column * quads + task.quad] * value;
  }
  partials[task.index * quads + task.quad] = sum;
}
