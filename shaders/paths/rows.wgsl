// Applies the loss to the rows of four lanes. Each margin is replaced by the loss's weighted slope
// or, with CURVATURES, by its curvature. Rows that are held out get 0, and are scored.

struct RowLoss {
  value: vec4f,
  slope: vec4f,
  curvature: vec4f,
}

@group(0) @binding(1) var<storage, read> tables: array<f32>;
@group(0) @binding(2) var<storage, read> lanes: array<Lane>;
@group(0) @binding(3) var<storage, read_write> margins: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> rowSums: array<RowSums>;

const LARGEST_MARGIN = 30.0;
// A share of the typical curvature that every row has, so that a saturated one takes no wild step.
const LEAST_CURVATURE = 1e-4;

fn lookUp(at: vec4u) -> vec4f {
  return vec4f(tables[at.x], tables[at.y], tables[at.z], tables[at.w]);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn scoreRows(@builtin(global_invocation_id) id: vec3u) {
  let task = taskOf(id, params.quads);
  if (!task.exists) {
    return;
  }
  let first = 4u * task.lane;
  let a = lanes[first];
  let b = lanes[first + 1u];
  let c = lanes[first + 2u];
  let d = lanes[first + 3u];
  let labelsAt = vec4u(a.labelsAt, b.labelsAt, c.labelsAt, d.labelsAt);
  let rowWeightsAt = vec4u(a.rowWeightsAt, b.rowWeightsAt, c.rowWeightsAt, d.rowWeightsAt);
  let partsAt = vec4u(a.partsAt, b.partsAt, c.partsAt, d.partsAt);
  let heldPart = vec4f(a.heldPart, b.heldPart, c.heldPart, d.heldPart);
  let share = vec4f(a.share, b.share, c.share, d.share);
  let blur = vec4f(a.blur, b.blur, c.blur, d.blur);
  let leastCurvature = LEAST_CURVATURE * vec4f(a.curvature, b.curvature, c.curvature, d.curvature);

  var loss = vec4f();
  var curvature = vec4f();
  var heldWeight = vec4f();
  var heldLoss = vec4f();
  var heldNoise = vec4f();
  var wrong = vec4f();
  var doubtful = vec4f();
  for (var row = task.index; row < params.rows; row += params.rowSegments) {
    let at = row * params.quads + task.lane;
    // The tables open with the offsets.
    let margin = margins[at] + tables[row];
    let label = lookUp(labelsAt + row);
    let weight = lookUp(rowWeightsAt + row);
    let held = select(vec4f(), weight, lookUp(partsAt + row) == heldPart);
    let fitted = share * (weight - held);
    let terms = rowLoss(margin, label);
    if (CURVATURES) {
      margins[at] = fitted * max(terms.curvature, leastCurvature);
      continue;
    }
    margins[at] = fitted * terms.slope;
    loss += fitted * terms.value;
    curvature += fitted * terms.curvature;
    heldWeight += held;
    heldLoss += held * terms.value;
    heldNoise += (held * terms.slope) * (held * terms.slope);
    if (HAS_CLASSES) {
      wrong += select(vec4f(), held, (margin > vec4f()) != (label > vec4f(0.5)));
      doubtful += select(vec4f(), held, abs(margin) <= blur);
    }
    if (HAS_CEILING) {
      doubtful += select(vec4f(), held, margin > vec4f(LARGEST_MARGIN));
    }
  }
  for (var i = 0u; i < 4u; i++) {
    rowSums[task.index * width() + first + i] = RowSums(
      loss[i],
      curvature[i],
      heldWeight[i],
      heldLoss[i],
      heldNoise[i],
      wrong[i],
      doubtful[i],
    );
  }
}
