// Applies a loss to every row. Each margin is replaced by the loss's weighted slope, the weighted
// curvature is kept for later products, and the loss itself is left in segments.

struct RowLoss {
  value: vec4f,
  slope: vec4f,
  curvature: vec4f,
}

@group(0) @binding(1) var<storage, read> labels: array<vec4f>;
@group(0) @binding(2) var<storage, read> rowWeights: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> margins: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> curvatures: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> partials: array<vec4f>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn applyLoss(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id);
  if (!task.exists) {
    return;
  }
  var sum = vec4f();
  for (var row = task.index; row < params.inputs; row += params.segments) {
    let at = row * params.quads + task.quad;
    let loss = rowLoss(margins[at], labels[at]);
    let weight = rowWeights[at];
    sum += weight * loss.value;
    margins[at] = weight * loss.slope;
    curvatures[at] = weight * loss.curvature;
  }
  partials[task.index * params.quads + task.quad] = sum;
}
