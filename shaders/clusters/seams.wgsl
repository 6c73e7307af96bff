// Only for a lattice split into slabs: joins clusters across them.
//
// The last layer of each slab is a seam, and the next slab holds a copy of it. Seam sites are the
// nodes of a second, small forest, bound here as `parents`. A slab's root that reaches a seam is
// replaced by one of these nodes, and `seamKeys` gathers each whole cluster's lowest site.

@group(0) @binding(9) var<storage, read_write> seamKeys: array<atomic<u32>>;
@group(0) @binding(10) var<storage, read_write> slabParents: array<atomic<u32>>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn resetSeams(@builtin(global_invocation_id) id: vec3u) {
  let node = begin(id);
  if (node != NONE) {
    atomicStore(&parents[node], node);
    atomicStore(&seamKeys[node], NONE);
  }
}

// An invocation takes one site of the slab's last layer, or of the copied layer that follows it.
@compute @workgroup_size(WORKGROUP_SIZE)
fn linkSeams(@builtin(global_invocation_id) id: vec3u) {
  let index = begin(id);
  if (index == NONE) {
    return;
  }
  let layerSites = params.rows * params.columns;
  let seam = select(params.seamAfter, params.seamBefore, index >= layerSites);
  let node = seam * layerSites + index % layerSites;

  var root = nodeAt((params.layers - 1u) * params.rows + index / params.columns, index % params.columns);
  root = min(root, atomicLoad(&slabParents[root]));
  root = min(root, atomicLoad(&slabParents[root]));
  if (root < params.layers * layerSites) {
    atomicMin(&seamKeys[node], siteIndex(0u, root));
  }
  let earlier = atomicMax(&slabParents[root], ON_SEAM | node);
  if (earlier >= ON_SEAM) {
    unite(node, earlier - ON_SEAM);
  }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn resolveSeams(@builtin(global_invocation_id) id: vec3u) {
  let node = begin(id);
  if (node != NONE) {
    let root = find(node);
    atomicMin(&parents[node], root);
    atomicMin(&seamKeys[root], atomicLoad(&seamKeys[node]));
  }
}
