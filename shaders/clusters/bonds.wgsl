// Step 1: bonds each edge between equal labels, with probability 1 - exp(-beta).
// An invocation takes the two cells of one word, which make two segments.

var<private> threshold: u32;
var<private> toBond: Comparison;

fn reveal(random: vec4u, round: u32) -> u32 {
  toBond = compare(toBond, random, thresholdBits(threshold, ~0u, round));
  return toBond.undecided;
}

fn drawBonds(place: Place) -> array<u32, DIRECTIONS> {
  let sites = loadSites(lineOf(place), place.half, place.word);
  let around = loadNeighbours(place, loadBehind(place));
  var bonded: array<u32, DIRECTIONS>;
  for (var direction = 0u; direction < DIRECTIONS; direction++) {
    let other = around[direction];
    toBond = Comparison(0u, sameLabel(sites.labels, other.labels) & sites.present & other.present);
    revealUntilDecided(siteIndex(lineOf(place), columnOf(place, 0u)), PURPOSE_BOND + direction);
    bonded[direction] = toBond.below;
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
  threshold = table(BOND_AT);
  let even = drawBonds(Place(layer, row, 0u, word));
  let odd = drawBonds(Place(layer, row, 1u, word));

  for (var segment = 2u * word; segment < min(2u * word + 2u, segmentsPerLine()); segment++) {
    let lane = 16u * (segment & 1u);
    for (var direction = 0u; direction < DIRECTIONS; direction++) {
      let bits = spreadBits(even[direction] >> lane) | (spreadBits(odd[direction] >> lane) << 1u);
      bonds[segmentAt(line, segment) * DIRECTIONS + direction] = bits;
    }
  }
}
