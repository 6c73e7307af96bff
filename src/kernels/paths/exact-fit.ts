/** What the kernel of paths works out at some weights, in f64, with how far f32 may be from each. */
import { isSparse, rowStart } from '../../math/matrix.js';
import { COST, repeatGradually, vectorOf, type Pausing } from '../../math/pauses.js';
import { dotRow, dotSquaredRow } from '../../math/products.js';
import { EXCLUDED, type PathLoss, type PathSpec, type Walk } from './kernel.js';

type RowLoss = (margin: number, label: number) => [value: number, slope: number, curvature: number];

const ROW_LOSSES: Record<PathLoss, RowLoss> = {
  squares: (margin, label) => [(margin - label) ** 2 / 2, margin - label, 1],
  'log-odds'(margin, label) {
    const mean = 1 / (1 + Math.exp(-margin));
    const value = Math.max(margin, 0) - label * margin + Math.log1p(Math.exp(-Math.abs(margin)));
    return [value, mean - label, mean * (1 - mean)];
  },
  'log-means'(margin, label) {
    const mean = Math.exp(margin);
    return [mean - label - (label && label * (margin - Math.log(label))), mean - label, mean];
  },
};

/** The device's preconditioner is from some iterations ago, when curvatures may have been this much larger. */
const STALENESS = 16;

export class ExactFit {
  readonly #spec: PathSpec;
  readonly #walk: Walk;
  /** The relative error of a sum. */
  readonly #rounding: number;
  /** Those of the rows that are fitted, which add up to 1. */
  readonly #rowWeights: Float64Array;
  /** Of each column, under those. */
  readonly #norms: Float64Array;

  private constructor(
    spec: PathSpec,
    walk: Walk,
    rounding: number,
    [rowWeights, norms]: readonly Float64Array[],
  ) {
    this.#spec = spec;
    this.#walk = walk;
    this.#rounding = rounding;
    this.#rowWeights = rowWeights;
    this.#norms = norms;
  }

  static *of(spec: PathSpec, walk: Walk, rounding: number): Pausing<ExactFit> {
    const { x } = spec;
    const { parts, heldPart, weight } = walk;
    const rowWeights = yield* vectorOf(x.shape[0], (i) =>
      parts[i] === heldPart ? 0 : walk.rowWeights[i] / weight,
    );
    const normOf = (j: number) => Math.sqrt(dotSquaredRow(x.byColumn, j, rowWeights));
    const norms = yield* vectorOf(x.shape[1], normOf, x.columnCost);
    return new ExactFit(spec, walk, rounding, [rowWeights, norms]);
  }

  /** Each margin, and the sum of the sizes of its terms. */
  *#margins(weights: Float32Array) {
    const { x, offsets } = this.#spec;
    const columns = x.byColumn;
    const indices = isSparse(columns) ? columns.indices : undefined;
    const margins = offsets?.slice() ?? new Float64Array(x.shape[0]);
    const sizes = margins.map(Math.abs);
    yield* repeatGradually(weights.length, x.columnCost, (j) => {
      const start = rowStart(columns, j);
      const end = weights[j] === 0 ? start : rowStart(columns, j + 1);
      for (let k = start; k < end; k++) {
        const i = indices ? indices[k] : k - start;
        margins[i] += columns.data[k] * weights[j];
        sizes[i] += Math.abs(columns.data[k] * weights[j]);
      }
    });
    return { margins, sizes };
  }

  *#overRows(weights: Float32Array) {
    const { labels, rowWeights, parts, heldPart } = this.#walk;
    const [rounding, rowLoss] = [this.#rounding, ROW_LOSSES[this.#spec.loss]];
    const { margins, sizes } = yield* this.#margins(weights);
    const [loss, heldLoss, wrong] = [0, 1, 2].map(() => ({ value: 0, error: 0 }));
    const slopes = new Float64Array(margins.length);
    let [squaredErrors, mostCurvature] = [0, this.#walk.curvature];
    yield* repeatGradually(margins.length, COST.lookup, (i) => {
      if (rowWeights[i] === 0) {
        return;
      }
      const [value, slope, curvature] = rowLoss(margins[i], labels[i]);
      const marginError = rounding * (1 + sizes[i]);
      const slopeError = 2 * curvature * marginError + rounding * Math.abs(slope);
      const isHeld = parts[i] === heldPart;
      const [total, weight] = isHeld ? [heldLoss, rowWeights[i]] : [loss, this.#rowWeights[i]];
      total.value += weight * value;
      total.error += weight * ((Math.abs(slope) + slopeError) * marginError + rounding * value);
      if (isHeld) {
        const isWrong = Number(margins[i] > 0 !== labels[i] > 0.5);
        wrong.value += weight * isWrong;
        wrong.error += weight * (Math.abs(margins[i]) <= marginError ? 1 : rounding * isWrong);
      } else {
        slopes[i] = weight * slope;
        squaredErrors += weight * slopeError ** 2;
        mostCurvature = Math.max(mostCurvature, curvature);
      }
    });
    return { loss, heldLoss, wrong, slopes, slopeError: Math.sqrt(squaredErrors), mostCurvature };
  }

  *at(weights: Float32Array, lambda: number) {
    const { x } = this.#spec;
    const { l1, ridge } = this.#walk;
    const norms = this.#norms;
    const { slopes, slopeError, mostCurvature, ...scores } = yield* this.#overRows(weights);
    const mostEntries = new Float64Array(weights.length);
    let nonzeros = 0;
    const violationOf = (j: number) => {
      const weight = weights[j];
      nonzeros += Number(weight !== 0 && l1[j] + ridge[j] > 0);
      const slope = dotRow(x.byColumn, j, slopes) + lambda * ridge[j] * weight;
      if (l1[j] > 0 && l1[j] < EXCLUDED) {
        mostEntries[j] = (Math.abs(slope) + 2 * norms[j] * slopeError) / l1[j];
      }
      return weight === 0
        ? Math.max(0, Math.abs(slope) - lambda * l1[j])
        : Math.abs(slope + lambda * l1[j] * Math.sign(weight));
    };
    const violations = yield* vectorOf(weights.length, violationOf, x.columnCost);
    return {
      ...scores,
      nonzeros,
      /** Above the λ at which each column would enter. */
      mostEntries,
      violations,
      gradientErrors: norms.map((norm) => 2 * norm * slopeError),
      /** Above the roots of the Hessian's diagonal. */
      mostScales: norms.map((norm, j) =>
        Math.sqrt(STALENESS * (mostCurvature * norm ** 2 + lambda * ridge[j])),
      ),
    };
  }
}
