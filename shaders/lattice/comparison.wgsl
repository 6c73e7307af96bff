// Compares 32 uniform numbers with 32 thresholds at once. Its twin is cpu/comparison.ts.
//
// Each number is revealed from its top bit down, one random word giving one bit to every lane, and
// a lane is decided at the first bit that differs from its threshold's. So about eight words decide
// all 32 lanes, exactly as if each had drawn a word of its own.

struct Comparison {
  below: u32,
  undecided: u32,
}

// The four bits of `threshold` that `round` looks at, in `lanes`.
fn thresholdBits(threshold: u32, lanes: u32, round: u32) -> vec4u {
  return broadcastBits(threshold << (4u * round), vec4u(31u, 30u, 29u, 28u)) & vec4u(lanes);
}

fn compareBit(state: Comparison, random: u32, bit: u32) -> Comparison {
  let decided = state.undecided & (random ^ bit);
  return Comparison(state.below | (decided & bit), state.undecided ^ decided);
}

fn compare(state: Comparison, random: vec4u, bits: vec4u) -> Comparison {
  let half = compareBit(compareBit(state, random.x, bits.x), random.y, bits.y);
  return compareBit(compareBit(half, random.z, bits.z), random.w, bits.w);
}

// Hands the including kernel's `reveal` block after block, until it returns no undecided lane.
// A round too many changes nothing.
fn revealUntilDecided(site: u32, purpose: u32) {
  for (var round = 0u; round < COMPARISON_ROUNDS; round += BLOCKS_PER_TURN) {
    let random = drawTwo(site, purpose, round);
    var undecided = reveal(random[0], round);
    if (BLOCKS_PER_TURN == 2u) {
      undecided = reveal(random[1], round + 1u);
    }
    if (undecided == 0u) {
      break;
    }
  }
}
