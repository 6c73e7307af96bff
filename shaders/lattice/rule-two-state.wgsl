// The heat bath for q = 2, on 32 sites at once. Its twin is cpu/rule-two-state.ts.
// A site's level is NEIGHBOURS + (neighbours labelled 1) - (neighbours labelled 0), and each level
// has its own threshold for label 1.

const LEVELS = 2u * NEIGHBOURS + 1u;

var<private> thresholds: array<u32, LEVELS>;

fn loadRule() {
  for (var level = 0u; level < LEVELS; level++) {
    thresholds[level] = table(THRESHOLDS_AT + level);
  }
}

fn heatBath(place: Place, lanes: u32, around: Neighbours) -> Planes {
  // A bit-sliced counter: each neighbour adds 2 if it is labelled 1, and 1 if it is absent.
  var digits: array<u32, 5>;
  for (var direction = 0u; direction < NEIGHBOURS; direction++) {
    let other = around[direction];
    var carry = (other.labels.low.x & other.present) | (digits[0] & ~other.present);
    digits[0] ^= ~other.present;
    for (var digit = 1u; digit < 5u; digit++) {
      let next = digits[digit] & carry;
      digits[digit] ^= carry;
      carry = next;
    }
  }
  var atLevel: array<u32, LEVELS>;
  for (var level = 0u; level < LEVELS; level++) {
    let low = vec4u(digits[0], digits[1], digits[2], digits[3]) ^ broadcastBits(level, LOW_PLANES);
    atLevel[level] = ~(low.x | low.y | low.z | low.w | (digits[4] ^ (0u - (level >> 4u))));
  }

  let site = siteIndex(lineOf(place), columnOf(place, 0u));
  var state = Comparison(0u, lanes);
  for (var round = 0u; round < COMPARISON_ROUNDS && state.undecided != 0u; round++) {
    var bits = vec4u();
    for (var level = 0u; level < LEVELS; level++) {
      bits |= thresholdBits(thresholds[level], atLevel[level], round);
    }
    state = compare(state, draw(site, PURPOSE_THRESHOLD, round), bits);
  }
  return Planes(vec4u(state.below, 0u, 0u, 0u), vec4u());
}
