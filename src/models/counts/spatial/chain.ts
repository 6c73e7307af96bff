/** One chain of the spatial model: a cycle over the risks, the means, the basis and the dispersion. */
import { mapPausing, type Pausing } from '../../../math/pauses.js';
import type { RandomStream } from '../../../math/random.js';
import { clamp } from '../../../math/vector.js';
import { logPriorOf, type Density } from '../../prior.js';
import type { RateSpline } from '../rate-spline.js';
import { CountLikelihood } from './likelihood.js';
import { Predictor, type Response, type Structure } from './predictor.js';

export interface Setting {
  readonly counts: Float64Array;
  readonly spline: RateSpline;
  readonly means: Structure;
  readonly risks: Structure | undefined;
  /** Undefined if ν is held. */
  readonly nuPrior: Density | undefined;
  readonly start: {
    readonly means: Float64Array;
    readonly risks: Float64Array;
    readonly nu: number;
  };
  readonly isExchange: boolean;
  readonly warmup: number;
}

const NEWTON_STEPS = 6;
/** The noise of an exchange allows only short moves, so an iteration has several. */
const EXCHANGE_MOVES = 8;
const ACCEPTANCE = { exact: 0.7, exchange: 0.35, nu: 0.4 };
/** Each vector is offered a flip once in this many iterations. */
const FLIP_PERIOD = 8;
/** The information is measured again at these shares of the warm-up. */
const MEASURES = [0.05, 0.2, 0.5];

interface Part {
  readonly predictor: Predictor;
  readonly response: Response;
  readonly structure: Structure;
}

export class SpatialChain {
  /** That of the means, and then any of the risks. */
  readonly parts: Part[];
  /** The probability with which the last moves of the means were accepted. */
  acceptance = 0;
  readonly #setting: Setting;
  readonly #random: RandomStream;
  readonly #likelihood: CountLikelihood;
  #nuStep: number;

  constructor(setting: Setting, random: RandomStream) {
    const { counts, spline, start, means, risks } = setting;
    const first = new Predictor(means, start.means, random);
    const second = risks && new Predictor(risks, start.risks, random);
    const slice = spline.at(start.nu);
    const from = { logMeans: first.predictors, slice, logits: second?.predictors };
    this.#setting = setting;
    this.#random = random;
    this.#likelihood = new CountLikelihood(counts, from, random);
    this.#nuStep = 3 / Math.sqrt(counts.length);
    this.parts = [{ predictor: first, response: this.#likelihood.ofMeans, structure: means }];
    if (second) {
      this.parts.push({ predictor: second, response: this.#likelihood.ofRisks, structure: risks });
    }
  }

  get nu(): number {
    return this.#likelihood.nu;
  }

  save() {
    const predictors = this.parts.map(({ predictor }) => predictor.save());
    const { nu, indicators } = this.#likelihood;
    return { predictors, nu, nuStep: this.#nuStep, indicators };
  }

  restore({ predictors, nu, nuStep, indicators }: ReturnType<SpatialChain['save']>): void {
    const place = {
      logMeans: predictors[0].predictors,
      logits: predictors.at(1)?.predictors,
      slice: this.#setting.spline.at(nu),
    };
    this.parts.forEach(({ predictor }, k) => predictor.restore(predictors[k]));
    this.#likelihood.moveTo(place, indicators);
    this.#nuStep = nuStep;
  }

  #measure(): Pausing<unknown> {
    return mapPausing(this.parts, ({ predictor, response }) => predictor.measure(response));
  }

  /** The means are held, and they are orthogonal to ν, so it moves well alone. */
  #moveNu(prior: Density, gain: number): void {
    const nu = this.nu * Math.exp(this.#nuStep * this.#random.normal());
    const logPrior = logPriorOf([prior], [nu]) - prior.log(this.nu) + Math.log(nu / this.nu);
    const candidate =
      logPrior > -Infinity
        ? this.#likelihood.offer(this.parts[0].predictor.predictors, this.#setting.spline.at(nu))
        : undefined;
    const probability = candidate ? Math.min(1, Math.exp(candidate.logRatio() + logPrior)) || 0 : 0;
    if (this.#random.uniform() < probability) {
      candidate?.accept();
    }
    this.#nuStep *= Math.exp(gain * (probability - ACCEPTANCE.nu));
  }

  *#update(part: Part, iteration: number, gain: number, isNoisy: boolean): Pausing<number> {
    const { predictor, response, structure } = part;
    const factor = yield* predictor.factor();
    const moves = isNoisy ? EXCHANGE_MOVES : 1;
    let acceptance = 0;
    for (let move = 0; move < moves; move++) {
      acceptance += (yield* predictor.move(response, factor)) / moves;
    }
    const miss = acceptance - (isNoisy ? ACCEPTANCE.exchange : ACCEPTANCE.exact);
    predictor.stepSize = clamp(predictor.stepSize * Math.exp(gain * miss), 1e-3, 1);
    const { length } = predictor.included;
    const period = Math.min(FLIP_PERIOD, length);
    for (let j = iteration % period; structure.inclusion < 1 && j < length; j += period) {
      predictor.flip(response, j);
      yield;
    }
    predictor.updatePrecision();
    return acceptance;
  }

  /** The first half of the warm-up always goes by the likelihood, which finds the posterior far sooner. */
  *iterate(iteration: number): Pausing {
    const { warmup, isExchange, nuPrior } = this.#setting;
    for (let step = 0; iteration === 0 && step < NEWTON_STEPS; step++) {
      yield* this.#measure();
      yield* mapPausing(this.parts, ({ predictor, response }) => predictor.climb(response));
    }
    if (isExchange && iteration === warmup >> 1) {
      this.#likelihood.startExchange();
    }
    if (iteration > 0 && MEASURES.some((share) => iteration === Math.floor(share * warmup))) {
      yield* this.#measure();
    }
    const gain = iteration < warmup ? 1 / Math.sqrt(1 + (iteration % Math.ceil(warmup / 2))) : 0;
    this.#likelihood.updateIndicators();
    yield;
    [this.acceptance] = yield* mapPausing(this.parts, (part, k) =>
      this.#update(part, iteration, gain, this.#likelihood.indicators !== undefined && k === 0),
    );
    if (nuPrior) {
      this.#moveNu(nuPrior, gain);
    }
    yield;
  }
}
