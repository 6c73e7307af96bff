// Step 6: gives every run its cluster's new label. An invocation takes the two cells of one word.

@group(0) @binding(7) var<storage, read> parents: array<u32>;
@group(0) @binding(9) var<storage, read> seamKeys: array<u32>;

fn entryAt(node: u32) -> u32 {
  return parents[node];
}

fn seamKeyAt(node: u32) -> u32 {
  return seamKeys[node];
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn relabel(@builtin(global_invocation_id) id: vec3u) {
  let index = begin(id);
  if (index == NONE) {
    return;
  }
  let line = index / params.words;
  let word = index - line * params.words;
  let evenBefore = loadSites(line, 0u, word);
  let oddBefore = loadSites(line, 1u, word);
  var even = evenBefore.labels;
  var odd = oddBefore.labels;

  for (var segment = 2u * word; segment < min(2u * word + 2u, segmentsPerLine()); segment++) {
    for (var runs = runStarts(segment, bondsAt(line, segment, 0u)); runs != 0u; runs &= runs - 1u) {
      // A run paints all lanes from its start on, and the runs after it paint over the excess.
      let column = 32u * segment + firstTrailingBit(runs);
      let cluster = clusterOf(firstNode() + line * params.columns + column);
      var label = cluster.proposal;
      if (HAS_FIELDS && cluster.isVetoed) {
        let lane = (column >> 1u) & 31u;
        label = select(labelAt(evenBefore.labels, lane), labelAt(oddBefore.labels, lane), (column & 1u) == 1u);
      }
      even = blend(even, planesOf(label), evenBefore.present & ~lanesBefore(column, 0u, word));
      odd = blend(odd, planesOf(label), oddBefore.present & ~lanesBefore(column, 1u, word));
    }
  }
  let layer = line / params.rows;
  let row = line - layer * params.rows;
  storeSites(Place(layer, row, 0u, word), even);
  storeSites(Place(layer, row, 1u, word), odd);
}
