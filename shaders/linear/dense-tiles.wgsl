// The form of dense.wgsl for hardware. A workgroup makes one segment of a tile of outputs and
// problems. At each step it copies a slice of X and of the input to its own memory, with adjacent
// lanes reading adjacent vec4s, and each lane then multiplies up to 8 outputs by 8 problems in
// registers. Sizes are counted in blocks of 4 x 4 and in quads.

// Four to a block, one for each of its rows.
@group(0) @binding(1) var<storage, read> entries: array<vec4f>;
@group(0) @binding(3) var<storage, read> input: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> partials: array<vec4f>;

const QUAD_LANES = min(TILE_QUADS, 8u);
const OUTPUT_LANES = WORKGROUP_SIZE / QUAD_LANES;
const HAS_TWO_OUTPUTS = TILE_OUTPUTS > OUTPUT_LANES;
const HAS_TWO_QUADS = TILE_QUADS > QUAD_LANES;

// The vec4s that one step copies.
const ENTRIES_A_STEP = 4u * TILE_DEPTH * TILE_OUTPUTS;
const INPUTS_A_STEP = 4u * TILE_DEPTH * TILE_QUADS;
// The padding sends the writes of adjacent lanes to different banks.
const PITCH = TILE_OUTPUTS + select(1u, 2u, TRANSPOSED);

// Both have a line for each row of each block of the step.
var<workgroup> entrySlice: array<vec4f, 4u * TILE_DEPTH * PITCH>;
var<workgroup> inputSlice: array<vec4f, INPUTS_A_STEP>;

// Whatever lies past the matrix, the batch or the segment's `end` is copied as zeros.
fn copyEntries(lane: u32, firstOutput: u32, firstInner: u32, end: u32) {
  for (var turn = 0u; turn < ENTRIES_A_STEP / WORKGROUP_SIZE; turn++) {
    let item = turn * WORKGROUP_SIZE + lane;
    let row = item % 4u;
    let block = item / 4u;
    // Lanes run along the rows of X, whichever of the two indices that is.
    let across = select(block / TILE_DEPTH, block % TILE_OUTPUTS, TRANSPOSED);
    let along = select(block % TILE_DEPTH, block / TILE_OUTPUTS, TRANSPOSED);
    let output = firstOutput + across;
    let inner = firstInner + along;
    var value = vec4f();
    if (output < params.outputs && inner < end) {
      let at = select(output * params.inputs + inner, inner * params.outputs + output, TRANSPOSED);
      value = entries[4u * at + row];
    }
    if (ABSOLUTE) {
      value = abs(value);
    }
    if (SQUARED) {
      value *= value;
    }
    entrySlice[(4u * along + row) * PITCH + across] = value;
  }
}

fn copyInputs(lane: u32, firstQuad: u32, firstInner: u32, end: u32) {
  for (var turn = 0u; turn < INPUTS_A_STEP / WORKGROUP_SIZE; turn++) {
    let item = turn * WORKGROUP_SIZE + lane;
    let entry = 4u * firstInner + item / TILE_QUADS;
    let quad = firstQuad + item % TILE_QUADS;
    var value = vec4f();
    if (quad < params.quads && entry < 4u * end) {
      value = input[entry * params.quads + quad];
    }
    inputSlice[item] = value;
  }
}

// A block's coefficients for each of four outputs, one output to a column.
fn coefficients(along: u32, across: u32) -> mat4x4f {
  let at = 4u * along * PITCH + across;
  let block = mat4x4f(
    entrySlice[at],
    entrySlice[at + PITCH],
    entrySlice[at + 2u * PITCH],
    entrySlice[at + 3u * PITCH],
  );
  if (TRANSPOSED) {
    return transpose(block);
  }
  return block;
}

fn inputsOf(along: u32, quad: u32) -> mat4x4f {
  let at = 4u * along * TILE_QUADS + quad;
  return mat4x4f(
    inputSlice[at],
    inputSlice[at + TILE_QUADS],
    inputSlice[at + 2u * TILE_QUADS],
    inputSlice[at + 3u * TILE_QUADS],
  );
}

fn store(sums: mat4x4f, segment: u32, output: u32, quad: u32) {
  if (output < params.outputs && quad < params.quads) {
    let stride = params.segments * params.quads;
    let at = 4u * output * stride + segment * params.quads + quad;
    partials[at] = sums[0];
    partials[at + stride] = sums[1];
    partials[at + 2u * stride] = sums[2];
    partials[at + 3u * stride] = sums[3];
  }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn denseTiles(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let tile = tileOf(group);
  let tilesAcross = (params.outputs + TILE_OUTPUTS - 1u) / TILE_OUTPUTS;
  let segment = tile.index / tilesAcross;
  let firstOutput = (tile.index % tilesAcross) * TILE_OUTPUTS;
  let start = segment * params.segmentLength;
  let end = min(start + params.segmentLength, params.inputs);
  let across = lane / QUAD_LANES;
  let quad = lane % QUAD_LANES;

  // By output and then by quad. An array might not stay in registers.
  var sums00 = mat4x4f();
  var sums01 = mat4x4f();
  var sums10 = mat4x4f();
  var sums11 = mat4x4f();
  for (var inner = start; inner < end; inner += TILE_DEPTH) {
    copyEntries(lane, firstOutput, inner, end);
    copyInputs(lane, tile.firstQuad, inner, end);
    workgroupBarrier();
    for (var along = 0u; along < TILE_DEPTH; along++) {
      let block0 = coefficients(along, across);
      let inputs0 = inputsOf(along, quad);
      sums00 += inputs0 * block0;
      if (HAS_TWO_OUTPUTS) {
        let block1 = coefficients(along, across + OUTPUT_LANES);
        sums10 += inputs0 * block1;
        if (HAS_TWO_QUADS) {
          let inputs1 = inputsOf(along, quad + QUAD_LANES);
          sums01 += inputs1 * block0;
          sums11 += inputs1 * block1;
        }
      }
    }
    workgroupBarrier();
  }

  let output0 = firstOutput + across;
  let quad0 = tile.firstQuad + quad;
  store(sums00, segment, output0, quad0);
  if (HAS_TWO_OUTPUTS) {
    store(sums10, segment, output0 + OUTPUT_LANES, quad0);
  }
  if (HAS_TWO_QUADS) {
    store(sums01, segment, output0, quad0 + QUAD_LANES);
    store(sums11, segment, output0 + OUTPUT_LANES, quad0 + QUAD_LANES);
  }
}
