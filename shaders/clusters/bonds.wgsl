// Step 1: bonds each edge between equal labels, with probability 1 - exp(-beta).
// An invocation takes the two cells of one word, which make two segments.

fn drawBonds(place: Place, threshold: u32) -> array<u32, DIRECTIONS> {
  let sites = loadSites(lineOf(place), place.half, place.word);
  let around = loadNeighbours(place);
  let site = siteIndex(lineOf(place), columnOf(place, 0u));
  var bonded: array<u32, DIRECTIONS>;
  for (var direction = 0u; direction < DIRECTIONS; direction++) {
    let other = around[direction];
    var state = Comparison(0u, sameLabel(sites.labels, other.labels) & sites.present & other.present);
    for (var round = 0u; round < COMPARISON_ROUNDS && state.undecided != 0u; round++) {
      let random = draw(site, PURPOSE_BOND + direction, round);
      state = compare(state, random, thresholdBits(threshold, ~0u, round));
    }
    bonded[direction] = state.below;
  }
  return bonded;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn placeBonds(@builtin(global_invocation_id) id: vec3u) {
  let index = begin(id);
  if (index == NONE) {
    return;
  }
  let line = index / params.words;
  let word = index - line * params.words;
  let layer = line / params.rows;
  let row = line - layer * params.rows;
  let threshold = table(BOND_AT);
  let even = drawBonds(Place(layer, row, 0u, word), threshold);
  let odd = drawBonds(Place(layer, row, 1u, word), threshold);

  for (var segment = 2u * word; segment < min(2u * word + 2u, segmentsPerLine()); segment++) {
    let lane = 16u * (segment & 1u);
    for (var direction = 0u; direction < DIRECTIONS; direction++) {
      let bits = spreadBits(even[direction] >> lane) | (spreadBits(odd[direction] >> lane) << 1u);
      bonds[segmentAt(line, segment) * DIRECTIONS + direction] = bits;
    }
  }
}
