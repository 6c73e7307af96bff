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

var<private> atLevel: array<u32, LEVELS>;
var<private> toOne: Comparison;

fn reveal(random: vec4u, round: u32) -> u32 {
  var bits = vec4u();
  // Odd levels occur only where a neighbour is absent.
  for (var level = 0u; level < LEVELS; level += select(2u, 1u, HAS_EDGES)) {
    bits |= thresholdBits(thresholds[level], atLevel[level], round);
  }
  toOne = compare(toOne, random, bits);
  return toOne.undecided;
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
  for (var level = 0u; level < LEVELS; level++) {
    let low = vec4u(digits[0], digits[1], digits[2], digits[3]) ^ broadcastBits(level, LOW_PLANES);
    atLevel[level] = ~(low.x | low.y | low.z | low.w | (digits[4] ^ (0u - (level >> 4u))));
  }

  toOne = Comparison(0u, lanes);
  revealUntilDecided(siteIndex(lineOf(place), columnOf(place, 0u)), PURPOSE_THRESHOLD);
  return Planes(vec4u(toOne.below, 0u, 0u, 0u), vec4u());
}
