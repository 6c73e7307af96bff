// Lays out the state for new sets of lanes and of columns. What is new starts from its tables.

@group(0) @binding(1) var<storage, read> tables: array<f32>;
@group(0) @binding(2) var<storage, read> lanes: array<Lane>;
// For each place of the working set: its column, and the place that it had. Either may be NONE.
@group(0) @binding(3) var<storage, read> members: array<u32>;
@group(0) @binding(4) var<storage, read> oldPlaces: array<u32>;
@group(0) @binding(5) var<storage, read> oldState: array<f32>;
@group(0) @binding(6) var<storage, read_write> state: array<f32>;

// Below the `EXCLUDED` of kernel.ts, however that is rounded.
const LEFT_OUT = 1e19;

fn startingWeight(lane: Lane, member: u32) -> f32 {
  var low = 0u;
  var high = lane.startLength;
  while (low < high) {
    let middle = (low + high) / 2u;
    if (u32(tables[lane.startAt + middle]) < member) {
      low = middle + 1u;
    } else {
      high = middle;
    }
  }
  let isFound = low < lane.startLength && u32(tables[lane.startAt + low]) == member;
  return select(0.0, tables[lane.startAt + lane.startLength + low], isFound);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn regroup(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id, width());
  if (!task.exists) {
    return;
  }
  let lane = lanes[task.lane];
  let member = members[task.index];
  let oldPlace = oldPlaces[task.index];
  var values = array<f32, FIELDS>();
  if (lane.source != NONE && oldPlace != NONE) {
    for (var field = 0u; field < FIELDS; field++) {
      values[field] = oldState[(oldPlace * FIELDS + field) * 4u * params.oldQuads + lane.source];
    }
  } else if (member == NONE) {
    values[L1] = 1.0;
  } else {
    values[L1] = tables[lane.l1At + member];
    values[RIDGE] = tables[lane.ridgeAt + member];
    if (lane.source == NONE && values[L1] < LEFT_OUT) {
      values[BASE] = startingWeight(lane, member);
      values[TRIAL] = values[BASE];
      values[PREVIOUS] = values[BASE];
    }
  }
  for (var field = 0u; field < FIELDS; field++) {
    state[stateAt(field, task.index, task.lane)] = values[field];
  }
}
