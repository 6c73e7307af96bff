// Draws random numbers and does nothing else: the baseline of the Gibbs benchmark.
// An invocation makes STEPS outputs, each the xor of BLOCKS blocks, so that none can be left out.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  sweep: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> output: array<u32>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn generator(@builtin(global_invocation_id) id: vec3u) {
  let invocation = params.firstInvocation + id.x;
  let sweep = params.sweep;
  let key = vec4u(1u, 0u, 0u, 0u);
  for (var step = 0u; step < STEPS; step++) {
    let site = invocation * STEPS + step;
    var words = vec4u();
    for (var round = 0u; round < BLOCKS; round += 2u) {
      let blocks = threefry(vec4u(site, sweep, 0u, round), vec4u(site, sweep, 0u, round + 1u), key);
      words ^= blocks[0] ^ select(vec4u(), blocks[1], BLOCKS > 1u);
    }
    output[site] = words.x ^ words.y ^ words.z ^ words.w;
  }
}
