/**
 * The constrained likelihood of a Gaussian DAG by difference-of-convex steps, each solved by ADMM
 * (Yuan 2015, §2.3 and §4.3). Acyclicity is p³ − p² linear constraints with a dual matrix Λ.
 * Matrices have a row for each child, and a column for each node and then each covariate.
 */
import { factorGradually, solveCholesky } from '../../../../math/cholesky.js';
import { rowsOf } from '../../../../math/covariance.js';
import { eachGradually, mapPausing, repeatGradually } from '../../../../math/pauses.js';
import type { Pausing } from '../../../../math/pauses.js';
import { addScaled, difference, maxAbs, range, sum } from '../../../../math/vector.js';
import { waterLevel } from '../../../../optimise/norms.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import type { Convergence } from '../../method.js';
import { Dag } from '../shared/dag.js';
import { regress, type Covariances } from '../shared/least-squares.js';

export interface ConstrainedDag extends Stopping {
  readonly covariances: Covariances;
  readonly nodes: number;
  /** τ. */
  readonly truncation: number;
  /** The most edges between nodes, and from covariates. */
  readonly budgets: readonly [number, number];
  readonly hasEqualVariances: boolean;
}

/** The p × p × p slacks and duals take 128 MiB at this size. */
export const MAX_DC_NODES = 256;
/** ρτ, where ρ is the weight of A = B. A pair's p constraints of acyclicity have as much between them. */
const STIFFNESS = 0.5;
const MAX_DC_STEPS = 10;
/** A weight that is capped at τ gets there only as closely as ADMM converges. */
const NEARLY = 0.99;

/** One convex step: the edges of `dag` are free and count as τ each, and all others count by their size. */
export class DcStep {
  readonly #problem: ConstrainedDag;
  readonly #isFree: Uint8Array;
  readonly #variances: Float64Array;
  readonly #rho: number;
  #factors: Float64Array[] = [];
  /** What is left of each budget, as a sum of sizes. */
  readonly #room: number[];
  readonly #a: Float64Array;
  /** The copy of A that meets the constraints. */
  readonly b: Float64Array;
  readonly #u: Float64Array;
  readonly #lambda: Float64Array;
  /** G − g − y. The slack is its positive part and the dual its negative part, so their sum is its size. */
  readonly #s: Float64Array;

  static *from(problem: ConstrainedDag, dag: Dag): Pausing<DcStep> {
    const step = new DcStep(problem, dag, yield* dag.order());
    yield* step.#factor();
    yield* step.#updateSlacks();
    return step;
  }

  private constructor(problem: ConstrainedDag, dag: Dag, order: number[]) {
    const { covariances, nodes, truncation, budgets } = problem;
    const { size } = covariances;
    const fits = dag.parents.slice(0, nodes).map((parents, i) => regress(covariances, i, parents));
    const variances = Float64Array.from(fits, ({ variance }) => variance);
    const left = [...budgets];
    this.#problem = problem;
    this.#rho = STIFFNESS / truncation;
    this.#variances = problem.hasEqualVariances
      ? variances.fill(sum(variances) / nodes)
      : variances;
    this.#isFree = new Uint8Array(nodes * size);
    this.b = new Float64Array(nodes * size);
    fits.forEach(({ weights }, i) =>
      dag.parents[i].forEach((j, k) => {
        this.#isFree[i * size + j] = 1;
        this.b[i * size + j] = weights[k];
        left[Number(j >= nodes)]--;
      }),
    );
    this.#room = left.map((edges) => truncation * Math.max(0, edges));
    this.#a = this.b.slice();
    this.#u = new Float64Array(nodes * size);

    // Λ starts at the witness of the DAG's own order.
    this.#lambda = new Float64Array(nodes * nodes).map(
      (_, at) =>
        truncation * Number(order.indexOf(Math.floor(at / nodes)) > order.indexOf(at % nodes)),
    );
    this.#s = new Float64Array(nodes ** 3);
  }

  /** A free weight needs no copy. One that must be 0 is left out, by a pivot of 0. */
  *#factor(): Pausing {
    const { nodes, covariances } = this.#problem;
    const { size, matrix } = covariances;
    this.#factors = yield* mapPausing(range(nodes), (i) => {
      const system = matrix.map((entry) => entry / this.#variances[i]);
      for (let j = 0; j < size; j++) {
        if (!this.#isFree[i * size + j]) {
          const isZero = j === i || this.#room[Number(j >= nodes)] === 0;
          system[j * (size + 1)] = isZero ? 0 : system[j * (size + 1)] + this.#rho;
        }
      }
      return factorGradually(system, size);
    });
  }

  #g(i: number, j: number): number {
    const at = i * this.#problem.covariances.size + j;
    return this.#isFree[at] ? this.#problem.truncation : Math.abs(this.b[at]);
  }

  /** Calls `visit` for each i ≠ j, with that pair's slacks and the two rows of Λ. */
  #eachPair(
    visit: (i: number, j: number, s: Float64Array, from: Float64Array, to: Float64Array) => void,
  ): Pausing {
    const { nodes } = this.#problem;
    const rows = rowsOf(this.#lambda, nodes);
    return repeatGradually(nodes, 4 * nodes * nodes, (i) => {
      for (let j = 0, at = i * nodes * nodes; j < nodes; j++, at += nodes) {
        if (i !== j) {
          visit(i, j, this.#s.subarray(at, at + nodes), rows[i], rows[j]);
        }
      }
    });
  }

  #updateA(): Pausing {
    const { size, matrix } = this.#problem.covariances;
    return eachGradually(rowsOf(this.#a, size), size * size, (row, i) => {
      for (let j = 0, at = i * size; j < size; j++, at++) {
        row[j] =
          matrix[at] / this.#variances[i] +
          (this.#isFree[at] ? 0 : this.#rho * (this.b[at] - this.#u[at]));
      }
      solveCholesky(this.#factors[i], row);
    });
  }

  /** The multiplier of each budget is found in the step itself, as the level that makes the sizes fit. Returns the largest change. */
  *#updateB(): Pausing<number> {
    const { nodes, truncation, covariances } = this.#problem;
    const { size } = covariances;
    const wanted = this.#a.map((weight, at) => weight + this.#u[at]);
    const sizes = wanted.map(Math.abs);
    yield* this.#eachPair((i, j, s, from, to) => {
      let total = truncation * (nodes - 1);
      for (let k = 0; k < nodes; k++) {
        total += from[k] - to[k] - Math.abs(s[k]);
      }
      sizes[i * size + j] = Math.max(0, sizes[i * size + j] + total / nodes) / 2;
    });
    const kindOf = (at: number) => Number(at % size >= nodes);
    const bounded = (kind: number) =>
      sizes.filter((magnitude, at) => magnitude > 0 && !this.#isFree[at] && kindOf(at) === kind);
    const levels = this.#room.map((room, kind) =>
      room === Infinity ? 0 : waterLevel(bounded(kind), room, 0),
    );
    let change = 0;
    wanted.forEach((weight, at) => {
      const next = this.#isFree[at]
        ? weight
        : Math.sign(weight) * Math.max(0, sizes[at] - levels[kindOf(at)]);
      change = Math.max(change, Math.abs(next - this.b[at]));
      this.b[at] = next;
    });
    return change;
  }

  *#updateLambda(): Pausing {
    const { nodes, truncation } = this.#problem;
    this.#lambda.fill(0);
    yield* this.#eachPair((i, j, s, from, to) => {
      const g = this.#g(i, j);
      for (let k = 0; k < nodes; k++) {
        const share = (g + Math.abs(s[k]) - (k === j ? 0 : truncation)) / (2 * nodes);
        from[k] += share;
        to[k] -= share;
      }
    });
  }

  /** Returns the most by which a constraint of acyclicity is broken. */
  *#updateSlacks(): Pausing<number> {
    const { nodes, truncation } = this.#problem;
    let broken = 0;
    yield* this.#eachPair((i, j, s, from, to) => {
      const g = this.#g(i, j);
      for (let k = 0; k < nodes; k++) {
        const room = from[k] - to[k] + (k === j ? 0 : truncation) - g;
        broken = Math.max(broken, -room);
        s[k] = room + Math.min(0, s[k]);
      }
    });
    return broken;
  }

  /** Returns the residual. */
  *sweep(): Pausing<number> {
    yield* this.#updateA();
    const change = yield* this.#updateB();
    yield* this.#updateLambda();
    const broken = yield* this.#updateSlacks();
    const apart = difference(this.#a, this.b);
    addScaled(this.#u, 1, apart);
    return Math.max(change, broken, maxAbs(apart));
  }

  *solve(): Pausing<number> {
    for (let sweeps = 1; ; sweeps++) {
      const residual = yield* this.sweep();
      if (residual <= this.#problem.tolerance || sweeps === this.#problem.maxIterations) {
        return residual;
      }
    }
  }
}

/** The weights that have reached τ, the largest first, as far as they are acyclic and within the budgets. */
function* graphOf({ covariances, nodes, truncation, budgets }: ConstrainedDag, b: Float64Array) {
  const { size } = covariances;
  const dag = new Dag(size);
  const left = [...budgets];
  const large = [...b.keys()].filter((at) => Math.abs(b[at]) >= NEARLY * truncation);
  for (const at of large.sort((x, y) => Math.abs(b[y]) - Math.abs(b[x]))) {
    const [child, parent] = [Math.floor(at / size), at % size];
    if (dag.canAdd(parent, child) && left[Number(parent >= nodes)]-- > 0) {
      yield* dag.add(parent, child);
    }
  }
  return dag;
}

/** Steps from `start` for as long as they change the graph. From the empty graph no step could. */
export function* descendFrom(
  problem: ConstrainedDag,
  start: Dag,
): Pausing<Convergence & { dag: Dag }> {
  for (let [dag, steps] = [start, 1]; ; steps++) {
    const step = yield* DcStep.from(problem, dag);
    const gap = yield* step.solve();
    const next = yield* graphOf(problem, step.b);
    const isSettled = next.parents.every((parents, j) => parents.join() === dag.parents[j].join());
    if (isSettled || steps === MAX_DC_STEPS) {
      const shortfall = isSettled
        ? `ADMM stopped at a residual of ${gap.toPrecision(2)}. Raise maxIterations, or use the search solver.`
        : `The graph was still changing at the cap of ${MAX_DC_STEPS} difference-of-convex steps. Use the search solver.`;
      const converged = isSettled && gap <= problem.tolerance;
      return { dag: next, certificate: 'none', gap, converged, shortfall };
    }
    dag = next;
  }
}
