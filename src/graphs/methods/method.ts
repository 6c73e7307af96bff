/** What a method of learning graphs is. It never sees resampling, only samples to fit. */
import type { Checked, Described, Options } from '../../core/options.js';
import type { Session } from '../../engine/session.js';
import type { Routine } from '../../engine/threads/protocol.js';
import { mapGradually, type Pausing } from '../../math/pauses.js';
import type { DataSource } from '../data/source.js';
import type { Certificate, Edge, Graph } from '../graph.js';

/** An entry of catalogue.ts. */
export interface GraphMethod<
  Name extends string = string,
  Some extends Options = Options,
  G extends Graph = Graph,
> extends Described<Name, Some> {
  /** It only carries the type. */
  readonly result?: G;
  /** What a caller must give, in phrases. */
  readonly needs?: readonly string[];
  /** Its option, if any, that names a column which labels the rows and is no node. */
  readonly labelColumn?: string;
  /** @internal What it has workers do. Its resamples need none. */
  readonly routines?: readonly Routine[];
  /** @internal Reads the data. */
  prepare(
    session: Session,
    source: DataSource,
    options: Checked<Some>,
  ): Pausing<PreparedProblem<G>>;
}

/** A method with its data. */
export interface PreparedProblem<G extends Graph = Graph> {
  /** How often each row was seen. A resample is another such array. */
  readonly counts: Float64Array;
  /** The number of nodes that vary. */
  readonly size: number;
  fit(batch: SampleBatch): Promise<Fit<G>[]>;
}

export interface SampleBatch extends Session {
  /** The counts of the rows in each sample to fit. */
  readonly samples: readonly Float64Array[];
  /** Resamples are not reported, so f32 may screen them, or fit them. */
  readonly isResample: boolean;
  /** For the whole data, how many resamples will follow. They run where it has run. */
  readonly resamplesToCome?: number;
  /** For resamples, the λ of the whole data's fit, which a method need not then choose again. */
  readonly wholeLambda?: number;
  /** The call's seed. Asking for it marks the result as random. */
  readonly seed: () => number;
  /** To be told the share of the batch that is done. */
  readonly onShare: (share: number) => void;
}

/** How well a fit was solved. */
export interface Convergence extends Pick<Graph, 'certificate' | 'gap' | 'converged'> {
  /** The warning if it has not converged: what stopped it, and what to do. Default: to raise maxIterations. */
  readonly shortfall?: string;
}

/** That, and how it was tuned. */
export interface FitDiagnostics
  extends Convergence, Pick<Graph, 'lambda' | 'nodeLambdas' | 'objective'> {
  readonly warnings?: string[];
}

export interface Fit<G extends Graph = Graph> extends FitDiagnostics {
  readonly edges: readonly IndexedEdge[];
  describe(stability: EdgeStability): Pausing<FittedModel<G>>;
}

/** The part of a result that is a method's own. */
export type FittedModel<G extends Graph> = Omit<
  G,
  Exclude<keyof Graph, 'nodes' | 'edges' | 'directed'>
>;

/** Two of the nodes that vary, by their places. Unless the graph is directed, i < j. */
export interface NodePair {
  readonly i: number;
  readonly j: number;
}

export interface IndexedEdge extends NodePair {
  readonly weight: number;
}

/** What resampling has found of each edge. */
export interface EdgeStability {
  readonly keeps: (ends: NodePair) => boolean;
  readonly figures: (ends: NodePair) => Pick<Edge, 'stability' | 'lower' | 'upper'>;
}

/** The order of a graph's edges. */
export function byEnds(a: NodePair, b: NodePair): number {
  return a.i - b.i || a.j - b.j;
}

/** The cost of describing an edge, for which its weights in all resamples are sorted. */
export const EDGE_COST = 20_000;

/** The edges that resampling keeps, as a result has them. */
export function nameEdges<Pair extends NodePair, Details extends Pick<Edge, 'weight'>>(
  nodes: readonly { readonly name: string }[],
  edges: readonly Pair[],
  { keeps, figures }: EdgeStability,
  detailsOf: (edge: Pair) => Details,
) {
  return mapGradually(edges.filter(keeps), EDGE_COST, (edge) => ({
    from: nodes[edge.i].name,
    to: nodes[edge.j].name,
    ...detailsOf(edge),
    ...figures(edge),
  }));
}

/** For a method that takes its samples in turn. `onShare` is then for the one in hand. */
export function inTurn<T>(fit: (counts: Float64Array, batch: SampleBatch) => Promise<T>) {
  return async (batch: SampleBatch): Promise<T[]> => {
    const fits = [];
    for (const [index, counts] of batch.samples.entries()) {
      const onShare = (share: number) => batch.onShare((index + share) / batch.samples.length);
      await batch.job.checkpoint();
      fits.push(await fit(counts, { ...batch, onShare }));
    }
    return fits;
  };
}

/** The results of a batch that has equally many problems for each sample, as a list for each. */
export function bySample<T>({ samples }: Pick<SampleBatch, 'samples'>, results: readonly T[]) {
  const each = results.length / samples.length;
  return samples.map((_, s) => results.slice(s * each, (s + 1) * each));
}

/** The convergence of a graph, from that of its nodes' fits. */
export function worstOf(
  certificate: Certificate,
  fits: readonly (Pick<Convergence, 'gap' | 'converged'> | undefined)[],
): Convergence {
  return {
    certificate,
    gap: fits.reduce((most, fit) => Math.max(most, fit?.gap ?? 0), 0),
    converged: fits.every((fit) => fit?.converged ?? true),
  };
}

/** The convergence of a solver that stops at a tolerance. */
export function certify(certificate: Certificate, gap: number, tolerance: number): Convergence {
  return { certificate, gap, converged: gap <= tolerance };
}

/** Undefined if the fit has converged. */
export function shortfallOf({ converged, gap, shortfall }: Convergence): string | undefined {
  const byDefault = `The solver stopped at a gap of ${gap.toPrecision(2)}. Raise maxIterations or tolerance.`;
  return converged ? undefined : (shortfall ?? byDefault);
}
