/**
 * Structure learning by norm-constrained logistic regression (Wu, Sanghavi and Dimakis 2019, "Sparse
 * logistic regression learns all discrete pairwise graphical models"). Each pair of levels of each
 * node is one regression, and all are one batch. It needs no incoherence, only a bound on the width.
 */
import { InputError } from '../../../core/errors.js';
import * as option from '../../../core/options.js';
import { COST, mapGradually, mapPausing, type Pausing } from '../../../math/pauses.js';
import { dot, maxAbs, mean, partStarts, range, scatter, sum, sumOf } from '../../../math/vector.js';
import type { Iterate, Regularizer } from '../../../optimise/composite.js';
import { mirrorDescent } from '../../../optimise/mirror-descent.js';
import { groupNorms, projectOntoGroupBall } from '../../../optimise/norms.js';
import { descend } from '../../../optimise/precision.js';
import { proximalQuasiNewton } from '../../../optimise/quasi-newton.js';
import { problemRoutine, shareProblems, type Kernels } from '../../../regression/batch.js';
import { logistic } from '../../../regression/families/logistic.js';
import { plainModelMatrix, restoreMatrix, storeMatrix } from '../../../regression/model-matrix.js';
import type { ModelMatrix, StoredMatrix } from '../../../regression/model-matrix.js';
import { ElasticNet } from '../../../regression/penalties/elastic-net.js';
import { ProblemKernel } from '../../../regression/problem-kernel.js';
import { Problem } from '../../../regression/problem.js';
import { normaliseRowWeights } from '../../../regression/row-weights.js';
import { smoothPart } from '../../../regression/solvers/first-order.js';
import { encode, indicators, sharesOfAll, type Observations } from '../../data/observations.js';
import type { DiscreteGraph } from '../../distributions/discrete.js';
import { joinConditionals, type Conditional } from '../../distributions/potentials.js';
import { graphScript } from '../../workers/script.js';
import { bySample, worstOf, type GraphMethod } from '../method.js';
import * as shared from '../options.js';
import { prepareDiscrete } from './shared/discrete-method.js';
import type { DiscreteBatch, NetworkEstimate } from './shared/discrete-method.js';

const TOLERANCES = { pqn: 1e-6, 'mirror-descent': 1e-2 };

/** Couplings are here those of tables whose rows and columns add up to 0. */
const OPTIONS = {
  width: option.positive({
    default: 4,
    help: "A bound on the size of any node's field plus the sizes of its couplings, on the scale of the J of ±1 spins.",
  }),
  minCoupling: option.positive({
    byDefault: 'what noise would not reach',
    help: 'The weakest coupling of any edge. Those below half of it are dropped.',
  }),
  constraint: option.choice(['l1', 'l21'], {
    byDefault: 'l1 if all nodes are binary, and otherwise l21',
    help: "The norm that bounds each regression's weights.",
  }),
  solver: option.choice(['pqn', 'mirror-descent'], {
    default: 'pqn',
    help: "The paper's mirror descent is far slower, and always makes all of its iterations.",
  }),
  maxLevels: shared.maxLevels,
  ...shared.stopping(TOLERANCES.pqn, 10_000),
  tolerance: option.positive({
    byDefault: `${TOLERANCES.pqn}, or ${TOLERANCES['mirror-descent']} for mirror-descent`,
    help: 'The gap to reach.',
  }),
};

const INNER_STEPS = 10;

type Options = option.Checked<typeof OPTIONS>;

/** The predictors: for each node, a column for each of its `scores`. The last column is of ones. */
interface Coding {
  readonly matrix: ModelMatrix;
  readonly scores: number[][][];
  readonly firstColumns: number[];
  readonly radius: number;
}

function* codingOf(data: Observations, { width, constraint }: Options): Pausing<Coding> {
  const most = Math.max(...data.variables.map(({ levels }) => levels.length));
  if (constraint === 'l1' && most > 2) {
    throw new InputError('invalid-option', 'The l1 constraint needs binary nodes. Use l21.');
  }
  const isSpins = most === 2 && constraint !== 'l21';
  const scores = data.variables.map((variable) => (isSpins ? [[-1, 1]] : indicators(variable)));
  const firstColumns = partStarts(scores.map(({ length }) => length));
  const matrix = yield* plainModelMatrix(yield* encode(data, (node) => scores[node]), true);
  return { matrix, scores, firstColumns, radius: 2 * width * (isSpins ? 1 : Math.sqrt(most)) };
}

interface Contrast {
  readonly node: number;
  readonly high: number;
  readonly low: number;
}

interface ContrastSetup extends Omit<Coding, 'matrix'> {
  readonly matrix: StoredMatrix;
  readonly variables: Observations['variables'];
  readonly samples: DiscreteBatch['samples'];
  readonly contrasts: readonly Contrast[];
  readonly options: Options;
}

/** The regression of level `high` against level `low`. Its weights are by column, and 0 for the node's own. */
async function regress(setup: ContrastSetup, matrix: ModelMatrix, index: number, kernels: Kernels) {
  const { variables, samples, contrasts, firstColumns, radius, options } = setup;
  const { node, high, low } = contrasts[index % contrasts.length];
  const sample = samples[Math.floor(index / contrasts.length)];
  const { codes } = variables[node];
  const weights = new Float64Array(matrix.x.shape[1]);
  const counts = sample.map((count, i) => (codes[i] === high || codes[i] === low ? count : 0));
  if (sum(counts) === 0) {
    return { weights, gap: 0, converged: true };
  }
  const [first, end] = [firstColumns[node], firstColumns[node + 1]];
  const coordinates = range(weights.length).filter((j) => j < first || j >= end);
  const starts = Uint32Array.from([...firstColumns.toSpliced(node, 1), weights.length], (j) =>
    j >= end ? j - (end - first) : j,
  );
  const rows = {
    labels: counts.map((_, i) => Number(codes[i] === high)),
    rowWeights: await kernels.job.drive(normaliseRowWeights('counts', counts)),
  };
  const zeros = new Float64Array(coordinates.length);
  const penalty = new ElasticNet(zeros);
  const problem = new Problem({ matrix, loss: logistic, rows, penalty, coordinates });
  const smoothOn = (isExact: boolean) => {
    const kernel = new ProblemKernel(isExact ? kernels.exactKernel : kernels.kernel, problem);
    return smoothPart(problem, () => kernel, kernels.job);
  };
  // Frank and Wolfe's gap: the loss is convex, so nothing in the ball is lower by more.
  const gapAt = ({ x, gradient }: Pick<Iterate, 'x' | 'gradient'>) =>
    Math.max(0, dot(gradient, x) + radius * maxAbs(groupNorms(gradient, starts)));
  const regularizer: Regularizer = {
    value: () => 0,
    prox: (x) => projectOntoGroupBall(x, starts, radius),
  };
  const run = (from: Float64Array, isExact: boolean) => {
    const objective = { smooth: smoothOn(isExact), regularizer, job: kernels.job };
    return proximalQuasiNewton(objective, from, 'pqn', INNER_STEPS);
  };
  const { tolerance = TOLERANCES[options.solver] } = options;
  const x =
    options.solver === 'pqn'
      ? (await descend(zeros, { ...options, tolerance, run, residual: gapAt })).x
      : await mirrorDescent(smoothOn(false), starts, radius, options.maxIterations);
  const gap = gapAt({ x, gradient: (await smoothOn(true)(x)).gradient });
  return { weights: scatter(x, coordinates, weights), gap, converged: gap <= tolerance };
}

/** A node's law from its contrasts: each level's potential is its mean log odds against all levels. */
function conditionalOf(
  { variables, contrasts, scores, firstColumns }: ContrastSetup,
  node: number,
  fits: { weights: Float64Array }[],
): Conditional {
  const levels = variables[node].levels.length;
  const field = new Float64Array(levels);
  const tables = new Map<number, Float64Array>();
  for (const k of range(contrasts.length).filter((at) => contrasts[at].node === node)) {
    const [{ high, low }, { weights }] = [contrasts[k], fits[k]];
    let constant = weights[weights.length - 1];
    scores.forEach((lists, other) => {
      const slopes = weights.subarray(firstColumns[other], firstColumns[other + 1]);
      if (maxAbs(slopes) > 0) {
        const effects = Float64Array.from(lists[0], (_, b) =>
          sumOf(lists, (ofLevel, c) => slopes[c] * ofLevel[b]),
        );
        const table = tables.get(other) ?? new Float64Array(levels * effects.length);
        const centre = mean(effects);
        effects.forEach((effect, b) => {
          table[high * effects.length + b] += (effect - centre) / levels;
          table[low * effects.length + b] -= (effect - centre) / levels;
        });
        tables.set(other, table);
        constant += centre;
      }
    });
    field[high] += constant / levels;
    field[low] -= constant / levels;
  }
  return { field, tables };
}

/** Twice what the largest of all the tables' noise would be, if levels were evenly spread. */
function noiseCoupling(tableSize: number, rows: number, nodes: number, sampleSize: number): number {
  const entries = (rows - 1) * (tableSize / rows - 1);
  return 2.6 * Math.sqrt((2 * Math.log(entries * nodes * nodes) * entries) / sampleSize);
}

const CONTRASTS = /* @__PURE__ */ problemRoutine(
  'contrasts',
  graphScript,
  (setup: ContrastSetup) => {
    const matrix = restoreMatrix(setup.matrix);
    return {
      x: matrix.x,
      outputs: 1,
      count: setup.samples.length * setup.contrasts.length,
      solve: (index, kernels) => regress(setup, matrix, index, kernels),
    };
  },
);

async function fitSamples(batch: DiscreteBatch, options: Options): Promise<NetworkEstimate[]> {
  const { data, samples } = batch;
  const { variables } = data;
  const coding = await batch.job.drive(codingOf(data, options));
  const contrasts = variables.flatMap(({ levels }, node) =>
    levels.flatMap((_, high) => Array.from(range(high), (low) => ({ node, high, low }))),
  );
  const count = samples.length * contrasts.length;
  batch.engine.requireMemory(
    `A batch of ${count} regressions`,
    8 * count * coding.matrix.x.shape[1],
    'Use fewer nodes or levels.',
  );
  const matrix = storeMatrix(coding.matrix);
  const setup = { ...coding, matrix, variables, samples, contrasts, options };
  const all = await shareProblems(batch, CONTRASTS, setup, batch);
  return batch.job.drive(
    mapPausing(bySample(batch, all), function* (fits, s) {
      const sample = samples[s];
      const conditionals = yield* mapGradually(variables, COST.object * fits.length, (_, node) =>
        conditionalOf(setup, node, fits),
      );
      const sampleSize = sum(sample);
      const keep = (table: Float64Array, _: number, rows: number) => {
        const weakest =
          options.minCoupling ?? noiseCoupling(table.length, rows, variables.length, sampleSize);
        return maxAbs(table) >= weakest / 2 ? table : undefined;
      };
      const shares = yield* sharesOfAll(variables, sample);
      return {
        network: yield* joinConditionals(conditionals, keep, shares),
        lambda: null,
        ...worstOf('duality-gap', fits),
      };
    }),
  );
}

export const constrained: GraphMethod<'constrained', typeof OPTIONS, DiscreteGraph> = {
  name: 'constrained',
  summary: 'For levels with a known bound on the couplings: norm-constrained regressions.',
  options: OPTIONS,
  routines: [CONTRASTS],
  prepare: (session, source, options) =>
    prepareDiscrete(session, source, options.maxLevels, (batch) => fitSamples(batch, options)),
};
