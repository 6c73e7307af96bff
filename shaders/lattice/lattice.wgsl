// What every lattice kernel starts from: its parameters, its chain and its random numbers.
// docs/architecture.md describes the layout, and src/kernels/lattice/geometry.ts names its parts.
// A kernel sees one slab of layers, for a group of chains.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  invocationsPerChain: u32,

  // The slab. Copies of the adjacent slabs' outer layers, if any, follow its own layers.
  layers: u32,
  rows: u32,
  columns: u32,
  words: u32,
  wrapsRows: u32,
  wrapsColumns: u32,
  layerBefore: u32,
  layerAfter: u32,
  firstLayer: u32,

  // The chains.
  chains: u32,
  firstChain: u32,
  cellsPerChain: u32,
  costsPerChain: u32,
  keyLow: u32,
  keyHigh: u32,

  // The sweep, and its row in the trace.
  sweep: u32,
  record: u32,

  // The pass of a Gibbs sweep: see src/kernels/lattice/colouring.ts.
  startLayer: u32,
  layerStep: u32,
  startRow: u32,
  rowCount: u32,
  lineCount: u32,
  startColumn: u32,
  endColumn: u32,
  parity: u32,
  counted: u32,
  linesPerInvocation: u32,

  // The union-find forest of a Swendsen-Wang sweep.
  forestLines: u32,
  seamBefore: u32,
  seamAfter: u32,
}

@group(0) @binding(0) var<uniform> uniforms: Params;

// A copy of `uniforms`, which llvmpipe would load again at every use in a loop.
var<private> params: Params;

// The layer, row, line or column beyond a free boundary.
const NONE = ~0u;

var<private> chain: u32;

// Sets `params` and `chain`, and returns this invocation's place within the chain, or NONE if it has no work.
fn begin(id: vec3u) -> u32 {
  params = uniforms;
  let invocation = params.firstInvocation + id.x;
  chain = invocation / params.invocationsPerChain;
  let place = invocation - chain * params.invocationsPerChain;
  return select(NONE, place, invocation < params.invocations);
}

// The index of a site in the whole lattice, which is the same however the lattice is split.
fn siteIndex(line: u32, column: u32) -> u32 {
  return (params.firstLayer * params.rows + line) * params.columns + column;
}

// The blocks of `round` and of the round after it.
fn drawTwo(site: u32, purpose: u32, round: u32) -> TwoBlocks {
  let counter = vec4u(site, params.sweep, params.firstChain + chain, purpose | (round << 8u));
  let key = vec4u(params.keyLow, params.keyHigh, 0u, 0u);
  return threefry(counter, counter + vec4u(0u, 0u, 0u, 1u << 8u), key);
}

fn draw(site: u32, purpose: u32) -> vec4u {
  return drawTwo(site, purpose, 0u)[0];
}

// The coordinates on either side of `at`, given what lies before 0 and after `size - 1`.
fn adjacent(at: u32, size: u32, before: u32, after: u32) -> vec2u {
  return vec2u(select(at - 1u, before, at == 0u), select(at + 1u, after, at + 1u >= size));
}

fn adjacentColumns(column: u32) -> vec2u {
  let ends = select(vec2u(NONE), vec2u(params.columns - 1u, 0u), params.wrapsColumns != 0u);
  return adjacent(column, params.columns, ends.x, ends.y);
}

// The lines before and after a line, within its layer.
fn linesAcrossRows(layer: u32, row: u32) -> vec2u {
  let ends = select(vec2u(NONE), vec2u(params.rows - 1u, 0u), params.wrapsRows != 0u);
  let rows = adjacent(row, params.rows, ends.x, ends.y);
  return select(layer * params.rows + rows, rows, rows == vec2u(NONE));
}

// The same line in the layers before and after.
fn linesAcrossLayers(layer: u32, row: u32) -> vec2u {
  let layers = adjacent(layer, params.layers, params.layerBefore, params.layerAfter);
  return select(layers * params.rows + row, layers, layers == vec2u(NONE));
}
