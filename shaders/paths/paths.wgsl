// What the kernels of paths share. A lane holds one walk at a time. Vectors are stored as for the
// products of linear models: entry by entry, with the lanes of each entry side by side.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  quads: u32,
  rows: u32,
  // Of the working set, and of the matrix.
  columns: u32,
  allColumns: u32,
  // A sum over rows or columns is cut into so many segments, which `decide` adds up.
  rowSegments: u32,
  columnSegments: u32,
  // Whether a fit must wait until the columns outside the working set have been screened.
  isScreened: u32,
  // For `regroup`: how many quads there were.
  oldQuads: u32,
  // For `gatherColumns`: the columns that its block of the matrix has.
  firstColumn: u32,
  endColumn: u32,
}

@group(0) @binding(0) var<uniform> params: Params;

// The host reads this layout from the text. It sets the first fields, from a `Walk` of kernel.ts.
struct Lane {
  // Places in `tables`. A start is its columns, in rising order, and then its weights.
  labelsAt: u32,
  rowWeightsAt: u32,
  partsAt: u32,
  l1At: u32,
  ridgeAt: u32,
  lambdasAt: u32,
  startAt: u32,
  startLength: u32,
  steps: u32,
  heldPart: f32,
  // One over the weight of the rows that are fitted.
  share: f32,
  curvature: f32,
  tolerance: f32,
  // What `lambdas` are multiplied by. From 0 it becomes λmax.
  lambdaScale: f32,
  // A search ends at a score that is `patience` above the best, or at a loss below `leastLoss`.
  price: f32,
  patience: f32,
  leastLoss: f32,
  firstRecord: u32,
  // The first of its vectors in `kept`, or NONE, and whether each step has one.
  firstKept: u32,
  keepsAll: u32,
  // The lane that it had before the last regrouping, or NONE.
  source: u32,

  status: u32,
  step: u32,
  lambda: f32,
  // The next move: the share of the last trial step to take, how much of that step goes into the
  // new direction, and how far to go along it. `lead` is above 0 for the first move to a new λ.
  length: f32,
  momentum: f32,
  stride: f32,
  lead: f32,
  // The vector of `kept` that the move writes, or NONE.
  keeping: u32,
  objective: f32,
  // The least curvature along recent steps, relative to the Hessian's diagonal.
  flatness: f32,
  // The distance from the optimum that a fit may have, and how far that can move a margin.
  reach: f32,
  blur: f32,
  // At this λ: iterations, the least residual, iterations since, and how often they ran out.
  iterations: u32,
  leastResidual: f32,
  waited: u32,
  stalls: u32,
  best: u32,
  bestScore: f32,
  // Whether a column outside the working set should enter.
  isViolated: u32,
}

struct Task {
  index: u32,
  lane: u32,
  exists: bool,
}

fn width() -> u32 {
  return 4u * params.quads;
}

// `lanes` is the width for a kernel that takes one lane, and the quads for one that takes four.
fn taskOf(id: vec3u, lanes: u32) -> Task {
  let invocation = params.firstInvocation + id.x;
  let index = invocation / lanes;
  return Task(index, invocation - index * lanes, invocation < params.invocations);
}

// What `state` has for each column and lane, FIELDS in all. The base is the point that steps start
// from, with the gradient there, and the trial is the point that is being evaluated.
const BASE = 0u;
const GRADIENT = 1u;
const TRIAL = 2u;
const DIAGONAL = 3u;
const L1 = 4u;
const RIDGE = 5u;
// The fit at the λ before.
const PREVIOUS = 6u;

fn stateAt(field: u32, column: u32, lane: u32) -> u32 {
  return (column * FIELDS + field) * width() + lane;
}

// The subgradient of least size. `smoothSlope` is the derivative of the loss and the ridge.
fn steepest(weight: f32, smoothSlope: f32, threshold: f32) -> f32 {
  let atZero = sign(smoothSlope) * max(0.0, abs(smoothSlope) - threshold);
  return select(smoothSlope + sign(weight) * threshold, atZero, weight == 0.0);
}

// Sums over rows, ROW_SUMS in all. Those over rows that are held out keep the rows' own weights.
struct RowSums {
  loss: f32,
  curvature: f32,
  heldWeight: f32,
  heldLoss: f32,
  // Of the squares of weighted slopes.
  heldNoise: f32,
  wrong: f32,
  doubtful: f32,
}

// Sums over columns, COLUMN_SUMS in all, for the step s from the base to the trial. It changes the
// gradient by y, v is the steepest subgradient at the trial, and D is the Hessian's diagonal.
struct ColumnSums {
  // The objective's slope along s at the base, then s'y and s'Ds.
  slope: f32,
  curvature: f32,
  length: f32,
  // v'y/D and y'y/D, over the weights that may move.
  along: f32,
  across: f32,
  // Squared norms under D or its inverse: of v, of the weights, and of the penalty's slopes.
  residual: f32,
  size: f32,
  pull: f32,
  // The sum of |v w|.
  slack: f32,
  // For a λ of 1.
  penalty: f32,
  nonzeros: f32,
  fading: f32,
  nearing: f32,
  large: f32,
  // These are maxima: the share of a weight that s takes away, and the λ at which a column enters.
  shrinkage: f32,
  entry: f32,
  // Which column that is, and the λ at which the next enters.
  entering: u32,
  nextEntry: f32,
}

fn offerEntry(sums: ptr<function, ColumnSums>, entry: f32, column: u32) {
  (*sums).nextEntry = max((*sums).nextEntry, min((*sums).entry, entry));
  (*sums).entering = select((*sums).entering, column, entry > (*sums).entry);
  (*sums).entry = max((*sums).entry, entry);
}
