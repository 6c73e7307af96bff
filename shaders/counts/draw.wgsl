// Exact draws by rejection, one to an invocation. Its twin is src/kernels/counts/envelope.ts.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  // The place of this buffer's first draw among all, and that of its first distribution.
  firstDraw: u32,
  firstDistribution: u32,
  draws: u32,
  index: u32,
  keyLow: u32,
  keyHigh: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> distributions: array<Distribution>;
@group(0) @binding(2) var<storage, read_write> results: array<u32>;

const FALL = 1.4;
const STEEPEST = -80.0;

// Its knot is measured from the mode, and its slope outwards.
struct Tail {
  knot: f32,
  height: f32,
  slope: f32,
  mass: f32,
}

fn tailAt(law: Distribution, knot: f32, slope: f32) -> Tail {
  let level = height(law, knot);
  let gentle = max(STEEPEST, slope);
  return Tail(knot, level, gentle, exp(max(STEEPEST, level)) / complement(gentle));
}

fn leftTail(law: Distribution, width: f32) -> Tail {
  if (width > law.mode) {
    return Tail(-law.mode - 1.0, 0.0, STEEPEST, 0.0);
  }
  if (width == law.mode) {
    return tailAt(law, -width, STEEPEST);
  }
  return tailAt(law, -width, law.nu * logRatio(law.mode + 1.0, -width - 1.0) - law.slope);
}

fn fraction(word: u32) -> f32 {
  return (f32(word) + 0.5) / 4294967296.0;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn countDraws(@builtin(global_invocation_id) id: vec3u) {
  let invocation = params.firstInvocation + id.x;
  if (invocation >= params.invocations) {
    return;
  }
  let at = params.firstDraw + invocation;
  let law = distributions[at / params.draws - params.firstDistribution];
  let drop = abs(law.slope);
  let width = max(1.0, floor(FALL / (drop + sqrt(drop * drop + FALL * law.nu / (law.mode + 1.0)))));
  let right = tailAt(law, width, law.slope - law.nu * logRatio(law.mode + 1.0, width));
  let left = leftTail(law, width);
  let flat = right.knot - left.knot - 1.0;

  var word = 0u;
  for (var trial = 1u; trial <= MAX_TRIALS && word == 0u; trial++) {
    let counter = vec4u(at, params.index, trial, PURPOSE_COUNTS);
    let random = threefry(counter, counter, vec4u(params.keyLow, params.keyHigh, 0u, 0u))[0];
    let pick = fraction(random.x) * (flat + right.mass + left.mass);
    var step = left.knot + 1.0 + f32(scaleWord(random.y, u32(flat)));
    var bound = 0.0;
    if (pick >= flat) {
      let isRight = pick < flat + right.mass || left.mass == 0.0;
      let slope = select(left.slope, right.slope, isRight);
      let steps = max(0.0, floor(log(fraction(random.y)) / slope));
      step = select(left.knot - steps, right.knot + steps, isRight);
      bound = select(left.height, right.height, isRight) + steps * slope;
    }
    if (step >= -law.mode && log(fraction(random.z)) <= height(law, step) - bound) {
      word = u32(law.mode + step) | (trial << COUNT_BITS);
    }
  }
  results[invocation] = word;
}
