// The normaliser, mean and variance of one distribution to an invocation, all measured from its mode.

struct Params {
  firstInvocation: u32,
  invocations: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> distributions: array<Distribution>;
@group(0) @binding(2) var<storage, read_write> results: array<vec4f>;

const NEGLIGIBLE = -25.0;
const BLOCK = 64u;

// The sums of the terms times 1, step and step squared, on one side. Blocks keep rounding small.
fn sumOutwards(law: Distribution, stride: f32) -> vec3f {
  var total = vec3f();
  var block = vec3f();
  var level = 0.0;
  for (var k = 1u; level > NEGLIGIBLE && f32(k) * stride >= -law.mode; k++) {
    let step = f32(k) * stride;
    level = height(law, step);
    block += exp(max(level, -80.0)) * vec3f(1.0, step, step * step);
    if (k % BLOCK == 0u) {
      total += block;
      block = vec3f();
    }
  }
  return total + block;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn countMoments(@builtin(global_invocation_id) id: vec3u) {
  let invocation = params.firstInvocation + id.x;
  if (invocation >= params.invocations) {
    return;
  }
  let law = distributions[invocation];
  // Far from 0 the terms are a smooth bell, of which four points to an sd give the sum to every digit.
  // Nearer, no side has more than 25,000 terms, which keeps both loops within llvmpipe's limit.
  let sd = sqrt((law.mode + 1.0) / max(law.nu, 1e-3));
  let stride = select(1.0, max(1.0, floor(sd / 4.0)), law.mode > 10.0 * sd);
  let sums = sumOutwards(law, stride) + sumOutwards(law, -stride);
  results[invocation] = vec4f(sums, stride);
}
