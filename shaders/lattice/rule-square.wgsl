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

fn randomPlanes(site: u32, round: u32) -> Planes {
  if (PLANES <= 4u) {
    return Planes(draw(site, PURPOSE_LABEL, 2u * round), vec4u());
  }
  return Planes(draw(site, PURPOSE_LABEL, 2u * round), draw(site, PURPOSE_LABEL, 2u * round + 1u));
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
fn uniformLabels(site: u32, lanes: u32) -> Planes {
  var result = randomPlanes(site, 0u);
  var rejected = lanes & outOfRange(result);
  for (var round = 1u; rejected != 0u; round++) {
    let proposal = randomPlanes(site, round);
    result = blend(result, proposal, rejected);
    rejected &= outOfRange(proposal);
  }
  return result;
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
  let threeOne = triple & ~twoPairs;
  let twoOneOne = anyPair & ~triple & ~twoPairs;

  let inner = lanes & around[0].present & around[1].present & around[2].present & around[3].present;
  let lopsided = inner & (threeOne | twoOneOne);
  let site = siteIndex(lineOf(place), columnOf(place, 0u));
  var toUniform = Comparison(0u, inner);
  var toCoins = Comparison(0u, lopsided);
  for (var round = 0u; round < COMPARISON_ROUNDS; round++) {
    let random = draw(site, PURPOSE_THRESHOLD, round);
    let uniformBits = thresholdBits(uniformBelow[0], triple & twoPairs, round)
      | thresholdBits(uniformBelow[1], threeOne, round)
      | thresholdBits(uniformBelow[2], twoPairs & ~triple, round)
      | thresholdBits(uniformBelow[3], twoOneOne, round)
      | thresholdBits(uniformBelow[4], ~anyPair, round);
    let majorityBits = thresholdBits(majorityFrom.x, threeOne, round)
      | thresholdBits(majorityFrom.y, twoOneOne, round);
    toUniform = compare(toUniform, random, uniformBits);
    toCoins = compare(toCoins, random, majorityBits);
    if ((toUniform.undecided | toCoins.undecided) == 0u) {
      break;
    }
  }

  let fresh = uniformLabels(site, toUniform.below);
  let coins = fresh.low.xy;
  let picked = blend(blend(a, b, coins.x), blend(c, d, coins.x), coins.y);
  let majority = blend(blend(c, b, bIsShared), a, aIsShared);
  let copied = blend(picked, majority, lopsided & ~toCoins.below);
  return siteBySite(place, lanes & ~inner, around, blend(copied, fresh, toUniform.below));
}
