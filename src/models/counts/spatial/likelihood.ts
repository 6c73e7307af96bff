/**
 * One chain's view of the counts: mean-parameterised Conway-Maxwell-Poisson, and 0 for any row that is
 * not at risk. Moves are judged in one of two ways.
 *
 * By exchange (Kang, Hughes and Haran 2024, §3.3), which needs no normaliser, and keeps an indicator of
 * risk for each zero. Or by the likelihood, with log Z from the spline and the indicators summed out.
 */
import { Envelope } from '../../../kernels/counts/envelope.js';
import { logFactorial, logTerm } from '../../../math/com-poisson.js';
import { logGamma } from '../../../math/gamma.js';
import type { RandomStream } from '../../../math/random.js';
import { clamp, max } from '../../../math/vector.js';
import { MAX_LOG_MEAN, type Slice } from '../rate-spline.js';
import type { Candidate, Response } from './predictor.js';

/** Each row's distribution, and the log probability of its count if it is at risk. */
interface Rates {
  readonly slice: Slice;
  readonly means: Float64Array;
  readonly logRates: Float64Array;
  readonly slopes: Float64Array;
  readonly logProbabilities: Float64Array;
}

interface Place {
  readonly logMeans: Float64Array;
  readonly slice: Slice;
  readonly logits?: Float64Array;
}

/** Beyond this a probability of risk would round to 0 or 1. */
const MAX_LOGIT = 35;
const envelope = new Envelope();

function risksOf(logits: Float64Array): Float64Array {
  return logits.map((logit) => 1 / (1 + Math.exp(-clamp(logit, -MAX_LOGIT, MAX_LOGIT))));
}

function logNegativeBinomial(count: number, mean: number, size: number): number {
  const ways = count === 0 ? 0 : logGamma(count + size) - logGamma(size) - logFactorial(count);
  return ways - size * Math.log1p(mean / size) - count * Math.log1p(size / mean);
}

/**
 * Whether a zero is at risk after a proposal to change that. The auxiliary count has a negative binomial
 * density while it is not at risk, so that Z cancels (§3.3.1).
 */
export function exchangeRisk(
  isAtRisk: boolean,
  { risk, mean, logRate, nu }: Record<'risk' | 'mean' | 'logRate' | 'nu', number>,
  random: RandomStream,
): boolean {
  const count = isAtRisk
    ? envelope.set(Math.log((random.gamma(nu) * mean) / nu + 1e-300), 1).draw(random)
    : envelope.set(logRate, nu).draw(random);
  const logOdds =
    Math.log(risk / (1 - risk)) +
    logNegativeBinomial(count, mean, nu) -
    logTerm(count, logRate, nu);
  return Math.log(random.uniform()) < (isAtRisk ? -logOdds : logOdds) ? !isAtRisk : isAtRisk;
}

export class CountLikelihood {
  readonly #counts: Float64Array;
  readonly #random: RandomStream;
  #rates: Rates;
  #risks: Float64Array | undefined;
  /** Under exchange, 1 for each row that is at risk. */
  indicators: Float64Array | undefined;
  /** The present log-likelihood, once it is known. */
  #total: number | undefined;
  /** Those of the means and of the risks, likewise. */
  #residuals: Partial<Record<'means' | 'risks', Float64Array>> = {};
  /** Two take turns: that of the present rates is held, and a candidate lasts until the next. */
  readonly #buffers: Float64Array[] = [];
  #held: ArrayBufferLike | undefined;

  constructor(counts: Float64Array, start: Place, random: RandomStream) {
    this.#counts = counts;
    this.#random = random;
    this.#rates = this.#ratesAt(start.logMeans, start.slice);
    this.#held = this.#rates.means.buffer;
    this.#risks = start.logits && risksOf(start.logits);
  }

  get nu(): number {
    return this.#rates.slice.nu;
  }

  /** Puts it at another state. */
  moveTo({ logMeans, slice, logits }: Place, indicators: Float64Array | undefined): void {
    this.#rates = this.#ratesAt(logMeans, slice);
    this.#held = this.#rates.means.buffer;
    [this.#risks, this.indicators] = [logits && risksOf(logits), indicators];
    [this.#total, this.#residuals] = [undefined, {}];
  }

  #ratesAt(logMeans: Float64Array, slice: Slice): Rates {
    const { length } = logMeans;
    const spare = this.#buffers.find((candidate) => candidate.buffer !== this.#held);
    const all = spare ?? this.#buffers[this.#buffers.push(new Float64Array(4 * length)) - 1];
    const [means, logRates, slopes, logProbabilities] = [0, 1, 2, 3].map((k) =>
      all.subarray(k * length, (k + 1) * length),
    );
    for (let row = 0; row < length; row++) {
      slice.moveTo(logMeans[row]);
      means[row] = Math.exp(logMeans[row]);
      logRates[row] = slice.logRate;
      slopes[row] = slice.slope;
      logProbabilities[row] = slice.logProbability(this.#counts[row], means[row]);
    }
    return { slice, means, logRates, slopes, logProbabilities };
  }

  /** With the indicators summed out, or under exchange, that of the indicators alone. */
  #logLikelihood({ logProbabilities }: Rates, risks: Float64Array | undefined): number {
    const [counts, indicators] = [this.#counts, this.indicators];
    let total = 0;
    let product = 1;
    for (let row = 0; row < counts.length; row++) {
      const risk = risks ? risks[row] : 1;
      if (indicators) {
        product *= indicators[row] === 1 ? risk : 1 - risk;
      } else if (counts[row] > 0 || !risks) {
        total += logProbabilities[row];
        product *= risk;
      } else {
        product *= 1 - risk + risk * Math.exp(logProbabilities[row]);
      }
      // One logarithm serves many rows.
      if (product < 1e-200) {
        total += Math.log(product);
        product = 1;
      }
    }
    return total + Math.log(product);
  }

  /** The probability that a row is at risk, given its count. */
  #atRisk(row: number, rates: Rates, risks: Float64Array | undefined): number {
    if (this.indicators || !risks || this.#counts[row] > 0) {
      return this.indicators?.[row] ?? 1;
    }
    const joint = risks[row] * Math.exp(rates.logProbabilities[row]);
    return joint / (1 - risks[row] + joint);
  }

  #exchangeRatio(to: Rates, indicators: Float64Array): number {
    const [from, counts, { nu }] = [this.#rates, this.#counts, to.slice];
    let total = 0;
    for (let row = 0; row < counts.length; row++) {
      if (indicators[row] === 1) {
        const other = envelope.set(to.logRates[row], nu).draw(this.#random);
        total +=
          (counts[row] - other) * (to.logRates[row] - from.logRates[row]) -
          (nu - from.slice.nu) * (logFactorial(counts[row]) - logFactorial(other));
      }
    }
    return total;
  }

  #candidate(
    kind: 'means' | 'risks',
    rates: Rates,
    risks: Float64Array | undefined,
    residualsOf: () => Float64Array,
  ): Candidate {
    let total: number | undefined;
    let residuals: Float64Array | undefined;
    return {
      residuals: () => (residuals ??= residualsOf()),
      logRatio: () => {
        if (this.indicators && kind === 'means') {
          return this.#exchangeRatio(rates, this.indicators);
        }
        total = this.#logLikelihood(rates, risks);
        return total - (this.#total ??= this.#logLikelihood(this.#rates, this.#risks));
      },
      accept: () => {
        [this.#rates, this.#risks, this.#total] = [rates, risks, total];
        this.#held = rates.means.buffer;
        this.#residuals = { [kind]: residuals };
      },
    };
  }

  #countResiduals(rates: Rates): Float64Array {
    const residuals = new Float64Array(this.#counts.length);
    for (let row = 0; row < residuals.length; row++) {
      const atRisk = this.#atRisk(row, rates, this.#risks);
      residuals[row] = atRisk * (this.#counts[row] - rates.means[row]) * rates.slopes[row];
    }
    return residuals;
  }

  /** Other means, or the same under another ν. */
  offer(logMeans: Float64Array, slice = this.#rates.slice): Candidate | undefined {
    if (!(max(logMeans) < MAX_LOG_MEAN)) {
      return undefined;
    }
    const rates = this.#ratesAt(logMeans, slice);
    return this.#candidate('means', rates, this.#risks, () => this.#countResiduals(rates));
  }

  /** As the predictor of the log means sees it. */
  get ofMeans(): Response {
    return {
      offer: (logMeans) => this.offer(logMeans),
      residuals: () => (this.#residuals.means ??= this.#countResiduals(this.#rates)),
      weights: () =>
        this.#rates.means.map(
          (mean, row) =>
            this.#atRisk(row, this.#rates, this.#risks) * mean * this.#rates.slopes[row],
        ),
    };
  }

  /** As the predictor of the logits of risk sees it. */
  get ofRisks(): Response {
    const present = () => this.#risks ?? this.#counts.map(() => 1);
    const residualsAt = (risks: Float64Array) =>
      risks.map((risk, row) => this.#atRisk(row, this.#rates, risks) - risk);
    return {
      offer: (logits) => {
        const risks = risksOf(logits);
        return this.#candidate('risks', this.#rates, risks, () => residualsAt(risks));
      },
      residuals: () => (this.#residuals.risks ??= residualsAt(present())),
      // A zero that may well be at risk says less about the risk than an indicator would.
      weights: () =>
        present().map((risk, row) => {
          const { means, slopes } = this.#rates;
          const zero = this.indicators ? 0 : Math.exp(-means[row] * Math.min(1, slopes[row]));
          return (risk * (1 - risk) ** 2 * (1 - zero)) / (1 - risk + risk * zero);
        }),
    };
  }

  /** From now on moves are judged by exchange. */
  startExchange(): void {
    this.indicators = this.#counts.map((_, row) =>
      Number(this.#random.uniform() < this.#atRisk(row, this.#rates, this.#risks)),
    );
    [this.#total, this.#residuals] = [undefined, {}];
  }

  updateIndicators(): void {
    const [indicators, risks, { means, logRates }] = [this.indicators, this.#risks, this.#rates];
    if (!indicators || !risks) {
      return;
    }
    for (let row = 0; row < risks.length; row++) {
      if (this.#counts[row] === 0) {
        const zero = { risk: risks[row], mean: means[row], logRate: logRates[row], nu: this.nu };
        indicators[row] = Number(exchangeRisk(indicators[row] === 1, zero, this.#random));
      }
    }
    [this.#total, this.#residuals] = [undefined, {}];
  }
}
