// Segments of X v or of X' v for a dense X, stored in blocks of 4 x 4 so that both read it alike.
// An invocation keeps four outputs of four problems in registers. Sizes are counted in blocks.
// This is the form for software adapters.

@group(0) @binding(1) var<storage, read> entries: array<mat4x4f>;
@group(0) @binding(3) var<storage, read> input: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> partials: array<vec4f>;

// The block's coefficients for each of four outputs, one output to a column.
fn coefficients(output: u32, inner: u32) -> mat4x4f {
  var block: mat4x4f;
  if (TRANSPOSED) {
    block = transpose(entries[inner * params.outputs + output]);
  } else {
    block = entries[output * params.inputs + inner];
  }
  if (ABSOLUTE) {
    return mat4x4f(abs(block[0]), abs(block[1]), abs(block[2]), abs(block[3]));
  }
  if (SQUARED) {
    return mat4x4f(block[0] * block[0], block[1] * block[1], block[2] * block[2], block[3] * block[3]);
  }
  return block;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn denseProduct(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id);
  if (!task.exists) {
    return;
  }
  let quads = params.quads;
  let segment = task.index / params.outputs;
  let output = task.index - segment * params.outputs;
  let start = segment * params.segmentLength;
  let end = min(start + params.segmentLength, params.inputs);

  var sums = mat4x4f();
  for (var inner = start; inner < end; inner++) {
    let at = 4u * inner * quads + task.quad;
    let values = mat4x4f(input[at], input[at + quads], input[at + 2u * quads], input[at + 3u * quads]);
    sums += values * coefficients(output, inner);
  }
  for (var i = 0u; i < 4u; i++) {
    partials[((4u * output + i) * params.segments + segment) * quads + task.quad] = sums[i];
  }
}
