// Adds, for one class, how many chains have it at each site. An invocation takes a run of words.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  wordsPerChain: u32,
  chains: u32,
  label: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> labels: array<u32>;
@group(0) @binding(2) var<storage, read_write> visits: array<vec4u>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn hiddenTally(@builtin(global_invocation_id) id: vec3u) {
  let first = (params.firstInvocation + id.x) * RUN;
  for (var word = first; word < min(first + RUN, params.wordsPerChain); word++) {
    var count = vec4u();
    for (var chain = 0u; chain < params.chains; chain++) {
      let four = (vec4u(labels[chain * params.wordsPerChain + word]) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(255u);
      count += vec4u(four == vec4u(params.label));
    }
    if (any(count != vec4u())) {
      visits[word] += count;
    }
  }
}
