// Walks the cells of one colour within a box, and tallies what `visit` makes of each.
// An invocation takes one word in several lines; adjacent invocations take adjacent words.

fn placeInPass(layer: u32, row: u32, word: u32) -> Place {
  return Place(layer, row, (params.parity + params.firstLayer + layer + row) & 1u, word);
}

fn walkPass(index: u32) {
  let startWord = params.startColumn >> 6u;
  let wordCount = ((params.endColumn + 63u) >> 6u) - startWord;
  let strip = index / wordCount;
  let word = startWord + index - strip * wordCount;
  let start = strip * params.linesPerInvocation;
  let end = min(start + params.linesPerInvocation, params.lineCount);

  let layer = params.startLayer + start / params.rowCount * params.layerStep;
  var place = placeInPass(layer, params.startRow + start % params.rowCount, word);
  var behind = loadBehind(place);
  for (var i = start; i < end; i++) {
    if (NEIGHBOURS != 4u) {
      behind = loadBehind(place);
    }
    let around = loadNeighbours(place, behind);
    let lanes = presentAt(lineOf(place), place.half, word)
      & lanesBefore(params.endColumn, place.half, word)
      & ~lanesBefore(params.startColumn, place.half, word);
    let planes = visit(place, lanes, around);
    if (TALLIES) {
      tally(Sites(planes, lanes), around);
    }

    // With four neighbours the next line is the one below, and its colour is in the other half.
    behind = Behind(around[BACKWARD + 1u], behind.otherHalf);
    if (NEIGHBOURS == 6u && place.row + 1u < params.startRow + params.rowCount) {
      place = placeInPass(place.layer, place.row + 1u, word);
    } else {
      place = placeInPass(place.layer + params.layerStep, params.startRow, word);
    }
  }
}
