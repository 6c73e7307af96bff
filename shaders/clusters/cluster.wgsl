// Reads a finished forest, through the `entryAt` and `seamKeyAt` of the kernel that includes it.

@group(0) @binding(11) var<storage, read> seamParents: array<u32>;

struct Cluster {
  // Its root in this slab and, if it reaches a seam, its root there.
  root: u32,
  seamRoot: u32,
  // The label drawn for it, from the counter of its lowest site.
  proposal: u32,
  isVetoed: bool,
}

fn clusterOf(node: u32) -> Cluster {
  // A flagged entry is above every node, so `min` stays at a root.
  var root = min(node, entryAt(node));
  root = min(root, entryAt(root));
  var key = siteIndex(0u, root - firstNode());
  var seamRoot = NONE;
  if (HAS_FIELDS || HAS_SEAMS) {
    let entry = entryAt(root);
    key |= entry & VETOED;
    if (HAS_SEAMS && entry >= ON_SEAM) {
      seamRoot = seamParents[entry - ON_SEAM];
      key = seamKeyAt(seamRoot);
    }
  }
  let proposal = scaleWord(draw(key & ~VETOED, PURPOSE_CLUSTER).x, Q);
  return Cluster(root, seamRoot, proposal, key >= VETOED);
}
