/** What a method of learning graphs is. It never sees resampling, only samples to fit. */
import { checkInteger, checkNumber, checkPositive, type Fields } from '../../core/checks.js';
import type { Session } from '../../engine/session.js';
import type { Pausing } from '../../math/pauses.js';
import type { Edge, Graph } from '../graph.js';

/** Two of the nodes that vary, by their places. Unless the graph is directed, i < j. */
export interface Ends {
  readonly i: number;
  readonly j: number;
}

/** The order of a graph's edges. */
export function byEnds(a: Ends, b: Ends): number {
  return a.i - b.i || a.j - b.j;
}

/** The cost of describing an edge, for which its weights in all resamples are sorted. */
export const EDGE_COST = 20_000;

export interface Link extends Ends {
  readonly weight: number;
}

/** How a fit was tuned, and how well it was solved. */
export interface Proof extends Pick<Graph, 'lambda' | 'nodeLambdas' | 'objective'> {
  readonly gap: number;
  readonly converged: boolean;
  readonly warnings?: string[];
}

/** What resampling has found of each edge. */
export interface Verdict {
  readonly keeps: (ends: Ends) => boolean;
  readonly figures: (ends: Ends) => Pick<Edge, 'stability' | 'lower' | 'upper'>;
}

/** The part of a result that is a method's own. */
export type Findings<G extends Graph> = Omit<
  G,
  Exclude<keyof Graph, 'nodes' | 'edges' | 'directed'>
>;

export interface Fit<Found> extends Proof {
  readonly links: readonly Link[];
  describe(verdict: Verdict): Pausing<Found>;
}

export interface Batch extends Session {
  /** The counts of the rows in each sample to fit. */
  readonly samples: readonly Float64Array[];
  /** Resamples are not reported, so f32 may screen them. */
  readonly isResample: boolean;
  /** For resamples, the λ of the whole data's fit, which a method need not then choose again. */
  readonly wholeLambda?: number;
  /** The call's seed. Asking for it marks the result as random. */
  seed(): number;
  /** To be told the share of the batch that is done. */
  onShare(share: number): void;
}

/** A method with its data. */
export interface Study<Found> {
  /** How often each row was seen. A resample is another such array. */
  readonly counts: Float64Array;
  /** The number of nodes that vary. */
  readonly size: number;
  fit(batch: Batch): Promise<Fit<Found>[]>;
}

export interface GraphMethod<Found> {
  readonly name: string;
  readonly options: readonly string[];
  /** Checks the options, and then reads the data. */
  study(session: Session, input: unknown, options: Fields): Pausing<Study<Found>>;
}

/** For a method that takes its samples in turn. `onShare` is then for the one in hand. */
export function inTurn<T>(fit: (counts: Float64Array, batch: Batch) => Promise<T>) {
  return async (batch: Batch): Promise<T[]> => {
    const fits = [];
    for (const [index, counts] of batch.samples.entries()) {
      const onShare = (share: number) => batch.onShare((index + share) / batch.samples.length);
      await batch.job.checkpoint();
      fits.push(await fit(counts, { ...batch, onShare }));
    }
    return fits;
  };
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

/** The γ of EBIC. */
export function readGamma({ gamma }: Fields, byDefault: number): number {
  return checkNumber('gamma', gamma ?? byDefault, 0, 1);
}

/** The worst of many certificates. */
export function worstOf(proofs: readonly (Pick<Proof, 'gap' | 'converged'> | undefined)[]) {
  return {
    gap: proofs.reduce((most, own) => Math.max(most, own?.gap ?? 0), 0),
    converged: proofs.every((own) => own?.converged ?? true),
  };
}
