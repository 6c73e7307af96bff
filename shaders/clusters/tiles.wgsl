// Step 2: finds the clusters within a tile, one segment wide and TILE_LINES long. An invocation has
// its tile to itself and needs no atomics. It leaves every node pointing at its root in the tile.

@group(0) @binding(7) var<storage, read_write> parents: array<u32>;
@group(0) @binding(8) var<storage, read_write> linked: array<u32>;

fn findInTile(start: u32) -> u32 {
  var node = start;
  for (var parent = parents[node]; parent != node; parent = parents[node]) {
    node = parent;
  }
  return node;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn labelTiles(@builtin(global_invocation_id) id: vec3u) {
  let index = begin(id);
  if (index == NONE) {
    return;
  }
  let segment = index % segmentsPerLine();
  let start = index / segmentsPerLine() * TILE_LINES;
  let end = min(start + TILE_LINES, params.forestLines);

  var leftAbove = 0u;
  for (var line = start; line < end; line++) {
    let first = firstNode() + line * params.columns + 32u * segment;
    let left = bondsAt(line, segment, 0u);
    linked[segmentAt(line, segment)] = 0u;
    for (var runs = runStarts(segment, left); runs != 0u; runs &= runs - 1u) {
      let node = first + firstTrailingBit(runs);
      parents[node] = node;
    }
    let up = select(0u, bondsAt(line, segment, 1u), continuesTile(line));
    for (var todo = distinctBonds(up, left, leftAbove); todo != 0u; todo &= todo - 1u) {
      let bit = firstTrailingBit(todo);
      let a = findInTile(first + runStartAt(left, bit));
      let b = findInTile(first - params.columns + runStartAt(leftAbove, bit));
      parents[max(a, b)] = min(a, b);
    }
    leftAbove = left;
  }

  // Parents come before their children, so one pass in order flattens every tree.
  for (var line = start; line < end; line++) {
    let first = firstNode() + line * params.columns + 32u * segment;
    for (var runs = runStarts(segment, bondsAt(line, segment, 0u)); runs != 0u; runs &= runs - 1u) {
      let node = first + firstTrailingBit(runs);
      parents[node] = parents[parents[node]];
    }
  }
}
