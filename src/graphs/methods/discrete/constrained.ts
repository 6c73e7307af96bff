/**
 * Structure learning by norm-constrained logistic regression (Wu, Sanghavi and Dimakis 2019, "Sparse
 * logistic regression learns all discrete pairwise graphical models"). Each pair of levels of each
 * node is one regression, and all are one batch. It needs no incoherence, only a bound on the width.
 */
import { checkChoice, checkPositive, type Fields } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import { COST, mapGradually, mapPausing, type Pausing } from '../../../math/pauses.js';
import { dot, maxAbs, mean, range, scatter, sum } from '../../../math/vector.js';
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
import type { TableInput } from '../../../table/input.js';
import type { DiscreteGraph } from '../../models/discrete.js';
import { learnGraph } from '../../learn.js';
import { discreteMethod, type Estimate, type Task, type MultilevelOptions } from './discrete.js';
import { readStopping, worstOf } from '../method.js';
import { encode, indicators, sharesOfAll, type Observations } from '../../data/observations.js';
import { joinConditionals, type Conditional } from '../../models/potentials.js';
import { graphScript } from '../../script.js';

/** Couplings are here those of tables whose rows and columns add up to 0: for binary nodes, the J of x = ±1. */
export interface ConstrainedOptions extends MultilevelOptions {
  /** A bound on the size of any node's field plus the sizes of its couplings. Default: 4. */
  readonly width?: number;
  /** The weakest coupling of any edge. Those below half of it are dropped. Default: what noise would not reach. */
  readonly minCoupling?: number;
  /** Default: `l1` if all nodes are binary, and otherwise `l21`. */
  readonly constraint?: 'l1' | 'l21';
  /** `mirror-descent` makes exactly `maxIterations` steps. Default: `pqn`, which is far faster. */
  readonly solver?: 'pqn' | 'mirror-descent';
}

const INNER_STEPS = 10;

function readOptions(options: Fields) {
  const { minCoupling, constraint } = options;
  const solver = checkChoice('solver', options.solver ?? 'pqn', ['pqn', 'mirror-descent']);
  return {
    width: checkPositive('width', options.width ?? 4),
    minCoupling: minCoupling === undefined ? undefined : checkPositive('minCoupling', minCoupling),
    constraint:
      constraint === undefined ? undefined : checkChoice('constraint', constraint, ['l1', 'l21']),
    solver,
    ...readStopping(options, solver === 'pqn' ? 1e-6 : 1e-2, 10_000),
  };
}

type Options = ReturnType<typeof readOptions>;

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
  const firstColumns = [0];
  scores.forEach(({ length }, node) => firstColumns.push(firstColumns[node] + length));
  const matrix = yield* plainModelMatrix(yield* encode(data, (node) => scores[node]), true);
  return { matrix, scores, firstColumns, radius: 2 * width * (isSpins ? 1 : Math.sqrt(most)) };
}

interface Contrast {
  readonly node: number;
  readonly high: number;
  readonly low: number;
}

/** The regression of level `high` against level `low`. Its weights are by column, and 0 for the node's own. */
async function regress(
  coding: Coding,
  { node, high, low }: Contrast,
  codes: Uint8Array,
  sample: Float64Array,
  kernels: Kernels,
  options: Options,
) {
  const { matrix, firstColumns, radius } = coding;
  const weights = new Float64Array(matrix.x.shape[1]);
  const counts = sample.map((own, i) => (codes[i] === high || codes[i] === low ? own : 0));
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
  const problem = new Problem({
    matrix,
    loss: logistic,
    rows,
    penalty: new ElasticNet(zeros),
    coordinates,
  });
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
  const run = (from: Float64Array, isExact: boolean) =>
    proximalQuasiNewton(
      { smooth: smoothOn(isExact), regularizer, job: kernels.job },
      from,
      'pqn',
      INNER_STEPS,
    );
  const x =
    options.solver === 'pqn'
      ? (await descend(zeros, { ...options, run, residual: gapAt })).x
      : await mirrorDescent(smoothOn(false), starts, radius, options.maxIterations);
  const gap = gapAt({ x, gradient: (await smoothOn(true)(x)).gradient });
  return { weights: scatter(x, coordinates, weights), gap, converged: gap <= options.tolerance };
}

/** A node's law from its contrasts: each level's potential is its mean log odds against all levels. */
function conditionalOf(
  coding: Coding,
  data: Observations,
  node: number,
  fits: (Contrast & { weights: Float64Array })[],
): Conditional {
  const { scores, firstColumns } = coding;
  const levels = data.variables[node].levels.length;
  const field = new Float64Array(levels);
  const tables = new Map<number, Float64Array>();
  for (const { high, low, weights } of fits) {
    let constant = weights[weights.length - 1];
    scores.forEach((lists, other) => {
      const own = weights.subarray(firstColumns[other], firstColumns[other + 1]);
      if (maxAbs(own) > 0) {
        const effects = Float64Array.from(lists[0], (_, b) =>
          own.reduce((total, w, c) => total + w * lists[c][b], 0),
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

interface ContrastSetup extends Omit<Coding, 'matrix'> {
  readonly matrix: StoredMatrix;
  readonly variables: Observations['variables'];
  readonly samples: Task['samples'];
  readonly contrasts: readonly Contrast[];
  readonly options: Options;
}

export const CONTRASTS = /* @__PURE__ */ problemRoutine(
  'contrasts',
  graphScript,
  (setup: ContrastSetup) => {
    const { variables, samples, contrasts, options } = setup;
    const coding = { ...setup, matrix: restoreMatrix(setup.matrix) };
    return {
      x: coding.matrix.x,
      outputs: 1,
      count: samples.length * contrasts.length,
      async solve(index, kernels) {
        const contrast = contrasts[index % contrasts.length];
        const sample = samples[Math.floor(index / contrasts.length)];
        const { codes } = variables[contrast.node];
        return {
          ...contrast,
          ...(await regress(coding, contrast, codes, sample, kernels, options)),
        };
      },
    };
  },
);

async function fitSamples(task: Task, options: Options): Promise<Estimate[]> {
  const { data, samples } = task;
  const { variables } = data;
  const coding = await task.job.drive(codingOf(data, options));
  const contrasts = variables.flatMap(({ levels }, node) =>
    levels.flatMap((_, high) => Array.from(range(high), (low) => ({ node, high, low }))),
  );
  const count = samples.length * contrasts.length;
  task.engine.requireMemory(
    `A batch of ${count} regressions`,
    8 * count * coding.matrix.x.shape[1],
    'Use fewer nodes or levels.',
  );
  const setup = {
    ...coding,
    matrix: storeMatrix(coding.matrix),
    variables,
    samples,
    contrasts,
    options,
  };
  const all = await shareProblems(task, CONTRASTS, setup, {
    onShare: (share) => task.onShare(share),
  });
  return task.job.drive(
    mapPausing(samples, function* (sample, s) {
      const fits = all.slice(s * contrasts.length, (s + 1) * contrasts.length);
      const conditionals = yield* mapGradually(variables, COST.object * fits.length, (_, node) =>
        conditionalOf(
          coding,
          data,
          node,
          fits.filter((fit) => fit.node === node),
        ),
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
        ...worstOf(fits),
      };
    }),
  );
}

export const constrained = discreteMethod({
  name: 'constrained',
  isBinary: false,
  options: ['width', 'minCoupling', 'constraint', 'solver'],
  prepare(given) {
    const options = readOptions(given);
    return (task) => fitSamples(task, options);
  },
});

/** Learns an Ising or k-state network by constrained regressions. Each edge is the mean of its two estimates. */
export function learnConstrained(
  data: TableInput,
  options: ConstrainedOptions = {},
): Promise<DiscreteGraph> {
  return learnGraph(constrained, data, options);
}
