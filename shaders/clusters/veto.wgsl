// Step 5, only with fields: each site may veto its cluster's new label, and lets it pass with
// probability min(1, exp(new field - old field)). The product over a cluster obeys detailed balance,
// and needs no sum over the cluster. An invocation takes one cell.

@group(0) @binding(7) var<storage, read_write> parents: array<atomic<u32>>;
@group(0) @binding(9) var<storage, read_write> seamKeys: array<atomic<u32>>;

fn entryAt(node: u32) -> u32 {
  return atomicLoad(&parents[node]);
}

fn seamKeyAt(node: u32) -> u32 {
  return atomicLoad(&seamKeys[node]);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn veto(@builtin(global_invocation_id) id: vec3u) {
  let cell = begin(id);
  if (cell == NONE) {
    return;
  }
  let line = cell / (2u * params.words);
  let half = (cell / params.words) & 1u;
  let word = cell % params.words;
  let sites = loadSites(line, half, word);
  for (var left = sites.present; left != 0u; left &= left - 1u) {
    let lane = firstTrailingBit(left);
    let column = 64u * word + 2u * lane + half;
    let site = line * params.columns + column;
    let cluster = clusterOf(nodeAt(line, column));
    let rise = carry(fieldCost(site, cluster.proposal) - fieldCost(site, labelAt(sites.labels, lane)));
    if (cluster.isVetoed || rise.x < 0) {
      continue;
    }
    if (draw(siteIndex(line, column), PURPOSE_VETO).x <= weightOf(rise, 0u)) {
      continue;
    }
    if (cluster.seamRoot == NONE) {
      atomicOr(&parents[cluster.root], VETOED);
    } else {
      atomicOr(&seamKeys[cluster.seamRoot], VETOED);
    }
  }
}
