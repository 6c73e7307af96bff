/** L1MB (Schmidt 2010, algorithm 10): each node's likely neighbours, as the support of least BIC on its lasso path. */
import { partStarts, range } from '../../../../math/vector.js';
import { problemRoutine, shareProblems, type Kernels } from '../../../../regression/batch.js';
import { leastSquares } from '../../../../regression/families/gaussian.js';
import {
  fitFreeWeights,
  newtonSettings,
  PathFollower,
  roughLambdaMax,
} from '../../../../regression/follower.js';
import { restoreMatrix, storeMatrix } from '../../../../regression/model-matrix.js';
import type { ModelMatrix, StoredMatrix } from '../../../../regression/model-matrix.js';
import { ElasticNet } from '../../../../regression/penalties/elastic-net.js';
import { SparseGroup } from '../../../../regression/penalties/sparse-group.js';
import { Problem } from '../../../../regression/problem.js';
import { withIntercept } from '../../../data/moments.js';
import { BestFit } from '../../../selection/tuning.js';
import { graphScript } from '../../../workers/script.js';
import type { SampleBatch } from '../../method.js';
import { lossFor, NodeFits, type Predictors } from './node-fits.js';

export interface BlanketTask {
  readonly node: number;
  readonly fits: NodeFits;
  /** The nodes that it may depend on, in rising order. */
  readonly among: readonly number[];
  readonly price: number;
}

export interface Blanket {
  readonly members: readonly number[];
  /** Whether its path ended at a cap, on λ or on the number of weights, just after gaining. */
  readonly isCut?: boolean;
}

/** The thesis takes as many steps as there are nodes, which among few would pass weak edges by. */
const STEPS = { least: 20, most: 100, halvings: 5 };
const SETTINGS = newtonSettings({ tolerance: 1e-6, maxIterations: 200 });

/** The weights on one parent are a group. */
function problemOf(matrix: ModelMatrix, all: readonly Predictors[], task: BlanketTask): Problem {
  const { node, fits, among } = task;
  const { levels, codes, columns } = all[node];
  const loss = levels > 0 ? lossFor(levels) : leastSquares;
  const firsts = partStarts(all.map((predictors) => predictors.columns.length * loss.outputs));
  const spanFrom = (first: number, length: number) => Array.from(range(length), (k) => first + k);
  const groups = among.map((other) => spanFrom(firsts[other], firsts[other + 1] - firsts[other]));
  groups.push(spanFrom(firsts[all.length], loss.outputs));
  const coordinates = Uint32Array.from(groups.flat());
  const factors = Float64Array.from(groups, ({ length }, g) =>
    g < among.length ? Math.sqrt(length) : 0,
  );
  const starts = Uint32Array.from(partStarts(groups.map(({ length }) => length)));
  const labels = levels > 0 ? Float64Array.from(codes, (code) => code % levels) : columns[0];
  const rows = { labels, rowWeights: fits.counts.map((count) => count / fits.rows) };
  const penalty =
    coordinates.length === groups.length
      ? new ElasticNet(factors)
      : new SparseGroup(starts, factors, new Float64Array(coordinates.length));
  return new Problem({ matrix, loss, coordinates, rows, penalty });
}

async function blanketOf(
  matrix: ModelMatrix,
  all: readonly Predictors[],
  task: BlanketTask,
  kernels: Kernels,
): Promise<Blanket> {
  const { fits, among, price, node } = task;
  const { job } = kernels;
  if (among.length === 0 || fits.rows === 0) {
    return { members: [] };
  }
  const { point: start, runaway } = await job.drive(fitFreeWeights(problemOf(matrix, all, task)));
  // A level that the sample lacks leaves no lasso to follow, and then every other node stays a candidate.
  if (runaway) {
    return { members: among };
  }
  const lambdaMax = await roughLambdaMax(start, kernels.kernel);
  const owners = all.flatMap(({ columns }, owner) => columns.map(() => owner));
  const steps = Math.min(STEPS.most, Math.max(STEPS.least, all.length));
  const shares = [
    ...Array.from({ length: steps - 1 }, (_, k) => 1 - (k + 1) / steps),
    ...Array.from({ length: STEPS.halvings }, (_, k) => 2 ** -(k + 1) / steps),
  ];
  const follower = new PathFollower(SETTINGS, { ...kernels, start, startLambda: lambdaMax });
  let latest: number[] = [];
  const scoreOf = (support: number[]) => job.drive(fits.score(support, price));
  const best = new BestFit(latest, await scoreOf(latest), price * all[node].columns.length);
  for (const share of lambdaMax > 0 ? shares : []) {
    const { point } = await follower.moveTo(share * lambdaMax, 'internal');
    const columns = point.problem.columns.filter(
      (column, j) => point.weights[j] !== 0 && column < owners.length,
    );
    if (2 * columns.length > fits.rows) {
      return { members: best.fit, isCut: latest.length > 0 && latest.join() === best.fit.join() };
    }
    latest = [...new Set(Array.from(columns, (column) => owners[column]))];
    if (!best.offer(await scoreOf(latest), latest)) {
      break;
    }
  }
  // They are one list only if the very last step gained.
  const isCut = lambdaMax > 0 && latest === best.fit && latest.length < among.length;
  return { members: best.fit, isCut };
}

export interface BlanketSetup {
  readonly matrix: StoredMatrix;
  readonly all: readonly Predictors[];
  readonly tasks: readonly (Omit<BlanketTask, 'fits'> & { readonly counts: Float64Array })[];
}

export const BLANKETS = /* @__PURE__ */ problemRoutine(
  'blankets',
  graphScript,
  (setup: BlanketSetup) => {
    const { all, tasks } = setup;
    const matrix = restoreMatrix(setup.matrix);
    return {
      x: matrix.x,
      outputs: Math.max(...all.map(({ levels }) => (levels > 2 ? levels : 1))),
      count: tasks.length,
      isHostBound: true,
      async solve(index, kernels) {
        const task = tasks[index];
        const fits = new NodeFits(all, task.node, task.counts);
        const blanket = await blanketOf(matrix, all, { ...task, fits }, kernels);
        return { blanket, scores: fits.scores };
      },
    };
  },
);

/** All the lassos of all samples are one batch. */
export async function findBlankets(
  batch: SampleBatch,
  all: readonly Predictors[],
  tasks: readonly BlanketTask[],
  onShare: (share: number) => void,
) {
  const columns = all.flatMap((predictors) => predictors.columns);
  const matrix = await batch.job.drive(withIntercept(columns, columns[0].length));
  const setup = {
    matrix: storeMatrix(matrix),
    all,
    tasks: tasks.map(({ fits, ...task }) => ({ ...task, counts: fits.counts })),
  };
  const found = await shareProblems(batch, BLANKETS, setup, { onShare });
  found.forEach(({ scores }, index) =>
    scores.forEach((deviance, parents) => tasks[index].fits.scores.set(parents, deviance)),
  );
  return found.map(({ blanket }) => blanket);
}
