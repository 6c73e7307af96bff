// How much the lanes need each column of the matrix, from their gradients on all columns. An
// urgency above 1 means that the column is in use, or that it should enter.

@group(0) @binding(1) var<storage, read> tables: array<f32>;
@group(0) @binding(2) var<storage, read> gradient: array<f32>;
@group(0) @binding(3) var<storage, read> state: array<f32>;
// Each column's place in the working set, or NONE.
@group(0) @binding(4) var<storage, read> places: array<u32>;
@group(0) @binding(5) var<storage, read_write> lanes: array<Lane>;
@group(0) @binding(6) var<storage, read_write> urgencies: array<f32>;

const IN_USE = 1e6;

@compute @workgroup_size(WORKGROUP_SIZE)
fn screenColumns(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id, 1u);
  if (!task.exists) {
    return;
  }
  let place = places[task.index];
  var urgency = 0.0;
  for (var lane = 0u; lane < width(); lane++) {
    let threshold = lanes[lane].lambda * tables[lanes[lane].l1At + task.index];
    let slope = abs(gradient[task.index * width() + lane]);
    let ratio = slope / max(max(threshold, 1e-30), slope / IN_USE);
    urgency = max(urgency, ratio);
    if (place == NONE) {
      if (ratio > 1.0) {
        // Invocations race here, but all write the same.
        lanes[lane].isViolated = 1u;
      }
    } else if (state[stateAt(BASE, place, lane)] != 0.0 || state[stateAt(TRIAL, place, lane)] != 0.0) {
      urgency = IN_USE;
    }
  }
  urgencies[task.index] = urgency;
}
