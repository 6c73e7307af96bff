/**
 * One chain's linear predictor, offsets + X·β + B·(included·δ), and the moves of its parameters.
 *
 * All of β and δ move together, by a Langevin proposal that the Fisher information preconditions. The
 * paper's random walk would need about as many steps as there are vectors to go as far.
 */
import {
  factorGradually,
  invert,
  solveCholesky,
  solveLower,
  solveUpper,
} from '../../../math/cholesky.js';
import { rowsOf } from '../../../math/covariance.js';
import { asStep, type Pausing } from '../../../math/pauses.js';
import type { RandomStream } from '../../../math/random.js';
import { backtrack } from '../../../math/search.js';
import { addScaled, clamp, concatenated, dot, multiply, scaleEach } from '../../../math/vector.js';
import { logPriorOf, type Density } from '../../prior.js';
import type { Design } from '../table.js';
import type { Basis } from './moran.js';

/** Other values of the predictor, as the data see them. */
export interface Candidate {
  /** The log-likelihood ratio, or what stands in for it. */
  logRatio(): number;
  /** The slope of the log-likelihood in each row's predictor. */
  residuals(): Float64Array;
  accept(): void;
}

export interface Response {
  /** Undefined outside the supported range. */
  offer(predictors: Float64Array): Candidate | undefined;
  residuals(): Float64Array;
  /** Each row's Fisher information. */
  weights(): Float64Array;
}

export interface Structure {
  readonly design: Design;
  readonly basis: Basis;
  /** The region of each row, and their number. */
  readonly regionOf: Int32Array;
  readonly regions: number;
  /** The priors of β, that of the precision of δ, and the prior probability that a vector is included. */
  readonly priors: readonly Density[];
  readonly precisionPrior: Density | undefined;
  readonly inclusion: number;
}

/** The first precision gives effects about this sd. */
const FIRST_SD = 0.3;
const SCALE_MOVES = 3;

interface Normal {
  readonly mean: number;
  readonly precision: number;
}

function logNormal(value: number, { mean, precision }: Normal): number {
  return (Math.log(precision) - precision * (value - mean) ** 2) / 2;
}

export class Predictor {
  /** β and then δ. */
  values: Float64Array;
  readonly included: Uint8Array;
  precision: number;
  predictors: Float64Array;
  /** From 0 to 1, where a proposal forgets the present. */
  stepSize = 0.5;
  /** The Fisher information of all values, and for each vector the β that comes nearest to it. */
  information: Float64Array[] = [];
  nearest: Float64Array[] = [];
  readonly #structure: Structure;
  readonly #random: RandomStream;
  readonly #size: number;
  readonly #priorRows: Float64Array[];
  #totals: Record<'byRow' | 'byRegion' | 'byCovariate', Float64Array> | undefined;

  constructor(structure: Structure, coefficients: Float64Array, random: RandomStream) {
    const { basis, regions, precisionPrior } = structure;
    const count = basis.vectors.length;
    this.#structure = structure;
    this.#random = random;
    this.#size = coefficients.length;
    this.#priorRows = count > 0 ? rowsOf(basis.precision, count) : [];
    this.values = concatenated([coefficients, new Float64Array(count)]);
    this.included = new Uint8Array(count).fill(1);
    const variance =
      this.#priorRows.reduce((total, row, j) => total + 1 / (row[j] + 0.01), 0) / regions;
    this.precision = clamp(variance / FIRST_SD ** 2, ...(precisionPrior?.bulk ?? [1, 1]));
    this.predictors = this.#predict(this.values);
  }

  save() {
    const { values, included, precision, predictors, stepSize, information, nearest } = this;
    return { values, included, precision, predictors, stepSize, information, nearest };
  }

  restore(saved: ReturnType<Predictor['save']>): void {
    Object.assign(this, saved);
  }

  /** Of each region. */
  effects(values = this.values, included: ArrayLike<number> = this.included): Float64Array {
    const { basis, regions } = this.#structure;
    const effects = new Float64Array(regions);
    basis.vectors.forEach(
      (vector, j) => included[j] && addScaled(effects, values[this.#size + j], vector),
    );
    return effects;
  }

  /** `base` plus each row's region's effect, in place. */
  #addEffects(base: Float64Array, effects: Float64Array, scale = 1): Float64Array {
    const { regionOf } = this.#structure;
    for (let row = 0; row < base.length; row++) {
      base[row] += scale * effects[regionOf[row]];
    }
    return base;
  }

  #predict(values: Float64Array): Float64Array {
    const { design } = this.#structure;
    return this.#addEffects(design.predict(values.subarray(0, this.#size)), this.effects(values));
  }

  /** Sums of a number for each row. The present residuals are asked for again and again. */
  #totalsOf(byRow: Float64Array) {
    const { design, regionOf, regions } = this.#structure;
    if (this.#totals?.byRow !== byRow) {
      const byRegion = new Float64Array(regions);
      for (let row = 0; row < byRow.length; row++) {
        byRegion[regionOf[row]] += byRow[row];
      }
      this.#totals = { byRow, byRegion, byCovariate: design.gather(byRow) };
    }
    return this.#totals;
  }

  /** The transpose of the predictor's matrix, times a number for each row. */
  #gather(byRow: Float64Array, included: ArrayLike<number>): Float64Array {
    const { byCovariate, byRegion } = this.#totalsOf(byRow);
    const { vectors } = this.#structure.basis;
    const byVector = Float64Array.from(
      vectors,
      (vector, j) => included[j] && dot(vector, byRegion),
    );
    return concatenated([byCovariate, byVector]);
  }

  /** aᵀ·Q·b, for the weights' prior precision Q. */
  #form(a: Float64Array, b = a): number {
    return this.#priorRows.reduce((total, row, j) => total + (a[j] && a[j] * dot(row, b)), 0);
  }

  #logPrior(values: Float64Array): number {
    const form = this.#form(values.subarray(this.#size));
    return logPriorOf(this.#structure.priors, values) - (this.precision * form) / 2;
  }

  /** Of the log posterior. It only shapes proposals, so the priors of β are taken as normal. */
  #gradient(values: Float64Array, residuals: Float64Array): Float64Array {
    const weights = values.subarray(this.#size);
    return this.#gather(residuals, this.included).map((slope, a) => {
      if (a >= this.#size) {
        return slope - this.precision * dot(this.#priorRows[a - this.#size], weights);
      }
      const { bulk, sd } = this.#structure.priors[a];
      return slope - (values[a] - (bulk[0] + bulk[1]) / 2) / sd ** 2;
    });
  }

  /** Measures the information again. Proposals depend on it, so this is for the warm-up only. */
  *measure(response: Response): Pausing {
    const { design, priors, basis, regions } = this.#structure;
    const [size, weights, all] = [this.#size, response.weights(), this.included.map(() => 1)];
    const information = [];
    for (let a = 0; a < this.values.length; a++) {
      const unit = this.values.map((_, b) => Number(a === b));
      const effects = basis.vectors[a - size] ?? new Float64Array(regions);
      const column = this.#addEffects(multiply(design.x, unit.subarray(0, size)), effects);
      information.push(this.#gather(scaleEach(column, weights), all));
      information[a][a] += a < size ? priors[a].sd ** -2 : 0;
      yield;
    }
    const ofCoefficients = information.slice(0, size).map((row) => row.subarray(0, size));
    const inverse = invert(concatenated(ofCoefficients), size);
    this.information = information;
    this.nearest = information.slice(size).map((row) => multiply(inverse, row.subarray(0, size)));
  }

  /** The Cholesky factor of the posterior's approximate precision. */
  factor(): Pausing<Float64Array> {
    const [size, { length }] = [this.#size, this.values];
    const matrix = new Float64Array(length * length);
    const isSeen = (a: number) => a < size || this.included[a - size] === 1;
    for (let a = 0; a < length; a++) {
      for (let b = 0; b <= a; b++) {
        matrix[a * length + b] =
          (isSeen(a) && isSeen(b) ? this.information[a][b] : 0) +
          (b >= size ? this.precision * this.#priorRows[a - size][b - size] : 0);
      }
    }
    return factorGradually(matrix, length);
  }

  #candidateAt(values: Float64Array, response: Response, predictors = this.#predict(values)) {
    const isAllowed = logPriorOf(this.#structure.priors, values) > -Infinity;
    const candidate = isAllowed ? response.offer(predictors) : undefined;
    const accept = () => {
      candidate?.accept();
      [this.values, this.predictors] = [values, predictors];
    };
    const logPrior = () => this.#logPrior(values) - this.#logPrior(this.values);
    return candidate && { candidate, logPrior, accept };
  }

  /** A step of Newton's method, halved until it gains. */
  *climb(response: Response): Pausing {
    const factor = yield* this.factor();
    const step = solveCholesky(factor, this.#gradient(this.values, response.residuals()));
    const pointAt = (share: number) => this.values.map((value, a) => value + share * step[a]);
    const { trial, isAccepted } = yield* backtrack(
      asStep((share) => this.#candidateAt(pointAt(share), response)),
      (next) => next !== undefined && next.logPrior() + next.candidate.logRatio() > 0,
      1e-3,
    );
    if (isAccepted) {
      trial?.accept();
    }
  }

  /** Returns the probability with which the move was accepted. For a normal posterior that is always 1. */
  *move(response: Response, factor: Float64Array): Pausing<number> {
    yield;
    const { stepSize } = this;
    const drift = 1 - Math.sqrt(1 - stepSize ** 2);
    const pull = solveLower(factor, this.#gradient(this.values, response.residuals()));
    const noise = this.#random.normals(new Float64Array(pull.length));
    const step = pull.map((slope, a) => drift * slope + stepSize * noise[a]);
    const values = solveUpper(factor, step.slice()).map((change, a) => change + this.values[a]);
    yield;
    const next = this.#candidateAt(values, response);
    yield;
    if (!next) {
      return 0;
    }
    const back = solveLower(factor, this.#gradient(values, next.candidate.residuals())).map(
      (slope, a) => (step[a] + drift * slope) / stepSize,
    );
    yield;
    const logOdds =
      next.candidate.logRatio() + next.logPrior() + (dot(noise, noise) - dot(back, back)) / 2;
    if (this.#passes(logOdds)) {
      next.accept();
    }
    return Math.min(1, Math.exp(logOdds)) || 0;
  }

  /** The prior of one weight given the others. */
  #conditional(j: number) {
    const [row, weights] = [this.#priorRows[j], this.values.subarray(this.#size)];
    return { mean: weights[j] - dot(row, weights) / row[j], precision: this.precision * row[j] };
  }

  #drawWeight({ mean, precision }: Normal): number {
    return mean + this.#random.normal() / Math.sqrt(precision);
  }

  #passes(logOdds: number): boolean {
    return Math.log(this.#random.uniform()) < logOdds;
  }

  /**
   * A normal approximation to the posterior of weight j, from the residuals without it, and the odds
   * for including it that this gives. β gives way to the part of the vector that the covariates span.
   */
  #approximate(j: number, prior: Normal, residuals: Float64Array) {
    const { basis, inclusion } = this.#structure;
    const [row, nearest] = [this.information[this.#size + j], this.nearest[j]];
    const { byCovariate, byRegion } = this.#totalsOf(residuals);
    const precision = prior.precision + Math.max(0, row[this.#size + j] - dot(nearest, row));
    const slope = dot(basis.vectors[j], byRegion) - dot(nearest, byCovariate);
    const posterior = { mean: (slope + prior.precision * prior.mean) / precision, precision };
    const logPrior = Math.log(inclusion / (1 - inclusion));
    const logOdds = logPrior + logNormal(0, prior) - logNormal(0, posterior);
    return { posterior, logPrior, logOdds };
  }

  /**
   * Proposes to include vector j with a weight from its approximate posterior, or to drop it. Acceptance
   * is delayed (Christen and Fox 2005): the approximate odds turn most vectors away at next to no cost.
   */
  flip(response: Response, j: number): void {
    const { design, basis, priors } = this.#structure;
    const [at, nearest, prior] = [this.#size + j, this.nearest[j], this.#conditional(j)];
    const sign = this.included[j] === 1 ? -1 : 1;
    const forward = sign > 0 ? this.#approximate(j, prior, response.residuals()) : undefined;
    if (forward && !this.#passes(forward.logOdds)) {
      return;
    }
    const weight = forward ? this.#drawWeight(forward.posterior) : this.values[at];
    const shift = nearest.map((share) => -sign * weight * share);
    const values = this.values.with(at, weight);
    addScaled(values.subarray(0, this.#size), 1, shift);
    const predictors = this.#addEffects(multiply(design.x, shift), basis.vectors[j], sign * weight);
    addScaled(predictors, 1, this.predictors);
    const next = this.#candidateAt(values, response, predictors);
    const flip = forward ?? (next && this.#approximate(j, prior, next.candidate.residuals()));
    if (!next || !flip || (!forward && !this.#passes(-flip.logOdds))) {
      return;
    }
    const logEntry = flip.logPrior + logNormal(weight, prior) - logNormal(weight, flip.posterior);
    const logPrior = logPriorOf(priors, values) - logPriorOf(priors, this.values);
    const logOdds = next.candidate.logRatio() + logPrior + sign * (logEntry - flip.logOdds);
    if (this.#passes(logOdds)) {
      next.accept();
      this.included[j] ^= 1;
      this.values[at] = sign > 0 ? weight : this.#drawWeight(prior);
    }
  }

  /**
   * Draws the weights that the data do not see, and then the precision. Those weights would pin it down,
   * so it also moves together with their scale.
   */
  updatePrecision(): void {
    const { precisionPrior } = this.#structure;
    const weights = this.values.subarray(this.#size);
    if (!precisionPrior || weights.length === 0) {
      return;
    }
    this.included.forEach(
      (isIn, j) => isIn || (weights[j] = this.#drawWeight(this.#conditional(j))),
    );
    const [seen, unseen] = [1, 0].map((state) =>
      weights.map((weight, j) => (this.included[j] === state ? weight : 0)),
    );
    const forms = [this.#form(seen), 2 * this.#form(seen, unseen), this.#form(unseen)];
    const logWeight = (precision: number) =>
      logPriorOf([precisionPrior], [precision]) + Math.log(precision);
    const drawn = (2 * this.#random.gamma(weights.length / 2)) / (forms[0] + forms[1] + forms[2]);
    const first = this.#passes(logWeight(drawn) - logWeight(this.precision))
      ? drawn
      : this.precision;

    const count = this.included.reduce((a, b) => a + b);
    const logDensity = (precision: number) => {
      const cross = Math.sqrt(precision * first) * forms[1];
      return (
        logWeight(precision) + (count * Math.log(precision) - precision * forms[0] - cross) / 2
      );
    };
    this.precision = first;
    for (let move = 0; move < SCALE_MOVES; move++) {
      const next = this.precision * Math.exp((3 * this.#random.normal()) / Math.sqrt(count + 0.5));
      this.precision = this.#passes(logDensity(next) - logDensity(this.precision))
        ? next
        : this.precision;
    }
    addScaled(weights, Math.sqrt(first / this.precision) - 1, unseen);
  }
}
