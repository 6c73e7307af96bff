/**
 * The curve of a cross-validation, and its two choices of λ. Scores come from fits that are only good
 * enough to compare, so each has an error. Where errors could change a choice, the fits in question
 * are solved more closely. The choices are then the exact optima's, whichever backend made the scores.
 */
import { range, sumOf } from '../math/vector.js';
import type { FoldScores } from './fold-scores.js';

/** Solves some fits again, and replaces their scores. It is given the steps of each fold. */
export type Refine = (scored: readonly FoldScores[], steps: readonly number[][]) => Promise<void>;

/** Means that are this close, relative to either, differ by the order of their sums at most. */
const TIE = 1e-12;

function summarise(scored: readonly FoldScores[]) {
  const total = sumOf(scored, ({ weight }) => weight);
  const average = (of: (fold: FoldScores) => number) =>
    sumOf(scored, (fold) => fold.weight * of(fold)) / total;
  const deviation = (of: (fold: FoldScores) => number) =>
    Math.sqrt(average((fold) => of(fold) ** 2) / (scored.length - 1));
  const mean = scored[0].scores.map((_, k) => average(({ scores }) => scores[k]));
  const standardError = mean.map((centre, k) => deviation(({ scores }) => scores[k] - centre));
  // This bounds the change of a standard error. For a mean it takes the folds' errors to be independent.
  const error = mean.map((_, k) => deviation(({ errors }) => errors[k]));
  const firstBelow = (limit: number) =>
    Math.max(
      0,
      mean.findIndex((value) => value <= limit + TIE * Math.abs(limit)),
    );
  const least = firstBelow(mean.reduce((low, value) => (value < low ? value : low)));
  const within = firstBelow(mean[least] + standardError[least]);
  return { mean, standardError, error, least, within };
}

export type Curve = ReturnType<typeof summarise>;

/** The steps whose errors could change a choice, or exceed `precision` times their mean. */
function stepsInDoubt({ mean, standardError, error, least }: Curve, precision: number): number[] {
  const steps = Array.from(range(mean.length));
  const loose = steps.filter((k) => error[k] > precision * mean[k]);
  const ceiling = mean.reduce((low, value, k) => Math.min(low, value + error[k]), Infinity);
  const contenders = steps.filter((k) => mean[k] - error[k] <= ceiling * (1 + TIE));
  if (contenders.length > 1 && contenders.some((k) => error[k] > 0)) {
    return [...new Set([...loose, ...contenders])];
  }
  const limit = mean[least] + standardError[least];
  const doubt = (k: number) => error[k] + 2 * error[least];
  const surely = steps.findIndex((k) => k === least || mean[k] + doubt(k) <= limit);
  const near = steps.filter((k) => k < surely && doubt(k) > 0 && mean[k] - doubt(k) <= limit);
  return [...new Set([...loose, ...near, ...(near.length > 0 ? [least] : [])])];
}

/**
 * `refiners` go from the cheapest to the exact one. With a finite `precision`, the whole curve is
 * made that precise.
 */
export async function chooseLambdas(
  scored: readonly FoldScores[],
  refiners: readonly Refine[],
  precision: number,
): Promise<Curve> {
  const all = Array.from(range(scored[0].scores.length));
  const refineAmong = async (refine: Refine, steps: number[], test: (error: number) => boolean) => {
    const wanted = scored.map(({ errors }) => steps.filter((k) => test(errors[k])));
    if (wanted.some(({ length }) => length > 0)) {
      await refine(scored, wanted);
    }
  };
  await refineAmong(refiners[refiners.length - 1], all, (error) => !(error < Infinity));
  for (const refine of refiners) {
    const tried = new Set<number>();
    for (;;) {
      const steps = stepsInDoubt(summarise(scored), precision).filter((k) => !tried.has(k));
      if (steps.length === 0) {
        break;
      }
      steps.sort((a, b) => a - b).forEach((k) => tried.add(k));
      await refineAmong(refine, steps, (error) => error > 0);
    }
  }
  return summarise(scored);
}
