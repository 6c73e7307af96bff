// The heat bath for the nodes of one colour of a network, in many chains. Its twin is
// src/kernels/network/cpu.ts, and src/kernels/network/program.ts describes the arrays.
// An invocation takes one node in four chains, whose labels are the bytes of one word.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  quads: u32,
  firstQuad: u32,
  // Where the colour starts in `nodes`.
  firstNode: u32,
  sweep: u32,
  keyLow: u32,
  keyHigh: u32,
}

struct Node {
  index: u32,
  levels: u32,
  fieldAt: u32,
  firstLink: u32,
  endLink: u32,
}

struct Link {
  neighbour: u32,
  tableAt: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> tables: array<u32>;
@group(0) @binding(2) var<storage, read> nodes: array<Node>;
@group(0) @binding(3) var<storage, read> links: array<Link>;
@group(0) @binding(4) var<storage, read> costs: array<vec2i>;
@group(0) @binding(5) var<storage, read_write> labels: array<u32>;

// For each level, its cost in each of the four chains. Level 0 costs nothing.
var<private> sums: array<array<vec2i, 4>, MOST_LEVELS>;

fn addCosts(levels: u32, at: vec4u) {
  for (var level = 1u; level < min(levels, MOST_LEVELS); level++) {
    for (var lane = 0u; lane < 4u; lane++) {
      sums[level][lane] = carry(sums[level][lane] + costs[at[lane] + level - 1u]);
    }
  }
}

fn drawLabel(levels: u32, lane: u32, random: u32) -> u32 {
  var least = vec2i();
  for (var level = 1u; level < min(levels, MOST_LEVELS); level++) {
    least = lesserCost(least, sums[level][lane]);
  }
  var ends: array<u32, MOST_LEVELS>;
  var total = 0u;
  for (var level = 0u; level < MOST_LEVELS; level++) {
    total += select(0u, weightOf(carry(sums[level][lane] - least), SHIFT), level < levels);
    ends[level] = total;
  }
  let pick = scaleWord(random, total);
  var chosen = 0u;
  for (var level = 0u; level < MOST_LEVELS; level++) {
    chosen += u32(pick >= ends[level]);
  }
  return chosen;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn networkGibbs(@builtin(global_invocation_id) id: vec3u) {
  let invocation = params.firstInvocation + id.x;
  if (invocation >= params.invocations) {
    return;
  }
  let quads = params.quads;
  let quad = invocation % quads;
  let node = nodes[params.firstNode + invocation / quads];
  let counter = vec4u(node.index, params.sweep, params.firstQuad + quad, PURPOSE_NETWORK);
  let random = threefry(counter, counter, vec4u(params.keyLow, params.keyHigh, 0u, 0u))[0];

  // Sweep 0 makes the start, in which all levels are equally likely.
  if (params.sweep > 0u) {
    addCosts(node.levels, vec4u(node.fieldAt));
    for (var at = node.firstLink; at < node.endLink; at++) {
      let link = links[at];
      let others = (vec4u(labels[link.neighbour * quads + quad]) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(255u);
      addCosts(node.levels, link.tableAt + others * (node.levels - 1u));
    }
  }
  var word = 0u;
  for (var lane = 0u; lane < 4u; lane++) {
    word |= drawLabel(node.levels, lane, random[lane]) << (8u * lane);
  }
  labels[node.index * quads + quad] = word;
}
