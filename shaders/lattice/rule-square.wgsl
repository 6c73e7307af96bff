// The rule of rule-copy.wgsl for four neighbours, on 32 sites at once.
// Its twin is cpu/rule-square.ts, and src/kernels/lattice/tables.ts derives the thresholds.
//
// Four neighbours share labels in one of five patterns: 4, 3+1, 2+2, 2+1+1 or 1+1+1+1. One uniform
// number chooses between a uniform label, a neighbour picked by two fair coins and, in the two
// lopsided patterns, the label of the majority. Sites that lack a neighbour go one by one.

const PATTERNS = 5u;

var<private> uniformBelow: array<u32, PATTERNS>;
var<private> majorityFrom: vec2u;

fn loadRule() {
  for (var pattern = 0u; pattern < PATTERNS; pattern++) {
    uniformBelow[pattern] = table(THRESHOLDS_AT + pattern);
  }
  majorityFrom = vec2u(table(THRESHOLDS_AT + PATTERNS), table(THRESHOLDS_AT + PATTERNS + 1u));
}

// The lanes whose number is Q or more.
fn outOfRange(planes: Planes) -> u32 {
  var above = 0u;
  for (var plane = 0u; plane < PLANES; plane++) {
    let bits = select(planes.low, planes.high, plane >= 4u)[plane % 4u];
    above = select(above | bits, above & bits, (((Q - 1u) >> plane) & 1u) != 0u);
  }
  return above;
}

// Uniform labels in `lanes`, by rejection. Every other lane gets independent fair bits.
// A proposal takes one block, or two for more than four planes.
fn uniformLabels(site: u32, lanes: u32) -> Planes {
  let proposesTwice = PLANES <= 4u && BLOCKS_PER_TURN == 2u;
  var result = Planes();
  var replaced = ~0u;
  for (var round = 0u; ; round += select(BLOCKS_PER_TURN, 2u, PLANES > 4u)) {
    let random = drawTwo(site, PURPOSE_LABEL, round);
    let first = Planes(random[0], random[1]);
    result = blend(result, first, replaced);
    replaced &= lanes & outOfRange(first);
    if (proposesTwice) {
      let second = Planes(random[1], vec4u());
      result = blend(result, second, replaced);
      replaced &= outOfRange(second);
    }
    if (replaced == 0u) {
      break;
    }
  }
  return result;
}

// The lanes that have each pattern, in the order of the thresholds.
var<private> patterns: array<u32, PATTERNS>;
var<private> toUniform: Comparison;
var<private> toCoins: Comparison;

fn reveal(random: vec4u, round: u32) -> u32 {
  var uniformBits = vec4u();
  for (var pattern = 0u; pattern < PATTERNS; pattern++) {
    uniformBits |= thresholdBits(uniformBelow[pattern], patterns[pattern], round);
  }
  let majorityBits = thresholdBits(majorityFrom.x, patterns[1], round)
    | thresholdBits(majorityFrom.y, patterns[3], round);
  toUniform = compare(toUniform, random, uniformBits);
  toCoins = compare(toCoins, random, majorityBits);
  return toUniform.undecided | toCoins.undecided;
}

fn heatBath(place: Place, lanes: u32, around: Neighbours) -> Planes {
  let a = around[0].labels;
  let b = around[1].labels;
  let c = around[2].labels;
  let d = around[3].labels;
  let ab = sameLabel(a, b);
  let ac = sameLabel(a, c);
  let ad = sameLabel(a, d);
  let bc = sameLabel(b, c);
  let bd = sameLabel(b, d);
  let cd = sameLabel(c, d);

  let aIsShared = ab | ac | ad;
  let bIsShared = ab | bc | bd;
  let anyPair = aIsShared | bIsShared | cd;
  let twoPairs = (ab & cd) | (ac & bd) | (ad & bc);
  let triple = (ab & (ac | ad)) | (cd & (ac | bc));
  patterns = array(
    triple & twoPairs,
    triple & ~twoPairs,
    twoPairs & ~triple,
    anyPair & ~triple & ~twoPairs,
    ~anyPair,
  );

  let inner = lanes & around[0].present & around[1].present & around[2].present & around[3].present;
  let lopsided = inner & (patterns[1] | patterns[3]);
  let site = siteIndex(lineOf(place), columnOf(place, 0u));
  toUniform = Comparison(0u, inner);
  toCoins = Comparison(0u, lopsided);
  revealUntilDecided(site, PURPOSE_THRESHOLD);

  let fresh = uniformLabels(site, toUniform.below);
  let coins = fresh.low.xy;
  let picked = blend(blend(a, b, coins.x), blend(c, d, coins.x), coins.y);
  let majority = blend(blend(c, b, bIsShared), a, aIsShared);
  let copied = blend(picked, majority, lopsided & ~toCoins.below);
  let result = blend(copied, fresh, toUniform.below);
  if (HAS_EDGES) {
    return siteBySite(place, lanes & ~inner, around, result);
  }
  return result;
}
