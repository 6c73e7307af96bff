// Renews the preconditioner: the Hessian's diagonal at the base, since a trial may be far off.
// These two kernels go before and after the products that give it.

@group(0) @binding(1) var<storage, read> lanes: array<Lane>;
@group(0) @binding(2) var<storage, read> gradient: array<f32>;
@group(0) @binding(3) var<storage, read_write> state: array<f32>;
@group(0) @binding(4) var<storage, read_write> weights: array<f32>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn offerBase(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id, width());
  if (task.exists) {
    weights[task.index * width() + task.lane] = state[stateAt(BASE, task.index, task.lane)];
  }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn takeDiagonal(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id, width());
  if (!task.exists) {
    return;
  }
  let at = task.index * width() + task.lane;
  let ridge = lanes[task.lane].lambda * state[stateAt(RIDGE, task.index, task.lane)];
  state[stateAt(DIAGONAL, task.index, task.lane)] = max(gradient[at] + ridge, 1e-30);
  weights[at] = state[stateAt(TRIAL, task.index, task.lane)];
}
