/** Linear Gaussian families, from a covariance matrix alone. */
import {
  factorCholesky,
  invertGradually,
  solveLower,
  solveUpper,
} from '../../../../math/cholesky.js';
import { inRanges } from '../../../../math/pauses.js';
import { dot } from '../../../../math/vector.js';
import { submatrix } from '../../../data/moments.js';
import type { Family, Scorer } from './search.js';

export interface Covariances {
  readonly size: number;
  readonly matrix: Float64Array;
}

export interface LinearFamily extends Family {
  /** The mean square of the residuals. */
  readonly variance: number;
}

/** A share of a node's variance that is less than this is rounding. */
export const EXACT_FIT = 1e-12;

export function regress({ size, matrix }: Covariances, node: number, parents: readonly number[]) {
  const factor = factorCholesky(submatrix(matrix, size, parents), parents.length);
  const covariances = Float64Array.from(parents, (parent) => matrix[parent * size + node]);
  const projected = solveLower(factor, covariances);
  const whole = matrix[node * (size + 1)];
  return {
    factor,
    projected,
    weights: solveUpper(factor, projected.slice()),
    variance: Math.max(whole - dot(projected, projected), EXACT_FIT * whole),
  };
}

export interface LinearScore {
  /** Of a node with this residual variance, before its parents are paid for. */
  readonly deviance: (variance: number) => number;
  readonly price: number;
  readonly maxParents: number;
  /** The nodes from this one on are covariates, which have no parents and no score. */
  readonly nodes: number;
}

/** One factoring gives the effect of every addition and removal. */
export function linearScorer(
  covariances: Covariances,
  { deviance, price, maxParents, nodes }: LinearScore,
): Scorer<LinearFamily> {
  const { size, matrix } = covariances;
  return function* (node, parents) {
    const changes = new Float64Array(size).fill(Infinity);
    if (node >= nodes) {
      return { parents, changes, score: 0, variance: 0 };
    }
    const { factor, projected, weights, variance } = regress(covariances, node, parents);
    const [current, floor] = [deviance(variance), EXACT_FIT * matrix[node * (size + 1)]];
    const column = new Float64Array(parents.length);
    const candidates = parents.length < maxParents ? size : 0;
    yield* inRanges(candidates, 50 + parents.length ** 2, (start, end) => {
      for (let other = start; other < end; other++) {
        for (let a = 0; a < column.length; a++) {
          column[a] = matrix[parents[a] * size + other];
        }
        solveLower(factor, column);
        const left = matrix[other * (size + 1)] - dot(column, column);
        if (other !== node && left > 100 * EXACT_FIT * matrix[other * (size + 1)]) {
          const gain = (matrix[node * size + other] - dot(column, projected)) ** 2 / left;
          changes[other] = deviance(Math.max(variance - gain, floor)) - current + price;
        }
      }
    });
    const inverse = yield* invertGradually(submatrix(matrix, size, parents), parents.length);
    parents.forEach((parent, a) => {
      const loss = weights[a] && weights[a] ** 2 / inverse[a * (parents.length + 1)];
      changes[parent] = deviance(variance + loss) - current - price;
    });
    return { parents, changes, variance, score: current + price * parents.length };
  };
}
