// Metropolis-Hastings on graphs, a chain to an invocation. Its twin is src/kernels/ergm/plain.ts.
// The work of a proposal depends on the graph, so an invocation stops after a number of turns, and
// leaves in the last word of its tallies how many proposals it has still to make.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  firstChain: u32,
  nodes: u32,
  words: u32,
  slots: u32,
  slotRows: u32,
  matches: u32,
  degreesFirst: u32,
  degreesCount: u32,
  edgewiseFirst: u32,
  edgewiseCount: u32,
  dyadwiseFirst: u32,
  dyadwiseCount: u32,
  triadicBit: u32,
  mostTurns: u32,
  index: u32,
  proposals: u32,
  isFirst: u32,
  keyLow: u32,
  keyHigh: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> tables: array<u32>;
@group(0) @binding(2) var<storage, read> nodeSlots: array<u32>;
@group(0) @binding(3) var<storage, read> costs: array<vec2i>;
@group(0) @binding(4) var<storage, read_write> graphs: array<u32>;
@group(0) @binding(5) var<storage, read_write> tallies: array<i32>;

// Whether random * below < above * 2^-price. The two counts are scaled to fill a word each.
fn accepts(random: u32, price: vec2i, above: u32, below: u32) -> bool {
  let up = countLeadingZeros(above);
  let down = countLeadingZeros(below);
  let scaled = vec2i(price.x + i32(up) - i32(down) + 1, price.y);
  let bound = scaleWord(above << up, weightOf(scaled, 0u));
  return scaled.x < 0 || (scaleWord(random, below << down) >> 1u) < bound;
}

fn attempt(random: vec4u, isTriadic: bool) {
  let proposal = propose(random, isTriadic);
  if (proposal.kind == NONE) {
    return;
  }
  let tie = tieOf(proposal.pair);
  change = 0;
  cost = select(costs[slotsAt + params.slots], vec2i(), proposal.kind == TOGGLE);
  walk(proposal.pair, tie);
  let above = select(1u, graphs[graphAt], proposal.kind == DEATH);
  let below = select(1u, graphs[graphAt] + 1u, proposal.kind == BIRTH);
  if (accepts(random.x, select(cost, carry(-cost), tie == 1u), above, below)) {
    toggle(proposal.pair, tie);
  }
}

// Once llvmpipe has made 65,535 turns, it ends every loop after one. Three steps of a recurrence that
// no compiler can foresee show whether that has happened.
fn loopsStillTurn() -> bool {
  var value = params.keyLow | 1u;
  for (var bits = min(params.mostTurns, 7u); bits != 0u; bits &= bits - 1u) {
    value *= 3u;
  }
  return value == 27u * (params.keyLow | 1u);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn ergmChains(@builtin(global_invocation_id) id: vec3u) {
  let chain = params.firstInvocation + id.x;
  if (chain >= params.invocations) {
    return;
  }
  graphAt = chain * (1u + params.nodes * (2u + params.words));
  slotsAt = chain * (params.slots + 1u);
  var left = select(tallies[slotsAt + params.slots], i32(params.proposals), params.isFirst == 1u);
  for (; left > 0 && turns < params.mostTurns; left--) {
    let proposal = params.proposals - u32(left);
    let counter = vec4u(proposal, params.index, params.firstChain + chain, PURPOSE_ERGM);
    let random = threefry(counter, counter, vec4u(params.keyLow, params.keyHigh, 0u, 0u))[0];
    attempt(random, (proposal & params.triadicBit) == 1u);
    turns += 4u;
  }
  tallies[slotsAt + params.slots] = select(-1, left, loopsStillTurn());
}
