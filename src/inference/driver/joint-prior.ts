/** The prior of all of a model's parameters together. */
import { checkOptionNames, invalidOption } from '../../core/checks.js';
import * as option from '../../core/options.js';
import type { RunLog } from '../../engine/run.js';
import { numericalGradient } from '../../math/differences.js';
import { FINITE, readVector } from '../../math/grid.js';
import type { RandomStream } from '../../math/random.js';
import { clamp, norm } from '../../math/vector.js';
import type { Whitening } from '../../math/whitening.js';
import type { NormalApproximation } from '../../models/abilities.js';
import { parameterNames, type Model } from '../../models/model.js';
import { logPriorOf, readPrior, type Density, type Prior } from '../../models/prior.js';
import type { Posterior } from '../posterior.js';

/** A start stays this share of a prior's range away from its ends. */
const MARGIN = 1e-6;
/** A half-normal has its mean 1.32 sd from its bound, and an exponential 1 sd. */
const PILED_UP = 1.12;

export const PRIORS = option.deferred<Readonly<Record<string, Prior>>>({
  range: 'a prior for each of some parameters',
  byDefault: "the model's",
  help: 'By name: uniform or log-uniform with lower and upper; or normal with mean and sd, or gamma with shape and rate, either of which may be cut.',
});

export class JointPrior {
  readonly densities: readonly Density[];
  readonly #model: Model;
  readonly #isDefault: boolean[];

  /** `given` has priors by name, which replace the model's. */
  constructor(model: Model, given: unknown = {}) {
    checkOptionNames('priors', given, parameterNames(model));
    const chosen = new Map(Object.entries(given));
    this.#model = model;
    this.#isDefault = model.parameters.map(({ name }) => chosen.get(name) === undefined);
    this.densities = model.parameters.map((parameter) =>
      readPrior(parameter.name, chosen.get(parameter.name) ?? parameter.prior, parameter),
    );
  }

  /** Does the slow part of `log`, if the model's bounds have one. */
  prepare(theta: Float64Array): Iterable<void> {
    const prepare = this.#model.constraints?.prepare;
    return prepare && logPriorOf(this.densities, theta) > -Infinity ? prepare(theta) : [];
  }

  /** But for a constant. */
  log(theta: Float64Array): number {
    const total = logPriorOf(this.densities, theta);
    const isOut =
      total > -Infinity && this.#model.constraints?.slacks(theta).some((slack) => slack <= 0);
    return isOut ? -Infinity : total;
  }

  /** The option `name`, which must be a θ that is allowed. */
  readPoint(name: string, given: unknown): Float64Array {
    const point = readVector(name, given, this.densities.length, FINITE);
    if (this.log(point) === -Infinity) {
      throw invalidOption(name, 'a point that the priors allow', given);
    }
    return point;
  }

  /** The gradient of `log`, with 0 where a bound is too near to tell. */
  gradient(theta: Float64Array): Float64Array {
    return numericalGradient((at) => logPriorOf(this.densities, at), theta).map((slope) =>
      Number.isFinite(slope) ? slope : 0,
    );
  }

  /**
   * A smooth function of whitened θ that is 0 at every bound, and nearly 1 a few units inside.
   * Stein's identities hold only for functions that vanish where the posterior is cut off.
   */
  taper(whitening: Whitening): (place: Float64Array) => number {
    const slacksAt = (place: Float64Array) => {
      const theta = whitening.pointOf(place);
      return [
        ...this.densities.flatMap(({ lower, upper }, a) => [theta[a] - lower, upper - theta[a]]),
        ...(this.#model.constraints?.slacks(theta) ?? []),
      ];
    };
    const origin = whitening.centre.map(() => 0);
    const scales = slacksAt(origin).map((slack, k) =>
      norm(origin.map((_, a) => slacksAt(origin.with(a, 1))[k] - slack)),
    );
    return (place) =>
      slacksAt(place).reduce((all, slack, k) => all * Math.tanh(slack / scales[k] || 0), 1);
  }

  /** The point nearest to `to` on the way from `from`, which is allowed, that is well inside the bounds. */
  toward(from: Float64Array, to: Float64Array): Float64Array {
    let point = to.map((value, a) => {
      const { lower, upper, bulk } = this.densities[a];
      const margin = MARGIN * (bulk[1] - bulk[0]);
      return clamp(value, lower + margin, upper - margin);
    });
    for (let tries = 0; tries < 60 && this.log(point) === -Infinity; tries++) {
      point = point.map((value, a) => (value + from[a]) / 2);
    }
    return point;
  }

  /** A standard normal draw in whitened coordinates, among those that are allowed. */
  drawNear(whitening: Whitening, random: RandomStream): Float64Array {
    for (let tries = 0; ; tries++) {
      const point = whitening.pointOf(whitening.centre.map(() => random.normal()));
      if (this.log(point) > -Infinity || tries === 100) {
        return this.toward(whitening.centre, point);
      }
    }
  }

  /** Moves a guess to where the prior allows it, and makes it no vaguer than the prior. */
  confine({ estimate, covariance }: NormalApproximation): NormalApproximation {
    const size = estimate.length;
    const scales = this.densities.map(({ bulk }, a) =>
      Math.min(1, (bulk[1] - bulk[0]) / 6 / Math.sqrt(covariance[a * size + a])),
    );
    const inBulk = estimate.map((value, a) => clamp(value, ...this.densities[a].bulk));
    const scale = (entry: number, at: number) =>
      entry * scales[at % size] * scales[Math.floor(at / size)];
    return { estimate: this.toward(estimate, inBulk), covariance: covariance.map(scale) };
  }

  /** Warns where the data want what a default prior forbids. */
  review(summaries: Posterior['parameters'], log: RunLog): void {
    this.#model.parameters.forEach((parameter, a) => {
      const { mean, sd } = summaries[parameter.name];
      const { lower, upper } = this.densities[a];
      const bound = [lower, upper].find((end) => Math.abs(mean - end) < PILED_UP * sd);
      // A gamma prior has no end of its own, and its draws are skewed enough to look piled up.
      if (bound !== undefined && this.#isDefault[a] && parameter.prior.type !== 'gamma') {
        const isEnd = bound === parameter.lower || bound === parameter.upper;
        log.warn(
          `The draws of ${parameter.name} pile up at ${Number(bound.toPrecision(3))}, ` +
            (isEnd
              ? 'where the model ends. Another model may suit the data better.'
              : 'where its default prior ends. Give a wider prior if values beyond make sense.'),
        );
      }
    });
  }
}
