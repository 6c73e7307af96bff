// Segments of the sums over columns by which a trial is judged, given the loss's gradient there.

@group(0) @binding(1) var<storage, read> lanes: array<Lane>;
@group(0) @binding(2) var<storage, read> state: array<f32>;
@group(0) @binding(3) var<storage, read> gradient: array<f32>;
@group(0) @binding(4) var<storage, read_write> columnSums: array<ColumnSums>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn measureTrial(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id, width());
  if (!task.exists) {
    return;
  }
  let lane = task.lane;
  let lambda = lanes[lane].lambda;
  let reachSquared = lanes[lane].reach * lanes[lane].reach;
  let flatness = lanes[lane].flatness;
  var sums = ColumnSums();
  for (var column = task.index; column < params.columns; column += params.columnSegments) {
    let base = state[stateAt(BASE, column, lane)];
    let trial = state[stateAt(TRIAL, column, lane)];
    let diagonal = state[stateAt(DIAGONAL, column, lane)];
    let l1 = state[stateAt(L1, column, lane)];
    let ridge = state[stateAt(RIDGE, column, lane)];
    let before = state[stateAt(GRADIENT, column, lane)] + lambda * ridge * base;
    let after = gradient[column * width() + lane] + lambda * ridge * trial;
    let threshold = lambda * l1;
    let s = trial - base;
    let y = after - before;
    let v = steepest(trial, after, threshold);
    let inverse = 1.0 / diagonal;

    sums.slope += s * (before + threshold * sign(select(base, s, base == 0.0)));
    sums.curvature += s * y;
    sums.length += s * diagonal * s;
    sums.along += v * inverse * y;
    sums.residual += v * inverse * v;
    if (trial != 0.0 || v != 0.0) {
      sums.across += y * inverse * y;
    }
    if (trial != 0.0) {
      let size = trial * diagonal * trial;
      let pull = threshold + lambda * ridge * abs(trial);
      sums.size += size;
      sums.pull += pull * inverse * pull;
      sums.slack += abs(v * trial);
      sums.penalty += abs(trial) * (l1 + ridge * abs(trial) / 2.0);
      sums.nonzeros += f32(l1 > 0.0 || ridge > 0.0);
      sums.large += f32(l1 > 0.0 && abs(trial) > f32(LARGE_WEIGHT));
      sums.fading += f32(l1 > 0.0 && size * flatness <= reachSquared);
    } else if (l1 > 0.0) {
      sums.nearing += f32(threshold - abs(after) <= sqrt(reachSquared * diagonal));
      offerEntry(&sums, abs(after) / l1, column);
    }
    if (l1 > 0.0 && abs(trial) < abs(base)) {
      sums.shrinkage = max(sums.shrinkage, abs(s) / abs(base));
    }
  }
  columnSums[task.index * width() + lane] = sums;
}
