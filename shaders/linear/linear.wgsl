// What the kernels of linear models share. A batch of vectors is stored entry by entry, with the
// problems of each entry side by side in quads of four, so that one matrix entry serves them all.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  quads: u32,
  // The quads that one workgroup serves, where its lanes work together.
  tileQuads: u32,
  // Entries of the vector that is made, and of the one that is summed over.
  outputs: u32,
  inputs: u32,
  // A long sum is cut into segments, each left in `partials` on its own. That keeps
  // loops short, gives a GPU enough to do, and slows the growth of rounding errors.
  segments: u32,
  segmentLength: u32,
  // For `addSegments`: where in `output` to write, and whether to add to what is there.
  firstOutput: u32,
  accumulates: u32,
  // For conjugate gradients: which of two sets of residual norms is current, and the squared
  // norm, as f32 bits, below which a problem is done.
  parity: u32,
  doneBelow: u32,
}

@group(0) @binding(0) var<uniform> params: Params;

struct Task {
  index: u32,
  quad: u32,
  exists: bool,
}

fn taskOf(id: vec3u) -> Task {
  let invocation = params.firstInvocation + id.x;
  let index = invocation / params.quads;
  return Task(index, invocation - index * params.quads, invocation < params.invocations);
}

// The task of a whole workgroup. Neighbours differ in their quads, and so find X in the cache.
struct Tile {
  index: u32,
  firstQuad: u32,
}

fn tileOf(group: vec3u) -> Tile {
  let tile = params.firstInvocation / WORKGROUP_SIZE + group.x;
  let tiles = (params.quads + params.tileQuads - 1u) / params.tileQuads;
  return Tile(tile / tiles, (tile % tiles) * params.tileQuads);
}

// An invocation's part in one quad of sum `index`: every `ranks`-th term, from term `rank`.
struct Share {
  index: u32,
  quad: u32,
  exists: bool,
  rank: u32,
  ranks: u32,
}
