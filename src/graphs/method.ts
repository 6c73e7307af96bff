/** What a method of learning graphs is. It never sees names, missing-value policies or resampling. */
import { checkInteger, checkPositive, type Fields } from '../core/checks.js';
import type { Session } from '../engine/session.js';
import type { Observations } from './observations.js';
import type { Network } from './potentials.js';

export interface Estimate {
  readonly network: Network;
  readonly lambda: number | null;
  readonly nodeLambdas?: (number | null)[];
  readonly objective?: number;
  readonly gap: number;
  readonly converged: boolean;
  readonly warnings?: string[];
}

export interface Task extends Session {
  readonly data: Observations;
  /** The counts of each sample to fit. They are one batch. */
  readonly samples: readonly Float64Array[];
  /** For resamples, the fit of the whole data. They are not reported, so f32 may screen them. */
  readonly whole?: Estimate;
  /** The call's seed. Asking for it marks the result as random. */
  seed(): number;
  /** To be told the share of the batch that is done. */
  onShare(share: number): void;
}

export interface GraphMethod {
  readonly name: string;
  readonly isBinary: boolean;
  readonly options: readonly string[];
  /** Checks the options before any data is read. */
  prepare(options: Fields): (task: Task) => Promise<Estimate[]>;
}

export function readStopping(options: Fields, tolerance: number, maxIterations: number) {
  return {
    tolerance: checkPositive('tolerance', options.tolerance ?? tolerance),
    maxIterations: checkInteger('maxIterations', options.maxIterations ?? maxIterations, 1),
  };
}

export function readLambda({ lambda }: Fields): number | undefined {
  return lambda === undefined ? undefined : checkPositive('lambda', lambda);
}

/** The worst of many certificates. */
export function worstOf(proofs: readonly (Pick<Estimate, 'gap' | 'converged'> | undefined)[]) {
  return {
    gap: proofs.reduce((most, own) => Math.max(most, own?.gap ?? 0), 0),
    converged: proofs.every((own) => own?.converged ?? true),
  };
}

/** Once a criterion is this many parameters' worth above its least, it will not come back. */
const TURNED = 10;

/** Keeps the best fit of a path by an information criterion, and says when to go no further. */
export class BestFit<T> {
  fit: T;
  #score: number;
  readonly #price: number;

  /** `price` is what the criterion charges for the smallest change of the graph. */
  constructor(fit: T, score: number, price: number) {
    this.fit = fit;
    this.#score = score;
    this.#price = price;
  }

  /** Returns whether the path is worth following. */
  offer(score: number, fit: () => T): boolean {
    if (score < this.#score) {
      this.fit = fit();
      this.#score = score;
    }
    return score < this.#score + TURNED * this.#price;
  }
}
