/**
 * Chooses the cheaper form of Hessian for each Newton step. A Gram matrix is dear to build, so it is
 * kept from step to step and from λ to λ, and only extended as the working set grows. It is built
 * anew when the iterations lost to its age have cost half as much as that. Costs are multiply-adds.
 */
import { mirror, weightedGram } from '../../math/gram.js';
import { repeatGradually, type Pausing } from '../../math/pauses.js';
import { placesIn } from '../../math/vector.js';
import type { Point } from '../point.js';
import type { Problem } from '../problem.js';
import {
  ColumnHessian,
  CoupledHessian,
  GramHessian,
  ProductHessian,
  SymmetricHessian,
  type Hessian,
} from './hessians.js';

const MAX_GRAM_ORDER = 1500;
/** The sweeps of coordinate descent that one Gram matrix typically serves. */
const SWEEPS_SERVED = 200;
/** The cost of the loss and its derivatives at one margin. */
const MARGIN_COST = 30;
/** The factor by which a step with a fresh Hessian typically cuts the error of the objective. */
const FRESH_CONTRACTION = 1e-3;

/** `row` is that of one row of the Gram matrix from the columns, and `byRows` of all of it from the rows. */
function costsOf({ matrix: { x }, columns, size, loss }: Problem) {
  const entries = x.entriesIn(columns);
  const margins = x.shape[0] * loss.outputs;
  const byRows = x.isSparse ? entries ** 2 / x.shape[0] + x.entries : (entries * size) / 3;
  return {
    iteration: 2 * entries + MARGIN_COST * margins,
    sweep: 2 * entries * Math.min(2, loss.outputs),
    row: entries + 3 * margins,
    byRows: loss.isDiagonal ? byRows : Infinity,
  };
}

function copyKnown(from: Float64Array, places: Int32Array, to: Float64Array): void {
  for (let b = 0; b < places.length; b++) {
    if (places[b] >= 0) {
      to[b] = from[places[b]];
    }
  }
}

/** The Gram matrix at `basis`, of which `known` may hold a part for other coordinates. */
function* extend(problem: Problem, basis: Point, known?: Kept): Pausing<Float64Array> {
  const { size, coordinates } = problem;
  const knownSize = known?.coordinates.length ?? 0;
  const places = placesIn(known?.coordinates ?? new Uint32Array(), coordinates);
  const matrix = new Float64Array(size * size);
  let column: Float64Array | undefined;
  for (let a = 0; a < size; a++) {
    if (known && places[a] >= 0) {
      const row = known.matrix.subarray(places[a] * knownSize);
      copyKnown(row, places, matrix.subarray(a * size));
      continue;
    }
    // The basis may be a point of an earlier working set, which numbers its columns differently.
    column = column?.fill(0) ?? problem.zeroMargins();
    problem.addColumn(a, 1, column);
    const curved = basis.curve(column);
    yield* repeatGradually(size, problem.matrix.x.columnCost, (b) => {
      if (b <= a || places[b] >= 0) {
        matrix[a * size + b] = matrix[b * size + a] = problem.dotColumn(b, curved);
      }
    });
  }
  return matrix;
}

interface Kept {
  readonly basis: Point;
  readonly coordinates: Uint32Array;
  readonly matrix: Float64Array;
}

/** The share of an iteration that was lost to an old Hessian, if it left `contraction` of the error. */
export function iterationsLost(contraction: number): number {
  const gained = Math.log(contraction) / Math.log(FRESH_CONTRACTION);
  return contraction < 0.5 ? Math.max(0, 1 - gained) : Infinity;
}

function* byColumns(point: Point): Pausing<Hessian> {
  const { loss, rows } = point.problem;
  if (loss.shares) {
    const shares = yield* loss.shares(rows, point.curvatures);
    return new CoupledHessian(point, yield* point.hessianDiagonal(), shares);
  }
  return loss.isDiagonal
    ? new ColumnHessian(point, yield* point.hessianDiagonal())
    : yield* ProductHessian.at(point);
}

export class HessianSource {
  #kept: Kept | undefined;
  /** Iterations lost since the Gram matrix was built. */
  #lost = 0;

  /** Notes that the last step left `contraction` of the error of the objective. */
  observe(contraction: number): void {
    this.#lost += iterationsLost(contraction);
  }

  *at(point: Point): Pausing<Hessian> {
    const { problem } = point;
    const { size, coordinates } = problem;
    const { x } = problem.matrix;
    if (problem.isSymmetric) {
      return new SymmetricHessian(point, yield* point.hessianDiagonal());
    }
    const costs = costsOf(problem);
    const build = Math.min(costs.byRows, (size * costs.row) / 2);
    if (size > MAX_GRAM_ORDER || size * size + build / SWEEPS_SERVED > 2 * costs.sweep) {
      this.#kept = undefined;
      return yield* byColumns(point);
    }
    let kept = this.#kept;
    const missing = kept && placesIn(kept.coordinates, coordinates).filter((at) => at < 0).length;
    if (!kept || (missing ?? 0) * costs.row + 2 * this.#lost * costs.iteration >= build) {
      const matrix =
        build === costs.byRows
          ? yield* mirror(yield* weightedGram(x, point.curvatures, coordinates), size)
          : yield* extend(problem, point);
      kept = { basis: point, coordinates, matrix };
      this.#lost = 0;
    } else if (kept.coordinates !== coordinates) {
      kept = { basis: kept.basis, coordinates, matrix: yield* extend(problem, kept.basis, kept) };
    }
    this.#kept = kept;
    return new GramHessian(kept.basis, kept.matrix, size);
  }
}
