// Steps 3 and 4: joins clusters across tiles, then points every root that lost its rank straight at
// its new root. After that no node is more than two steps from its root.
// An invocation takes one segment.

@group(0) @binding(8) var<storage, read_write> linked: array<atomic<u32>>;

fn join(line: u32, column: u32, otherLine: u32, otherColumn: u32) {
  let node = unite(nodeAt(line, column), nodeAt(otherLine, otherColumn));
  if (node != NONE) {
    let site = node - firstNode();
    let itsLine = site / params.columns;
    let itsColumn = site - itsLine * params.columns;
    atomicOr(&linked[segmentAt(itsLine, itsColumn >> 5u)], 1u << (itsColumn & 31u));
  }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn mergeTiles(@builtin(global_invocation_id) id: vec3u) {
  let index = begin(id);
  if (index == NONE) {
    return;
  }
  let line = index / segmentsPerLine();
  let segment = index - line * segmentsPerLine();
  let layer = line / params.rows;
  let row = line - layer * params.rows;
  let left = bondsAt(line, segment, 0u);

  for (var direction = 0u; direction < DIRECTIONS; direction++) {
    var otherLine = linesAcrossLayers(layer, row).x;
    if (NEIGHBOURS == 6u && direction == 1u) {
      otherLine = linesAcrossRows(layer, row).x;
    }
    let goesLeft = direction == 0u || (NEIGHBOURS == 8u && direction == 2u);
    let goesRight = direction == 3u;

    var todo = bondsAt(line, segment, direction);
    if (direction == 0u) {
      otherLine = line;
      todo &= 1u;
    } else if (direction == 1u && continuesTile(line)) {
      todo = 0u;
    } else if (todo != 0u && !goesLeft && !goesRight) {
      todo = distinctBonds(todo, left, bondsAt(otherLine, segment, 0u));
    }
    for (; todo != 0u; todo &= todo - 1u) {
      let column = 32u * segment + firstTrailingBit(todo);
      let sides = adjacentColumns(column);
      join(line, column, otherLine, select(select(column, sides.y, goesRight), sides.x, goesLeft));
    }
  }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn flattenLinks(@builtin(global_invocation_id) id: vec3u) {
  let index = begin(id);
  if (index == NONE) {
    return;
  }
  let line = index / segmentsPerLine();
  let segment = index - line * segmentsPerLine();
  let first = firstNode() + line * params.columns + 32u * segment;
  for (var todo = atomicLoad(&linked[segmentAt(line, segment)]); todo != 0u; todo &= todo - 1u) {
    let node = first + firstTrailingBit(todo);
    atomicMin(&parents[node], find(node));
  }
}
