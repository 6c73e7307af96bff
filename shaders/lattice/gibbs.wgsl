// One pass of a checkerboard Gibbs sweep, for the chains whose rule this module was built with.

fn visit(place: Place, lanes: u32, around: Neighbours) -> Planes {
  // Only an odd periodic side puts two colours in one cell.
  var kept = Planes();
  if (HAS_ODD_WRAP) {
    kept = loadSites(lineOf(place), place.half, place.word).labels;
  }
  let result = blend(kept, heatBath(place, lanes, around), lanes);
  storeSites(place, result);
  return result;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn gibbs(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
  let index = begin(id);
  if (index != NONE && table(RULE_AT) == RULE) {
    loadRule();
    walkPass(index);
  }
  finishTally(local);
}
