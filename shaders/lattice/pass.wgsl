// Walks the cells of one colour within a box, and tallies what `visit` makes of each.
// An invocation takes one word in several lines; adjacent invocations take adjacent words.

fn walkPass(index: u32) {
  let startWord = params.startColumn >> 6u;
  let wordCount = ((params.endColumn + 63u) >> 6u) - startWord;
  let strip = index / wordCount;
  let word = startWord + index - strip * wordCount;
  let start = strip * params.linesPerInvocation;
  let end = min(start + params.linesPerInvocation, params.lineCount);

  var layer = params.startLayer + start / params.rowCount * params.layerStep;
  var row = params.startRow + start % params.rowCount;
  for (var i = start; i < end; i++) {
    let half = (params.parity + params.firstLayer + layer + row) & 1u;
    let place = Place(layer, row, half, word);
    let lanes = presentAt(lineOf(place), half, word)
      & lanesBefore(params.endColumn, half, word)
      & ~lanesBefore(params.startColumn, half, word);
    let around = loadNeighbours(place);
    let planes = visit(place, lanes, around);
    if (TALLIES) {
      tally(Sites(planes, lanes), around);
    }

    row++;
    if (row == params.startRow + params.rowCount) {
      row = params.startRow;
      layer += params.layerStep;
    }
  }
}
