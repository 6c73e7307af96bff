// One graph: its ties, its proposals and the slots of a toggle. Its twin is src/kernels/ergm/graph.ts,
// and src/kernels/ergm/kernel.ts describes the arrays.

const NONE = 0u;
const BIRTH = 1u;
const DEATH = 2u;
const TOGGLE = 3u;

struct Proposal {
  kind: u32,
  pair: vec2u,
}

// Where this invocation's chain starts in `graphs`, and in `tallies` and `costs`.
var<private> graphAt: u32;
var<private> slotsAt: u32;
// About how many turns its loops have made.
var<private> turns: u32;
// What `walk` does at each slot: add `change` to its tally, or if that is 0, its cost to `cost`.
var<private> change: i32;
var<private> cost: vec2i;

fn degree(node: u32) -> u32 {
  return graphs[graphAt + 1u + node];
}

// Fenwick trees count from 1.
fn treeAt(place: u32) -> u32 {
  return graphAt + params.nodes + place;
}

fn row(node: u32) -> u32 {
  return graphAt + 1u + 2u * params.nodes + node * params.words;
}

fn tieOf(pair: vec2u) -> u32 {
  return (graphs[row(pair.x) + (pair.y >> 5u)] >> (pair.y & 31u)) & 1u;
}

fn sharedPartners(a: u32, b: u32) -> u32 {
  var count = 0u;
  for (var word = 0u; word < params.words; word++) {
    count += countOneBits(graphs[row(a) + word] & graphs[row(b) + word]);
  }
  turns += params.words + 1u;
  return count;
}

// The neighbour that has `rank` others below it.
fn neighbour(node: u32, rank: u32) -> u32 {
  var left = rank;
  var word = 0u;
  var bits = graphs[row(node)];
  while (countOneBits(bits) <= left && word + 1u < params.words) {
    left -= countOneBits(bits);
    word++;
    bits = graphs[row(node) + word];
  }
  turns += word + left + 2u;
  for (; left > 0u && bits != 0u; left--) {
    bits &= bits - 1u;
  }
  return 32u * word + firstTrailingBit(bits);
}

// The tie that has `rank` ends of ties before it.
fn findTie(rank: u32) -> vec2u {
  var node = 0u;
  var left = rank;
  for (var stride = 1u << firstLeadingBit(params.nodes); stride > 0u; stride >>= 1u) {
    if (node + stride <= params.nodes && graphs[treeAt(node + stride)] <= left) {
      node += stride;
      left -= graphs[treeAt(node)];
    }
    turns++;
  }
  return vec2u(node, neighbour(node, left));
}

fn propose(random: vec4u, isTriadic: bool) -> Proposal {
  let node = scaleWord(random.y, params.nodes);
  if (isTriadic) {
    let count = degree(node);
    if (count < 2u) {
      return Proposal();
    }
    let first = scaleWord(random.z, count);
    let second = scaleWord(random.w, count - 1u);
    let pair = vec2u(neighbour(node, first), neighbour(node, second + u32(second >= first)));
    return Proposal(TOGGLE, pair);
  }
  if (random.w >= 0x80000000u) {
    let other = scaleWord(random.z, params.nodes - 1u);
    let pair = vec2u(node, other + u32(other >= node));
    return Proposal(select(NONE, BIRTH, tieOf(pair) == 0u), pair);
  }
  if (graphs[graphAt] == 0u) {
    return Proposal();
  }
  return Proposal(DEATH, findTie(scaleWord(random.y, 2u * graphs[graphAt])));
}

fn visit(slot: u32) {
  if (change == 0) {
    cost = carry(cost + costs[slotsAt + slot]);
  } else {
    tallies[slotsAt + slot] += change;
  }
}

// A span is its first slot and their number.
fn visitIn(span: vec2u, value: u32) {
  visit(span.x + min(value, span.y - 1u));
}

fn visitShared(span: vec2u, a: u32, b: u32, tie: u32) {
  var count = 0u;
  if (span.y > 1u) {
    count = sharedPartners(a, b) - tie;
  }
  visitIn(span, count);
  turns++;
}

fn walkEdgewise(pair: vec2u, tie: u32) {
  let span = vec2u(params.edgewiseFirst, params.edgewiseCount);
  var found = 0u;
  for (var word = 0u; word < params.words; word++) {
    var bits = graphs[row(pair.x) + word] & graphs[row(pair.y) + word];
    for (; bits != 0u; bits &= bits - 1u) {
      let partner = 32u * word + firstTrailingBit(bits);
      visitIn(span, found);
      visitShared(span, pair.x, partner, tie);
      visitShared(span, pair.y, partner, tie);
      found++;
    }
  }
  turns += 2u * params.words;
}

fn walkDyadwise(pair: vec2u, tie: u32) {
  for (var word = 0u; word < params.words; word++) {
    for (var bits = graphs[row(pair.y) + word]; bits != 0u; bits &= bits - 1u) {
      let other = 32u * word + firstTrailingBit(bits);
      if (other != pair.x) {
        visitShared(vec2u(params.dyadwiseFirst, params.dyadwiseCount), pair.x, other, tie);
      }
    }
  }
  turns += 2u * params.words;
}

// Visits the slots that the tie of a pair touches, whether it is there or not.
fn walk(pair: vec2u, tie: u32) {
  visit(nodeSlots[pair.x]);
  visit(nodeSlots[pair.y]);
  for (var line = 1u; line < params.slotRows; line++) {
    let first = nodeSlots[line * params.nodes + pair.x];
    let second = nodeSlots[line * params.nodes + pair.y];
    visit(select(select(0u, first, first == second), max(first, second), line > params.matches));
  }
  turns += params.slotRows;
  if (params.degreesCount > 0u) {
    visitIn(vec2u(params.degreesFirst, params.degreesCount), degree(pair.x) - tie);
    visitIn(vec2u(params.degreesFirst, params.degreesCount), degree(pair.y) - tie);
  }
  if (params.edgewiseCount > 0u) {
    walkEdgewise(pair, tie);
  }
  if (params.dyadwiseCount > 0u) {
    walkDyadwise(pair, tie);
    walkDyadwise(pair.yx, tie);
  }
}

fn flip(pair: vec2u) {
  graphs[row(pair.x) + (pair.y >> 5u)] ^= 1u << (pair.y & 31u);
  graphs[graphAt + 1u + pair.x] += u32(change);
  for (var place = pair.x + 1u; place <= params.nodes; place += place & (0u - place)) {
    graphs[treeAt(place)] += u32(change);
    turns++;
  }
}

fn toggle(pair: vec2u, tie: u32) {
  change = 1 - 2 * i32(tie);
  walk(pair, tie);
  graphs[graphAt] += u32(change);
  flip(pair);
  flip(pair.yx);
}
