// The tree of tree-workgroup.wgsl, with shuffles for the levels that lie within a subgroup, and
// one barrier in all. It is the same tree for any size of subgroup, so the sum has the same bits.

struct Lane {
  @builtin(local_invocation_index) index: u32,
  @builtin(subgroup_invocation_id) inSubgroup: u32,
  @builtin(subgroup_size) subgroupSize: u32,
}

// Set if some subgroup has left all the levels to workgroup memory.
var<workgroup> isScattered: atomic<u32>;

// Whether this subgroup is a whole, aligned run of lanes, in order. WebGPU does not promise it.
fn isInOrder(lane: Lane, size: u32) -> bool {
  let run = lane.index / size;
  let isInPlace = (run == subgroupBroadcastFirst(run)) & (lane.inSubgroup == lane.index % size);
  return subgroupAdd(u32(isInPlace)) == size;
}

// Every lane must call this. Those of rank 0 get their team's sum. The compiler cannot tell that the
// size of a subgroup is uniform, since it comes in a struct with the lane's index.
@diagnostic(off, subgroup_uniformity)
fn addShares(group: vec3u, lane: Lane, part: vec4f) -> vec4f {
  let lanes = teamLanes(group);
  let quads = params.tileQuads;
  if (lanes == quads) {
    return part;
  }
  let size = min(lane.subgroupSize, WORKGROUP_SIZE);
  let reach = clamp(size, quads, lanes);
  var sum = part;
  if (isInOrder(lane, size)) {
    for (var stride = quads; stride < reach; stride *= 2u) {
      sum += subgroupShuffleXor(sum, stride);
    }
    // With zeros in the other lanes, it does no harm to add these levels again.
    sum = select(vec4f(), sum, lane.index % reach < quads);
  } else {
    atomicStore(&isScattered, 1u);
  }
  parts[lane.index] = sum;
  workgroupBarrier();
  if (lane.index % lanes < quads) {
    let first = select(reach, quads, atomicLoad(&isScattered) != 0u);
    for (var stride = first; stride < lanes; stride *= 2u) {
      for (var at = lane.index; at < lane.index + lanes - quads; at += 2u * stride) {
        parts[at] += parts[at + stride];
      }
    }
    sum = parts[lane.index];
  }
  return sum;
}
