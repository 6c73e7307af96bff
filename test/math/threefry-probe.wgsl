struct Params {
  firstInvocation: u32,
  invocations: u32,
  word: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> output: array<vec4u>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn probe(@builtin(global_invocation_id) id: vec3u) {
  let words = vec4u(params.word);
  if (id.x == 0u) {
    output[0] = threefry(words, vec4u(7u), words)[0];
    output[1] = threefry(vec4u(7u), words, words)[1];
  }
}
