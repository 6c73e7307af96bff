/** What a solver may need, each with its test of what a problem's loss or penalty offers. */
import { ElasticNet } from '../penalties/elastic-net.js';
import { isConvex } from '../penalties/penalty.js';
import { SparseGroup } from '../penalties/sparse-group.js';
import type { Problem } from '../problem.js';

export const NEEDS = {
  'a loss with a diagonal Hessian': ({ loss }) => loss.isDiagonal,
  'a loss with a quadratic bound': ({ loss }) => loss.majorise !== undefined,
  'a lasso or elastic net': ({ penalty }) => penalty instanceof ElasticNet,
  'a lasso, elastic net or group lasso': ({ penalty }) =>
    penalty instanceof ElasticNet ||
    (penalty instanceof SparseGroup && penalty.l1.every((factor) => factor === 0)),
  'a convex penalty': ({ penalty }) => isConvex(penalty),
} satisfies Record<string, (problem: Problem) => boolean>;

export type Need = keyof typeof NEEDS;
