/**
 * The standard normal distribution, to about 15 digits in both tails.
 *
 * All comes from Mills's ratio R(x) = (1 − Φ(x))/φ(x). Far out that is Laplace's continued fraction.
 * Nearer in it is a Taylor series of R′ = x·R − 1 about the next node of a table, which is itself
 * filled from far out inwards, the direction in which that equation damps errors.
 */

export const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

const TABLE_END = 8;
const NODES_PER_UNIT = 16;
const TAYLOR_TERMS = 11;
const FRACTION_TERMS = 20;

function continuedFraction(x: number): number {
  let tail = x;
  for (let k = FRACTION_TERMS; k > 0; k--) {
    tail = x + k / tail;
  }
  return 1 / tail;
}

/** R(node + step), given R(node). */
function taylor(node: number, ratio: number, step: number): number {
  let before = ratio;
  let term = (node * ratio - 1) * step;
  let total = term;
  for (let k = 2; k < TAYLOR_TERMS; k++) {
    const next = ((node * term + step * before) * step) / k;
    before = term;
    term = next;
    total += term;
  }
  return ratio + total;
}

function buildTable(): Float64Array {
  const ratios = new Float64Array(TABLE_END * NODES_PER_UNIT + 1).fill(
    continuedFraction(TABLE_END),
  );
  for (let i = ratios.length - 1; i > 0; i--) {
    ratios[i - 1] = taylor(i / NODES_PER_UNIT, ratios[i], -1 / NODES_PER_UNIT);
  }
  return ratios;
}

const TABLE = /* @__PURE__ */ buildTable();

/** (1 − Φ(x))/φ(x), for x of 0 or more. */
export function millsRatio(x: number): number {
  if (!(x < TABLE_END)) {
    return continuedFraction(x);
  }
  const node = Math.ceil(x * NODES_PER_UNIT);
  return taylor(node / NODES_PER_UNIT, TABLE[node], x - node / NODES_PER_UNIT);
}

export function normalDensity(x: number): number {
  return Math.exp(-0.5 * x * x - LOG_ROOT_TWO_PI);
}

/** Φ(x). */
export function normalCdf(x: number): number {
  const tail = normalDensity(x) * millsRatio(Math.abs(x));
  return x < 0 ? tail : 1 - tail;
}

/** log Φ(x). */
export function logNormalCdf(x: number): number {
  return x < 0
    ? Math.log(millsRatio(-x)) - 0.5 * x * x - LOG_ROOT_TWO_PI
    : Math.log1p(-normalCdf(-x));
}

/** Φ⁻¹(p). log Φ is concave, so Newton's method rises to it from below. */
export function normalQuantile(p: number): number {
  if (p > 0.5) {
    return -normalQuantile(1 - p);
  }
  const target = Math.log(p);
  let x = -Math.sqrt(-2 * target);
  for (let step = Infinity; step > 1e-9; x += step) {
    step = (target - logNormalCdf(x)) * millsRatio(Math.abs(x));
  }
  return x;
}
