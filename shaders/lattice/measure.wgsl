// Tallies one pass without changing it, where a sweep could not count as it went.

fn visit(place: Place, lanes: u32, around: Neighbours) -> Planes {
  return loadSites(lineOf(place), place.half, place.word).labels;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn measure(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
  let index = begin(id);
  if (index != NONE) {
    walkPass(index);
  }
  finishTally(local);
}
