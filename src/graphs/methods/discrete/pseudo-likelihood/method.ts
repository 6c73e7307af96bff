/**
 * Sparse Ising models by penalised composite likelihood (Xue, Zou and Cai 2012): one coupling for
 * each pair, with the lasso or with SCAD, tuned by BIC.
 */
import { listSome } from '../../../../core/checks.js';
import * as option from '../../../../core/options.js';
import { sum } from '../../../../math/vector.js';
import { bytesPerProblem, solveTogether, type Kernels } from '../../../../regression/batch.js';
import { newtonSettings, PathFollower, roughLambdaMax } from '../../../../regression/follower.js';
import { geometricGrid } from '../../../../regression/path.js';
import { FixedTangent } from '../../../../regression/penalties/fixed-tangent.js';
import type { Penalty } from '../../../../regression/penalties/penalty.js';
import { DEFAULT_CONCAVITY, Scad } from '../../../../regression/penalties/scad.js';
import type { Point } from '../../../../regression/point.js';
import type { Goal } from '../../../../regression/solvers/solver.js';
import type { DiscreteGraph } from '../../../distributions/discrete.js';
import { gridWarnings, searchGrid, type Tuned } from '../../../selection/tuning.js';
import type { GraphMethod } from '../../method.js';
import { prepareDiscrete } from '../shared/discrete-method.js';
import type { DiscreteBatch, NetworkEstimate } from '../shared/discrete-method.js';
import { coordinateAscent, MAX_SWEEPS } from './cma.js';
import { jointLikelihood } from './problem.js';

const NEWTON_ITERATIONS = 1000;

const OPTIONS = {
  estimator: option.choice(['lasso', 'scad1', 'scad2', 'scad'], {
    default: 'scad',
    help: "scad1 is SCAD from the tuned lasso, and scad2 is two tuned steps of its linear approximation. scad goes on from there to convergence: the paper's SCAD2**.",
  }),
  lambda: option.positive({
    byDefault: "BIC's choice",
    help: "The penalty of every stage, on the paper's scale.",
  }),
  fields: option.boolean({
    default: true,
    help: 'Each node has a free field. Without one, both of its levels are equally likely.',
  }),
  solver: option.choice(['proximal-newton', 'cma', 'lla-cma'], {
    default: 'proximal-newton',
    help: "The default is far faster than the paper's two.",
  }),
  tolerance: option.positive({ default: 1e-7, help: 'The gap to reach.' }),
  maxIterations: option.integer({
    min: 1,
    byDefault: `${NEWTON_ITERATIONS}, or ${MAX_SWEEPS} for the other solvers`,
    help: 'The most iterations of each fit.',
  }),
};

const [GRID_LENGTH, GRID_RATIO] = [60, 1e-3];
/** A path only has to rank its fits. */
const PATH_TOLERANCE = 1e-5;
/** No real table has an odds ratio of e to this power. */
const DIVERGING_WEIGHT = 15;

type Options = option.Checked<typeof OPTIONS>;

interface Fit {
  readonly point: Point;
  readonly lambda: number;
}

function countEdges({ weights, problem }: Point): number {
  return weights.filter((weight, j) => weight !== 0 && problem.isMirrored(j)).length;
}

/** The stages of the estimator, for one sample. `empty` is its fit with no edges. */
async function estimate(
  options: Options,
  kernels: Kernels,
  empty: Fit,
  rows: number,
  use: Goal['use'],
) {
  const solver =
    options.solver === 'proximal-newton' ? undefined : coordinateAscent(options.solver);
  const { estimator, lambda: fixed, tolerance } = options;
  const { maxIterations = solver?.maxIterations ?? NEWTON_ITERATIONS } = options;
  const { problem } = empty.point;

  function follower(penalty: Penalty, { point, lambda }: Fit, leastTolerance = PATH_TOLERANCE) {
    const stopping = { tolerance: Math.max(leastTolerance, tolerance), maxIterations };
    const start = point.on(problem.withPenalty(penalty));
    return new PathFollower(newtonSettings(stopping, solver), {
      ...kernels,
      start,
      startLambda: lambda,
    });
  }

  /** The best fit by BIC down to `least`. Each starts `from` there if that is given, and else from the one before. */
  async function tune(penalty: Penalty, least = 0, from?: Point): Promise<Tuned<Fit>> {
    const path = follower(penalty, empty);
    const solve = async (lambda: number): Promise<Fit> =>
      (from ? follower(penalty, { point: from, lambda }) : path).moveTo(lambda, 'internal');
    const start = { fit: empty, lambda: empty.lambda };
    if (fixed !== undefined || empty.lambda === 0) {
      return fixed === undefined ? start : { fit: await solve(fixed), lambda: fixed };
    }
    const grid = geometricGrid(empty.lambda, GRID_RATIO, GRID_LENGTH);
    const lambdas = grid.slice(1).filter((lambda) => lambda >= least);
    return searchGrid(start, lambdas, (_, lambda) => solve(lambda), {
      score: ({ point }) => 2 * rows * point.loss + Math.log(rows) * countEdges(point),
      // Edges enter many at a time, the more so the more nodes there are.
      price: Math.log(rows) * Math.max(1, problem.blocks / 25),
      isComplete: ({ point }) => 2 * countEdges(point) === problem.blocks * (problem.blocks - 1),
    });
  }

  const factors = new Float64Array(problem.size).map((_, j) => Number(problem.isMirrored(j)));
  const scad = new Scad(factors, factors.slice().fill(1), DEFAULT_CONCAVITY);
  let { penalty } = problem;
  const lasso = await tune(penalty);
  let { fit } = lasso;
  // The pseudo-likelihood counts each edge twice, so below the lasso's λ BIC would take unshrunk noise.
  const least = fit.lambda;
  if (estimator === 'scad1') {
    ({ fit } = await tune((penalty = scad), least, fit.point));
  }
  for (let step = 0; step < 2 && (estimator === 'scad2' || estimator === 'scad'); step++) {
    penalty = new FixedTangent(scad, fit.point.on(problem).weights);
    ({ fit } = await tune(penalty, least));
  }
  // An empty graph is optimal from λmax up, and λmax itself is known only roughly.
  const lambda = fit === empty ? 1.001 * fit.lambda : fit.lambda;
  const last = follower(estimator === 'scad' ? scad : penalty, fit, 0);
  return { ...(await last.moveTo(lambda, use)), warnings: gridWarnings([lasso]) };
}

async function fitSamples(batch: DiscreteBatch, options: Options): Promise<NetworkEstimate[]> {
  const { data, samples, engine } = batch;
  const outputs = data.variables.length;
  const bytes = bytesPerProblem([data.counts.length, outputs], outputs);
  engine.requireMemory(`A joint fit of ${outputs} nodes`, bytes, 'Use the elasso method.');
  const likelihood = await batch.job.drive(jointLikelihood(data, options.fields));
  const shape = { x: likelihood.matrix.x, outputs, count: samples.length, isHostBound: true };
  let done = 0;
  return solveTogether(batch, shape, async (index, kernels) => {
    const start = await batch.job.drive(likelihood.start(samples[index]));
    const empty = { point: start, lambda: await roughLambdaMax(start, kernels.kernel) };
    const use = batch.isResample ? 'internal' : 'final';
    const fit = await estimate(options, kernels, empty, sum(samples[index]), use);
    const { point, lambda, objective, gap, certificate, converged } = fit;
    const network = likelihood.networkAt(point);
    const diverging = network.couplings
      .filter(({ table }) => Math.abs(table[3]) > DIVERGING_WEIGHT)
      .map(({ i, j }) => `${data.variables[i].name} – ${data.variables[j].name}`);
    const warning = `Some combination of levels never occurs, so these weights would grow without end, and only the tolerance caps them: ${listSome(diverging)}.`;
    batch.onShare(++done / samples.length);
    return {
      network,
      lambda,
      objective,
      gap,
      certificate: ['scad', 'scad1'].includes(options.estimator) ? 'stationary-point' : certificate,
      converged,
      warnings: [...(diverging.length > 0 ? [warning] : []), ...fit.warnings],
    };
  });
}

export const pseudoLikelihood: GraphMethod<'pseudo-likelihood', typeof OPTIONS, DiscreteGraph> = {
  name: 'pseudo-likelihood',
  summary: 'For yes-or-no columns: one joint fit with SCAD, whose weights hardly shrink.',
  options: OPTIONS,
  prepare: (session, source, options) =>
    prepareDiscrete(session, source, 'binary', (batch) => fitSamples(batch, options)),
};
