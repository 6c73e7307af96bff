// Adds up S and the label counts of a sweep, as one row of the trace: S, then Q counts.
// An invocation sums in registers. With TALLY_IN_WORKGROUP, which needs every workgroup to lie
// within one chain, the workgroup then sums in its own memory before it touches the trace.

@group(0) @binding(5) var<storage, read_write> trace: array<atomic<u32>>;

// More labels than this would not stay in registers.
const HAS_FEW_LABELS = Q <= 16u;
const COUNTS_PRIVATELY = HAS_FEW_LABELS || !TALLY_IN_WORKGROUP;

var<private> matches: u32;
var<private> counts: array<u32, select(1u, Q, COUNTS_PRIVATELY)>;
var<workgroup> totals: array<atomic<u32>, Q + 1u>;

fn addToTrace(entry: u32, amount: u32) {
  if (amount != 0u) {
    atomicAdd(&trace[(params.record * params.chains + chain) * (Q + 1u) + entry], amount);
  }
}

fn addToTotal(entry: u32, amount: u32) {
  if (TALLY_IN_WORKGROUP) {
    atomicAdd(&totals[entry], amount);
  } else {
    addToTrace(entry, amount);
  }
}

// Counts the labels of `sites`, and their equal neighbours in the directions of `params.counted`.
fn tally(sites: Sites, around: Neighbours) {
  if (params.counted != 0u) {
    for (var direction = 0u; direction < NEIGHBOURS; direction++) {
      let other = around[direction];
      let equal = sameLabel(sites.labels, other.labels) & sites.present & other.present;
      matches += countOneBits(equal) * ((params.counted >> direction) & 1u);
    }
  }
  if (HAS_FEW_LABELS) {
    for (var label = 0u; label < Q; label++) {
      counts[label] += countOneBits(sameLabel(sites.labels, planesOf(label)) & sites.present);
    }
    return;
  }
  for (var left = sites.present; left != 0u;) {
    let label = labelAt(sites.labels, firstTrailingBit(left));
    let lanes = sameLabel(sites.labels, planesOf(label)) & left;
    if (COUNTS_PRIVATELY) {
      counts[label] += countOneBits(lanes);
    } else {
      addToTotal(1u + label, countOneBits(lanes));
    }
    left ^= lanes;
  }
}

// Every invocation must call this, even one that had no work.
fn finishTally(indexInWorkgroup: u32) {
  addToTotal(0u, matches);
  if (COUNTS_PRIVATELY) {
    for (var label = 0u; label < Q; label++) {
      addToTotal(1u + label, counts[label]);
    }
  }
  if (TALLY_IN_WORKGROUP) {
    workgroupBarrier();
    for (var entry = indexInWorkgroup; entry <= Q; entry += WORKGROUP_SIZE) {
      addToTrace(entry, atomicLoad(&totals[entry]));
    }
  }
}
