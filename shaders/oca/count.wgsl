// Counts the labellings of each site's window by their number of equal edges. Its twin is
// src/kernels/oca/count.ts, which describes the patterns. An invocation takes a run of labellings.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  runs: u32,
  q: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
// For each site: its number of variables and of labellings, then the two neighbours of each variable.
@group(0) @binding(1) var<storage, read> patterns: array<vec2u>;
// For each site: the counts in which its own label is 0, then all the counts.
@group(0) @binding(2) var<storage, read_write> counts: array<atomic<u32>>;

const TERMS = 2u * VARIABLES + 1u;

@compute @workgroup_size(WORKGROUP_SIZE)
fn countLabellings(@builtin(global_invocation_id) id: vec3u) {
  let invocation = params.firstInvocation + id.x;
  if (invocation >= params.invocations) {
    return;
  }
  let site = invocation / params.runs;
  let first = (invocation % params.runs) * RUN;
  let sizes = patterns[site * (VARIABLES + 1u)];
  var tallies: array<u32, 2u * TERMS>;
  var labels: array<u32, VARIABLES>;
  for (var labelling = first; labelling < min(first + RUN, sizes.y); labelling++) {
    var matches = 0u;
    var rest = labelling;
    for (var v = 0u; v < sizes.x; v++) {
      labels[v] = rest % params.q;
      rest /= params.q;
      let codes = patterns[site * (VARIABLES + 1u) + 1u + v];
      let places = min(codes - VARIABLE, vec2u(VARIABLES - 1u));
      let isVariable = (codes >= vec2u(VARIABLE)) & (codes != vec2u(NO_NEIGHBOUR));
      let others = select(codes, vec2u(labels[places.x], labels[places.y]), isVariable);
      matches += u32(others.x == labels[v]) + u32(others.y == labels[v]);
    }
    tallies[matches] += u32(labels[0] == 0u);
    tallies[TERMS + matches]++;
  }
  for (var term = 0u; term < 2u * TERMS; term++) {
    if (tallies[term] > 0u) {
      atomicAdd(&counts[site * 2u * TERMS + term], tallies[term]);
    }
  }
}
