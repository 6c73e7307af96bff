// Judges each lane's trial: whether it is the fit, and otherwise what the next move is.
//
// The gradients at the base and at the trial give the objective's slope and curvature along the
// step. So the line search is a secant's, and needs no difference of losses, which f32 would lose.
// The gradient at the point that it finds is interpolated, exactly so for least squares.

// The host reads this layout from the text.
struct Record {
  lambda: f32,
  loss: f32,
  curvature: f32,
  heldWeight: f32,
  heldLoss: f32,
  heldNoise: f32,
  wrong: f32,
  doubtful: f32,
  nonzeros: f32,
  fading: f32,
  nearing: f32,
  large: f32,
  residual: f32,
  flatness: f32,
  pull: f32,
  slack: f32,
  reach: f32,
  isConverged: u32,
  entering: u32,
}

@group(0) @binding(3) var<storage, read> tables: array<f32>;
@group(0) @binding(4) var<storage, read_write> lanes: array<Lane>;
@group(0) @binding(5) var<storage, read_write> records: array<Record>;

// The residual that rounding leaves, relative to the size of the weights.
const NOISE = 2e-7;
const LOSS_NOISE = 4e-6;
// `flatness` can only overstate the least curvature, so distances are taken to be this much longer.
const SAFETY = 2.0;
// A margin may be this many of their standard deviations from the optimum's.
const MARGIN_DEVIATIONS = 3.0;
// After so many iterations without progress near the noise, the noise is taken to be twice as large.
const PATIENCE = 12u;
const MOST_STALLS = 6u;
// A step that brings some weight to 0 is taken whole if the best is at least this share of it.
const WORTH_A_ZERO = 0.6;
// A column enters first for certain if the next needs a λ below this share of its own.
const CLEAR_LEAD = 0.99;

var<private> lane: Lane;

fn noiseOf(sums: ColumnSums) -> f32 {
  return NOISE * f32(1u << lane.stalls) * sqrt(lane.curvature + sums.size);
}

fn scaleStride(factor: f32) {
  lane.stride = min(100.0, lane.stride * factor);
}

fn searchLine(sums: ColumnSums, objective: f32) {
  let rise = objective - lane.objective;
  let surprise = abs(rise - sums.slope - sums.curvature / 2.0);
  let isQuadratic = surprise <= 0.1 * abs(sums.slope) + LOSS_NOISE * abs(lane.objective);
  if (sums.length == 0.0) {
    scaleStride(select(2.0, 1.0, lane.lead > 0.0));
  } else if (sums.slope >= 0.0) {
    lane.length = 0.0;
  } else if (!isQuadratic) {
    lane.length = f32(rise < 0.0);
    scaleStride(select(0.25, 1.0, rise < 0.0));
  } else if (sums.curvature <= 1e-9 * sums.length) {
    scaleStride(2.0);
  } else {
    let best = -sums.slope / sums.curvature;
    let isWhole = sums.shrinkage > 0.999 && best > WORTH_A_ZERO;
    let t = select(min(best, 1.0 / max(0.25, sums.shrinkage)), 1.0, isWhole);
    lane.length = t;
    // Hestenes and Stiefel's coefficient, at the point that is moved to.
    lane.momentum = max(0.0, (sums.along - (1.0 - t) * sums.across) / sums.curvature);
    lane.objective = objective - (1.0 - t) * (sums.slope + (1.0 + t) * sums.curvature / 2.0);
    if (lane.lead == 0.0) {
      scaleStride(pow(clamp(best, 0.01, 4.0), 0.7));
    }
    if (sqrt(sums.residual) > 5.0 * noiseOf(sums)) {
      lane.flatness = min(min(1.0, 1.02 * lane.flatness), sums.curvature / sums.length);
    }
  }
}

fn watchProgress(residual: f32, noise: f32) {
  lane.iterations++;
  lane.waited++;
  if (lane.iterations == 1u || residual < 0.8 * lane.leastResidual) {
    lane.leastResidual = residual;
    lane.waited = 0u;
  } else if (lane.waited >= PATIENCE + lane.iterations / 8u && residual < 20.0 * noise) {
    lane.stalls = min(MOST_STALLS, lane.stalls + 1u);
    lane.waited = 0u;
  }
}

fn record(rows: RowSums, sums: ColumnSums, isConverged: bool) {
  records[lane.firstRecord + lane.step] = Record(
    lane.lambda,
    rows.loss,
    rows.curvature,
    rows.heldWeight,
    rows.heldLoss,
    rows.heldNoise,
    rows.wrong,
    rows.doubtful,
    sums.nonzeros,
    sums.fading,
    sums.nearing,
    sums.large,
    max(sqrt(sums.residual), noiseOf(sums)),
    lane.flatness,
    sqrt(sums.pull),
    sums.slack,
    lane.reach,
    u32(isConverged),
    select(NONE, sums.entering, sums.nextEntry < CLEAR_LEAD * sums.entry),
  );
}

fn beginNextStep(loss: f32, sums: ColumnSums) {
  lane.step++;
  let next = lane.lambdaScale * tables[lane.lambdasAt + lane.step];
  lane.status = RUNNING;
  lane.lead = next / lane.lambda;
  lane.lambda = next;
  lane.objective = loss + next * sums.penalty;
  lane.iterations = 0u;
  lane.stalls = 0u;
}

fn endStep(loss: f32, sums: ColumnSums, isConverged: bool) {
  let score = loss + lane.price * sums.nonzeros;
  if (lane.step == 0u || score < lane.bestScore) {
    lane.best = lane.step;
    lane.bestScore = score;
    lane.keeping = select(lane.firstKept, lane.keeping, lane.keepsAll != 0u);
  }
  let leastScore = score - lane.price * (sums.fading + sums.large);
  let hasTurned = leastScore - lane.bestScore > lane.patience || loss < lane.leastLoss;
  if (lane.step + 1u == lane.steps || hasTurned || !isConverged) {
    lane.status = DONE;
  } else if (params.isScreened != 0u) {
    lane.status = WAITING;
  } else {
    beginNextStep(loss, sums);
  }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn decide(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id, width());
  if (!task.exists || lanes[task.lane].status >= WAITING) {
    return;
  }
  lane = lanes[task.lane];
  let rows = totalOfRows(task.lane);
  let sums = totalOfColumns(task.lane);
  let isAtLambdaMax = lane.lambdaScale == 0.0;
  if (isAtLambdaMax) {
    lane.lambdaScale = max(sums.entry, 1e-20);
    lane.lambda = lane.lambdaScale;
  }
  let residual = sqrt(sums.residual);
  let objective = rows.loss + lane.lambda * sums.penalty;
  let isConverged = isAtLambdaMax || SAFETY * residual < lane.reach * sqrt(lane.flatness);
  lane.length = 1.0;
  lane.momentum = 0.0;
  // A column may leave the working set at any time, so weights that will be wanted are always kept.
  lane.keeping = select(NONE, lane.firstKept + lane.step, lane.keepsAll != 0u);
  if (lane.status == CLEARED) {
    beginNextStep(rows.loss, sums);
  } else if (isConverged || lane.iterations >= MOST_ITERATIONS) {
    record(rows, sums, isConverged);
    endStep(rows.loss, sums, isConverged);
  } else {
    if (lane.status == RUNNING) {
      searchLine(sums, objective);
    }
    lane.objective = select(lane.objective, objective, lane.length == 1.0);
    lane.lead = 0.0;
    lane.status = RUNNING;
    watchProgress(residual, noiseOf(sums));
  }
  if (lane.length > 0.0) {
    lane.reach = SAFETY * max(lane.tolerance, noiseOf(sums) / sqrt(lane.flatness));
    lane.blur = MARGIN_DEVIATIONS * lane.reach / sqrt(max(rows.curvature, 1e-6 * lane.curvature));
  }
  lanes[task.lane] = lane;
}
