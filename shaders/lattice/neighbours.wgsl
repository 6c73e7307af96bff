// Reads a cell of 32 sites and their neighbours. Its twin is src/kernels/lattice/cpu/neighbours.ts.

@group(0) @binding(2) var<storage, read> mask: array<u32>;

// Lane i of this cell is the site in column 64 * word + 2 * i + half.
struct Place {
  layer: u32,
  row: u32,
  half: u32,
  word: u32,
}

struct Sites {
  labels: Planes,
  // The lanes that hold a site: inside the lattice and not masked out.
  present: u32,
}

// Lane by lane, each site's neighbour in every direction. The first half of the directions point
// backwards: left, the previous line, then the previous layer (3-D) or two diagonals (8 neighbours).
alias Neighbours = array<Sites, NEIGHBOURS>;

const BACKWARD = NEIGHBOURS / 2u;

fn lineOf(place: Place) -> u32 {
  return place.layer * params.rows + place.row;
}

fn columnOf(place: Place, lane: u32) -> u32 {
  return 64u * place.word + 2u * lane + place.half;
}

// The lanes of a cell that lie left of `column`.
fn lanesBefore(column: u32, half: u32, word: u32) -> u32 {
  return lowBits(max((column + 1u - half) >> 1u, 32u * word) - 32u * word);
}

fn cellAt(line: u32, half: u32, word: u32) -> u32 {
  return (2u * line + half) * params.words + word;
}

fn presentAt(line: u32, half: u32, word: u32) -> u32 {
  if (HAS_MASK) {
    return mask[cellAt(line, half, word)];
  }
  return lanesBefore(params.columns, half, word);
}

fn loadSites(line: u32, half: u32, word: u32) -> Sites {
  let existing = select(line, 0u, line == NONE);
  return Sites(
    loadPlanes(chain * params.cellsPerChain + cellAt(existing, half, word)),
    select(presentAt(existing, half, word), 0u, line == NONE),
  );
}

fn storeSites(place: Place, planes: Planes) {
  storePlanes(chain * params.cellsPerChain + cellAt(lineOf(place), place.half, place.word), planes);
}

fn shiftSites(sites: Sites, down: u32, up: u32) -> Sites {
  return Sites(shiftPlanes(sites.labels, down, up), (sites.present >> down) << up);
}

// `sites` with the site at (line, column), if there is one, put into an empty `lane`.
fn withSite(sites: Sites, lane: u32, line: u32, column: u32) -> Sites {
  let existing = select(column, 0u, column == NONE);
  let cell = loadSites(select(line, NONE, column == NONE), existing & 1u, existing >> 6u);
  let moved = shiftSites(cell, (existing >> 1u) & 31u, lane);
  return Sites(
    blend(sites.labels, moved.labels, 1u << lane),
    sites.present | (moved.present & (1u << lane)),
  );
}

// The sites of `line` one column to the left and to the right of those at `place`. Both are lanes
// of `other`, the line's other half: one side as it is, and one shifted, which takes in one site.
fn beside(place: Place, line: u32, other: Sites) -> array<Sites, 2> {
  let isOdd = place.half == 1u;
  let lastLane = min(31u, (params.columns - 1u - columnOf(place, 0u)) >> 1u);
  let edge = select(0u, lastLane, isOdd);
  let beyond = adjacentColumns(columnOf(place, edge));
  var shifted = shiftSites(other, place.half, 1u - place.half);
  shifted = withSite(shifted, edge, line, select(beyond.x, beyond.y, isOdd));

  var aligned = other;
  if (HAS_ODD_WRAP && !isOdd && columnOf(place, lastLane) == params.columns - 1u) {
    aligned = withSite(aligned, lastLane, line, adjacentColumns(params.columns - 1u).y);
  }
  if (isOdd) {
    return array(aligned, shifted);
  }
  return array(shifted, aligned);
}

fn besideIn(place: Place, line: u32) -> array<Sites, 2> {
  return beside(place, line, loadSites(line, 1u - place.half, place.word));
}

// The lines that directions 1 and BACKWARD + 1 lead to.
fn adjacentLines(place: Place) -> vec2u {
  if (NEIGHBOURS == 6u) {
    return linesAcrossRows(place.layer, place.row);
  }
  return linesAcrossLayers(place.layer, place.row);
}

// The two cells that a walk down a checkerboard has already read for the line before.
struct Behind {
  otherHalf: Sites,
  previousLine: Sites,
}

fn loadBehind(place: Place) -> Behind {
  return Behind(
    loadSites(lineOf(place), 1u - place.half, place.word),
    loadSites(adjacentLines(place).x, place.half, place.word),
  );
}

fn loadNeighbours(place: Place, behind: Behind) -> Neighbours {
  var around: Neighbours;
  let sides = beside(place, lineOf(place), behind.otherHalf);
  around[0] = sides[0];
  around[BACKWARD] = sides[1];
  around[1] = behind.previousLine;
  around[BACKWARD + 1u] = loadSites(adjacentLines(place).y, place.half, place.word);

  let lines = linesAcrossLayers(place.layer, place.row);
  if (NEIGHBOURS == 6u) {
    around[BACKWARD - 1u] = loadSites(lines.x, place.half, place.word);
    around[NEIGHBOURS - 1u] = loadSites(lines.y, place.half, place.word);
  }
  if (NEIGHBOURS == 8u) {
    let above = besideIn(place, lines.x);
    let below = besideIn(place, lines.y);
    around[BACKWARD - 2u] = above[0];
    around[BACKWARD - 1u] = above[1];
    around[NEIGHBOURS - 2u] = below[0];
    around[NEIGHBOURS - 1u] = below[1];
  }
  return around;
}
