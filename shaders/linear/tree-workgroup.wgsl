// Adds up a team's parts as a binary tree, in workgroup memory.

struct Lane {
  @builtin(local_invocation_index) index: u32,
}

// Every lane must call this. Those of rank 0 get their team's sum.
fn addShares(group: vec3u, lane: Lane, part: vec4f) -> vec4f {
  let lanes = teamLanes(group);
  var sum = part;
  for (var stride = params.tileQuads; stride < lanes; stride *= 2u) {
    // A lane hands its sum on once, so no place is written while another lane may be reading it.
    let place = (lane.index - lane.index % params.tileQuads) % (2u * stride);
    if (place == stride) {
      parts[lane.index] = sum;
    }
    workgroupBarrier();
    if (place == 0u) {
      sum += parts[lane.index + stride];
    }
  }
  return sum;
}
