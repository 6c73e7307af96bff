/** Losses of the form Σᵢ weightᵢ · ℓ(labelᵢ, marginsᵢ), made from plain loops over some of the rows. */
import { asStep, fillGradually, foldRanges } from '../../math/pauses.js';
import { gather, scaleEach, sum } from '../../math/vector.js';
import { saturatedLoss, type Loss, type MarginHessian, type Rows } from './loss.js';

/** The rows from `start` up to `end`, and the sum over those before them. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly total: number;
}

type OverSpan<Method extends 'evaluate' | 'conjugate'> = (
  ...values: [...Parameters<Loss[Method]>, span: Span]
) => number;

export interface RowTerms extends Pick<
  Loss,
  'trustRadius' | 'majorise' | 'shares' | 'bestConstants' | 'simd'
> {
  /** Default: 1. */
  readonly outputs?: number;
  /** These two add the terms of a span to its total. */
  readonly evaluate: OverSpan<'evaluate'>;
  readonly conjugate: OverSpan<'conjugate'>;
  /** Needed if a row's outputs are coupled. */
  readonly hessianAt?: Loss['hessianAt'];
}

/** The cost of a loss at one margin. */
const MARGIN_COST = 50;

function diagonalHessian(_: Rows, __: Float64Array, curvatures: Float64Array): MarginHessian {
  return {
    multiply: (perMargin) => void scaleEach(perMargin, curvatures),
    diagonal: asStep(() => curvatures),
  };
}

function* scoreApart(loss: Loss, all: Rows, held: Uint32Array) {
  const weights = gather(all.rowWeights, held);
  const weight = sum(weights);
  const columns = Object.entries(all.columns ?? {});
  const rows: Rows = {
    labels: gather(all.labels, held),
    columns: Object.fromEntries(columns.map(([name, values]) => [name, gather(values, held)])),
    rowWeights: weights.map((rowWeight) => rowWeight / weight),
  };
  const places = yield* fillGradually(
    new Uint32Array(held.length * loss.outputs),
    (at) => Math.floor(at / held.length) * all.labels.length + held[at % held.length],
  );
  const saturated = yield* saturatedLoss(loss, rows);
  return function* (ofAll: Float64Array) {
    const margins = gather(ofAll, places);
    return (yield* loss.evaluate(rows, margins, margins.slice(), margins.slice())) - saturated;
  };
}

export function separable(terms: RowTerms): Loss {
  const { outputs = 1, evaluate, conjugate, hessianAt, ...rest } = terms;
  const overRows = ({ labels }: Rows, add: (span: Span) => number) =>
    foldRanges(labels.length, MARGIN_COST * outputs, 0, (start, end, total) =>
      add({ start, end, total }),
    );
  const loss: Loss = {
    ...rest,
    outputs,
    isDiagonal: outputs === 1 && !hessianAt,
    evaluate: (rows, margins, slopes, curvatures) =>
      overRows(rows, (span) => evaluate(rows, margins, slopes, curvatures, span)),
    conjugate: (rows, duals, scale, margins) =>
      overRows(rows, (span) => conjugate(rows, duals, scale, margins, span)),
    hessianAt: hessianAt ?? diagonalHessian,
    heldOut: (rows, held) => scoreApart(loss, rows, held),
  };
  return loss;
}
