// Swendsen-Wang works on segments: 32 consecutive sites of a line, one to a bit. Sites that bonds
// join along a segment form a run, and only the first site of a run is a node of the forest.
// A node's parent is always a lower node, so a cluster's root is its lowest site.

@group(0) @binding(6) var<storage, read_write> bonds: array<u32>;

const DIRECTIONS = NEIGHBOURS / 2u;

// A root's entry is itself, plus these flags; or ON_SEAM and a node of the seams' forest.
const VETOED = 1u << 30u;
const ON_SEAM = 1u << 31u;

fn segmentsPerLine() -> u32 {
  return (params.columns + 31u) >> 5u;
}

fn segmentAt(line: u32, segment: u32) -> u32 {
  return (chain * params.forestLines + line) * segmentsPerLine() + segment;
}

// Bit i says whether site i of the segment is bonded to its neighbour in a backward direction.
fn bondsAt(line: u32, segment: u32, direction: u32) -> u32 {
  return bonds[segmentAt(line, segment) * DIRECTIONS + direction];
}

fn runStarts(segment: u32, leftBonds: u32) -> u32 {
  return (~leftBonds | 1u) & lowBits(params.columns - 32u * segment);
}

fn runStartAt(leftBonds: u32, bit: u32) -> u32 {
  return firstLeadingBit((~leftBonds | 1u) & (~0u >> (31u - bit)));
}

fn firstNode() -> u32 {
  return chain * params.forestLines * params.columns;
}

fn nodeAt(line: u32, column: u32) -> u32 {
  let start = runStartAt(bondsAt(line, column >> 5u, 0u), column & 31u);
  return firstNode() + line * params.columns + (column & ~31u) + start;
}

// Of the bonds between two parallel lines, those that are not just the same two runs again.
fn distinctBonds(across: u32, leftBonds: u32, otherLeftBonds: u32) -> u32 {
  return across & ~((across << 1u) & leftBonds & otherLeftBonds);
}

// Whether a line's bonds in direction 1 stay within its tile. Those of a wrap do not.
fn continuesTile(line: u32) -> bool {
  return line % TILE_LINES != 0u && (NEIGHBOURS != 6u || line % params.rows != 0u);
}
