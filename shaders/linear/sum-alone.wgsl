// Each sum is made by one invocation, which suits software adapters, and short sums anywhere.
// sum-teams.wgsl has the same functions for sums that several lanes share.

struct Lane {
  @builtin(global_invocation_id) id: vec3u,
}

fn shareOf(group: vec3u, lane: Lane) -> Share {
  let task = taskOf(lane.id);
  return Share(task.index, task.quad, task.exists, 0u, 1u);
}

fn addShares(group: vec3u, lane: Lane, part: vec4f) -> vec4f {
  return part;
}
