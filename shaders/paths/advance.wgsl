// Makes each lane's move, and its next trial: a step of preconditioned conjugate gradients within
// one orthant. A weight that would change its sign stops at 0.

@group(0) @binding(1) var<storage, read> lanes: array<Lane>;
@group(0) @binding(2) var<storage, read> gradient: array<f32>;
// The column of the matrix at each place of the working set, or NONE.
@group(0) @binding(3) var<storage, read> members: array<u32>;
@group(0) @binding(4) var<storage, read_write> state: array<f32>;
@group(0) @binding(5) var<storage, read_write> weights: array<f32>;
@group(0) @binding(6) var<storage, read_write> kept: array<f32>;

fn between(start: f32, end: f32, share: f32) -> f32 {
  return select(start + share * (end - start), end, share == 1.0);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn advanceTrial(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id, width());
  if (!task.exists) {
    return;
  }
  let lane = lanes[task.lane];
  for (var column = task.index; column < params.columns; column += params.columnSegments) {
    let at = column * width() + task.lane;
    let base = state[stateAt(BASE, column, task.lane)];
    let trial = state[stateAt(TRIAL, column, task.lane)];
    let l1 = state[stateAt(L1, column, task.lane)];
    let ridge = state[stateAt(RIDGE, column, task.lane)];
    let slope = between(state[stateAt(GRADIENT, column, task.lane)], gradient[at], lane.length);
    let moved = between(base, trial, lane.length);
    // A move beyond the trial ends where a weight reaches 0, but for rounding.
    let weight = select(moved, 0.0, lane.length > 1.0 && l1 > 0.0 && moved * sign(base) < 1e-5 * abs(base));

    let v = steepest(weight, slope + lane.lambda * ridge * weight, lane.lambda * l1);
    let descent = -v / state[stateAt(DIAGONAL, column, task.lane)];
    let momentum = select(lane.momentum * (trial - base), 0.0, weight == 0.0);
    var change = lane.stride * (descent + momentum);
    if (lane.lead > 0.0 && lane.status < WAITING) {
      // A path is nearly straight in λ.
      let previous = stateAt(PREVIOUS, column, task.lane);
      change = select(lane.lead * (weight - state[previous]), change, weight == 0.0);
      state[previous] = weight;
    }
    var next = select(weight + change, weight, lane.status >= WAITING);
    next = select(next, 0.0, l1 > 0.0 && next * sign(weight) < 0.0);

    state[stateAt(BASE, column, task.lane)] = weight;
    state[stateAt(GRADIENT, column, task.lane)] = slope;
    state[stateAt(TRIAL, column, task.lane)] = next;
    weights[at] = next;
    if (lane.keeping != NONE && members[column] != NONE) {
      kept[lane.keeping * params.allColumns + members[column]] = weight;
    }
  }
}
