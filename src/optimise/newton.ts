/** Two methods for smooth + simple that use the Hessian of the smooth part, as a dense matrix. */
import { factorGradually, solveCholesky } from '../math/cholesky.js';
import type { Pausing } from '../math/pauses.js';
import { addScaled, difference, distance, dot, maxAbs, multiply } from '../math/vector.js';
import type { Composite, Iterate, Iterates, Regularizer } from './composite.js';
import { drive, evaluateAt, proximalResidual } from './composite.js';
import { lineBetween, searchCurve } from './line-search.js';

/** In full, at a point where the smooth part has just been evaluated. */
export type HessianAt = (x: Float64Array) => Promise<Float64Array>;

/** How far a step's model is solved, as a share of the residual that it starts from. */
const FORCING = 0.03;
const MAX_INNER_STEPS = 2000;
/** A Hessian serves for as long as each step cuts the residual by this much. */
const GOOD_STEP = 0.25;
/** ρ is doubled or halved when one of ADMM's residuals is this many times the other. */
const IMBALANCE = 10;
const MAX_NEWTON_STEPS = 30;

function factorWithRidge(hessian: Float64Array, size: number, rho: number): Pausing<Float64Array> {
  const copy = hessian.slice();
  for (let at = 0; at < copy.length; at += size + 1) {
    copy[at] += rho;
  }
  return factorGradually(copy, size);
}

/** The state of scaled ADMM (Boyd et al. 2011) for min f(θ) + regularizer(z) with θ = z. */
class Splitting {
  readonly #regularizer: Regularizer;
  z: Float64Array;
  u: Float64Array;
  rho: number;

  /** The dual starts where it would be if `from` were optimal. */
  constructor(regularizer: Regularizer, from: Iterate, rho: number) {
    this.#regularizer = regularizer;
    this.z = from.x;
    this.u = from.gradient.map((slope) => -slope / rho);
    this.rho = rho;
  }

  /** The gradient of f + ρ‖θ − z + u‖²/2, given that of f. */
  gradientAt(theta: Float64Array, slopes: Float64Array): Float64Array {
    const gradient = slopes.slice();
    for (let j = 0; j < theta.length; j++) {
      gradient[j] += this.rho * (theta[j] - this.z[j] + this.u[j]);
    }
    return gradient;
  }

  /** The steps of z and u. With `mayAdapt`, ρ follows the balance of the residuals. */
  follow(theta: Float64Array, mayAdapt: boolean): void {
    addScaled(this.u, 1, theta);
    const z = this.u.slice();
    this.#regularizer.prox(z, 1 / this.rho);
    addScaled(this.u, -1, z);
    const [primal, dual] = [distance(theta, z), distance(z, this.z)];
    const factor = primal > IMBALANCE * dual ? 2 : dual > IMBALANCE * primal ? 0.5 : 1;
    this.z = z;
    if (mayAdapt && factor !== 1) {
      this.rho *= factor;
      this.u = this.u.map((value) => value / factor);
    }
  }
}

function extrapolate(now: Float64Array, before: Float64Array, momentum: number): Float64Array {
  const result = new Float64Array(now.length);
  for (let j = 0; j < now.length; j++) {
    result[j] = now[j] + momentum * (now[j] - before[j]);
  }
  return result;
}

/** Accelerated proximal gradient steps on the quadratic model, begun anew whenever they turn back. */
function* minimiseModel(
  regularizer: Regularizer,
  hessian: Float64Array,
  from: Iterate,
  enough: number,
) {
  let [x, slopes] = [from.x, from.gradient];
  let [ahead, slopesAhead] = [x, slopes];
  let curvature = maxAbs(hessian);
  for (let steps = 0, run = 0; steps < MAX_INNER_STEPS; steps++) {
    yield;
    const next = ahead.slice();
    addScaled(next, -1 / curvature, slopesAhead);
    regularizer.prox(next, 1 / curvature);
    const step = difference(next, ahead);
    const change = multiply(hessian, step);
    if (dot(step, change) > curvature * dot(step, step)) {
      curvature *= 2;
      continue;
    }
    if (curvature * maxAbs(step) <= enough) {
      return next;
    }
    addScaled(change, 1, slopesAhead);
    run = dot(step, difference(next, x)) < 0 ? 0 : run + 1;
    const momentum = run / (run + 3);
    ahead = extrapolate(next, x, momentum);
    slopesAhead = extrapolate(change, slopes, momentum);
    [x, slopes] = [next, change];
  }
  return x;
}

/** Proximal Newton (Lee, Sun and Saunders 2014). The search along each step keeps it in the domain. */
export async function* proximalNewton(
  objective: Composite,
  hessianAt: HessianAt,
  start: Float64Array,
): Iterates {
  const { regularizer, job } = objective;
  let current: Iterate | undefined = await evaluateAt(objective, start);
  let hessian: Float64Array | undefined;
  for (let before = Infinity; current;) {
    const from: Iterate = current;
    yield from;
    const residual = proximalResidual(regularizer, from);
    hessian = hessian && residual < GOOD_STEP * before ? hessian : await hessianAt(from.x);
    before = residual;
    const target = await drive(minimiseModel(regularizer, hessian, from, FORCING * residual), job);
    current = await searchCurve(objective, from, lineBetween(from.x, target));
  }
}

const NO_PENALTY: Regularizer = { value: () => 0, prox: () => undefined };
/** ADMM's iterations between two looks at z, each of which costs an evaluation. */
const ADMM_STRIDE = 10;

/**
 * ADMM with Newton steps for θ (Tansey et al. 2015, §4.1). θ never leaves the domain. The iterates
 * are those z, whose zeros are exact, that are within it too.
 */
export async function* admm(
  objective: Composite,
  hessianAt: HessianAt,
  start: Float64Array,
  rho = 1,
): Iterates {
  const first = await evaluateAt(objective, start);
  yield first;
  const split = new Splitting(objective.regularizer, first, rho);
  let [theta, loss] = [start, { value: first.value - first.penalty, gradient: first.gradient }];
  let hessian = await hessianAt(start);
  const factorise = async () => ({
    rho: split.rho,
    factor: await drive(factorWithRidge(hessian, start.length, split.rho), objective.job),
  });
  let system = await factorise();
  const augment = (x: Float64Array, plain: typeof loss) => ({
    value: plain.value + (split.rho / 2) * distance(x, difference(split.z, split.u)) ** 2,
    gradient: split.gradientAt(x, plain.gradient),
  });
  let tried = loss;
  const smooth = async (x: Float64Array) => augment(x, (tried = await objective.smooth(x)));

  for (let iteration = 1, outside = 0; outside < MAX_NEWTON_STEPS; iteration++) {
    let from: Iterate = { x: theta, penalty: 0, ...augment(theta, loss) };
    const enough = GOOD_STEP * maxAbs(from.gradient);
    for (let steps = 0; steps < MAX_NEWTON_STEPS && maxAbs(from.gradient) > enough; steps++) {
      if (steps > 0 || system.rho !== split.rho) {
        hessian = steps > 0 ? await hessianAt(theta) : hessian;
        system = await factorise();
      }
      const [origin, step] = [theta, solveCholesky(system.factor, from.gradient.slice())];
      const along = (length: number) => origin.map((x, j) => x - length * step[j]);
      const next = await searchCurve({ smooth, regularizer: NO_PENALTY }, from, along);
      if (!next) {
        break;
      }
      [from, theta, loss] = [next, next.x, tried];
    }
    split.follow(theta, iteration % ADMM_STRIDE === ADMM_STRIDE / 2);
    if (iteration % ADMM_STRIDE === 0) {
      const at = await evaluateAt(objective, split.z);
      outside = at.value < Infinity ? 0 : outside + 1;
      if (outside === 0) {
        yield at;
      }
    }
  }
}
