// One pass of the heat bath for the labels of a hidden Potts model. Its twin is
// src/kernels/hidden/sweeps.ts, and kernel.ts there describes the layout and the weights.
// An invocation takes a run of words of one line, each with the labels of four sites.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  runsPerLine: u32,
  linesPerChain: u32,
  rows: u32,
  paddedRows: u32,
  wordsPerHalf: u32,
  wordsPerChain: u32,
  tableLength: u32,
  totalsLength: u32,
  colour: u32,
  sweep: u32,
  keyLow: u32,
  keyHigh: u32,
}

@group(0) @binding(0) var<uniform> uniforms: Params;
@group(0) @binding(1) var<storage, read> offsets: array<i32>;
@group(0) @binding(2) var<storage, read> bins: array<vec2u>;
@group(0) @binding(3) var<storage, read> tables: array<u32>;
@group(0) @binding(4) var<storage, read_write> labels: array<u32>;
@group(0) @binding(5) var<storage, read_write> totals: array<atomic<i32>>;

// The four labels from `at` on, counted in bytes.
fn labelsAt(at: u32) -> vec4u {
  let shift = 8u * (at & 3u);
  var word = labels[at >> 2u];
  if (shift != 0u) {
    word = (word >> shift) | (labels[(at >> 2u) + 1u] << (32u - shift));
  }
  return (vec4u(word) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(255u);
}

fn lookUp(at: vec4u) -> vec4u {
  return vec4u(tables[at.x], tables[at.y], tables[at.z], tables[at.w]);
}

fn scaleWords(a: vec4u, b: vec4u) -> vec4u {
  return vec4u(scaleWord(a.x, b.x), scaleWord(a.y, b.y), scaleWord(a.z, b.z), scaleWord(a.w, b.w));
}

fn countEqual(around: array<vec4u, NEIGHBOURS>, label: vec4u) -> vec4u {
  var count = vec4u();
  for (var d = 0u; d < NEIGHBOURS; d++) {
    count += vec4u(around[d] == label);
  }
  return count;
}

fn chooseLabels(around: array<vec4u, NEIGHBOURS>, table: u32, bin: vec4u, random: vec4u) -> vec4u {
  var products: array<vec4u, CLASSES>;
  var exponents: array<vec4u, CLASSES>;
  var least = vec4u(255u);
  for (var label = 0u; label < CLASSES; label++) {
    let prior = lookUp(table + countEqual(around, vec4u(label)));
    let likelihood = lookUp(table + COUPLINGS + bin * CLASSES + label);
    products[label] = scaleWords(prior & vec4u(~EXPONENT_MASK), likelihood & vec4u(~EXPONENT_MASK));
    exponents[label] = (prior & vec4u(EXPONENT_MASK)) + (likelihood & vec4u(EXPONENT_MASK));
    least = min(least, exponents[label]);
  }
  var total = vec4u();
  for (var label = 0u; label < CLASSES; label++) {
    let shift = exponents[label] - least + SHIFT;
    total += select(products[label] >> shift, vec4u(), shift >= vec4u(32u));
    products[label] = total;
  }
  let pick = scaleWords(random, total);
  var chosen = vec4u();
  for (var label = 0u; label < CLASSES; label++) {
    chosen += vec4u(pick >= products[label]);
  }
  return chosen;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn hiddenSweep(@builtin(global_invocation_id) id: vec3u) {
  let params = uniforms;
  let invocation = params.firstInvocation + id.x;
  if (invocation >= params.invocations) {
    return;
  }
  let run = invocation % params.runsPerLine;
  let line = (invocation / params.runsPerLine) % params.linesPerChain;
  let chain = invocation / (params.runsPerLine * params.linesPerChain);
  let row = line % params.rows;
  let layer = select(line / params.rows, 2u * line + (params.colour >> 1u), NEIGHBOURS == 8u);
  let half = select(layer + row + params.colour, params.colour, NEIGHBOURS == 8u) & 1u;
  let first = (2u * ((layer + 1u) * params.paddedRows + row) + half) * params.wordsPerHalf;
  let ownTotals = chain * params.totalsLength;

  var gained = 0;
  for (var word = first + run * RUN; word < first + min((run + 1u) * RUN, params.wordsPerHalf - 1u); word++) {
    let at = 4u * (chain * params.wordsPerChain + word);
    var around: array<vec4u, NEIGHBOURS>;
    for (var d = 0u; d < NEIGHBOURS; d++) {
      around[d] = labelsAt(u32(i32(at) + offsets[half * NEIGHBOURS + d]));
    }
    let bin = (bins[word].xxyy >> vec4u(0u, 16u, 0u, 16u)) & vec4u(0xffffu);
    let counter = vec4u(word, params.sweep, chain, PURPOSE_HIDDEN);
    let random = threefry(counter, counter, vec4u(params.keyLow, params.keyHigh, 0u, 0u))[0];
    let old = labelsAt(at);
    let chosen = select(chooseLabels(around, chain * params.tableLength, bin, random), old, old == vec4u(ABSENT));
    labels[at >> 2u] = chosen.x | (chosen.y << 8u) | (chosen.z << 16u) | (chosen.w << 24u);

    // Few labels change, so the totals are kept up to date rather than counted.
    gained += dot(vec4i(countEqual(around, chosen)) - vec4i(countEqual(around, old)), vec4i(1));
    for (var lane = 0u; lane < 4u; lane++) {
      if (chosen[lane] != old[lane]) {
        atomicSub(&totals[ownTotals + 1u + bin[lane] * CLASSES + old[lane]], 1);
        atomicAdd(&totals[ownTotals + 1u + bin[lane] * CLASSES + chosen[lane]], 1);
      }
    }
  }
  if (gained != 0) {
    atomicAdd(&totals[ownTotals], gained);
  }
}
