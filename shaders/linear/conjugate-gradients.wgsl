// One step of preconditioned conjugate gradients for every problem, after the product H d.
// Its twin is src/math/conjugate-gradients.ts. Scalars never leave the device: each kernel leaves
// an inner product in segments, and every invocation of the next adds them up for itself.

@group(0) @binding(1) var<storage, read> damping: array<vec4f>;
@group(0) @binding(2) var<storage, read> preconditioner: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> solution: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> residual: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> direction: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> product: array<vec4f>;
// Three inner products in segments: the residual's norm at even and at odd steps, and d' A d.
@group(0) @binding(7) var<storage, read_write> sums: array<vec4f>;

const CURVATURE = 2u;

fn sumAt(which: u32, segment: u32, quad: u32) -> u32 {
  return (which * params.segments + segment) * params.quads + quad;
}

fn total(which: u32, quad: u32) -> vec4f {
  var sum = vec4f();
  for (var segment = 0u; segment < params.segments; segment++) {
    sum += sums[sumAt(which, segment, quad)];
  }
  return sum;
}

// a / b for the problems that are still going, and 0 for the others.
fn ratioWhileGoing(a: vec4f, b: vec4f) -> vec4f {
  let isGoing = (a > vec4f(bitcast<f32>(params.doneBelow))) & (b > vec4f());
  return select(vec4f(), a / select(vec4f(1.0), b, isGoing), isGoing);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn addDamping(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id);
  if (!task.exists) {
    return;
  }
  var sum = vec4f();
  for (var i = task.index; i < params.inputs; i += params.segments) {
    let at = i * params.quads + task.quad;
    let value = product[at] + damping[at] * direction[at];
    product[at] = value;
    sum += value * direction[at];
  }
  sums[sumAt(CURVATURE, task.index, task.quad)] = sum;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn advance(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id);
  if (!task.exists) {
    return;
  }
  let length = ratioWhileGoing(total(params.parity, task.quad), total(CURVATURE, task.quad));
  var sum = vec4f();
  for (var i = task.index; i < params.inputs; i += params.segments) {
    let at = i * params.quads + task.quad;
    let left = residual[at] - length * product[at];
    solution[at] += length * direction[at];
    residual[at] = left;
    sum += left * preconditioner[at] * left;
  }
  sums[sumAt(1u - params.parity, task.index, task.quad)] = sum;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn turn(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id);
  if (!task.exists) {
    return;
  }
  let kept = ratioWhileGoing(total(1u - params.parity, task.quad), total(params.parity, task.quad));
  for (var i = task.index; i < params.inputs; i += params.segments) {
    let at = i * params.quads + task.quad;
    direction[at] = preconditioner[at] * residual[at] + kept * direction[at];
  }
}
