/** The graphical lasso and its blockwise form, tuned by EBIC (Foygel and Drton 2010). */
import { checkBoolean, checkChoice, isList, type Fields } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import { Job } from '../../../../engine/job.js';
import { wrongShape } from '../../../../math/grid.js';
import { COST, mapGradually, repeatGradually, type Pausing } from '../../../../math/pauses.js';
import { mean } from '../../../../math/vector.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import type { TableInput } from '../../../../table/input.js';
import { learnGraph, type GraphOptions } from '../../../learn.js';
import { EDGE_COST, inTurn, readGamma, readLambda, readStopping } from '../../method.js';
import type { Batch, Findings, Fit, GraphMethod, Link } from '../../method.js';
import {
  correlate,
  momentsWith,
  PAIRWISE_IMPUTATION,
  rescaled,
  type Correlations,
} from '../../../data/moments.js';
import { readNodes, spread, type NodeTable, type TransformOptions } from '../../../data/nodes.js';
import { findColumns } from '../../../data/rows.js';
import { approach, type Criterion } from '../../../selection/tuning.js';
import { blockwiseSolver } from './blockwise.js';
import {
  diagonalFit,
  glassoSolver,
  type PrecisionFit,
  type PrecisionProblem,
  type PrecisionSolver,
} from './glasso.js';
import type { GaussianGraph } from './model.js';

export interface GraphicalLassoOptions extends GraphOptions, TransformOptions {
  /** The weight of Σ|Θ| beside −log det Θ + tr(SΘ): scikit-learn's `alpha`. Default: EBIC's choice. */
  readonly lambda?: number;
  /** The γ of EBIC. Default: 0.5. */
  readonly gamma?: number;
  /** Whether S is the correlations, and not the covariances. Default: true. */
  readonly standardize?: boolean;
  /** Default: false. */
  readonly penalizeDiagonal?: boolean;
  /** Lists of columns. The edges between two blocks come and go together. Any other column is a block alone. */
  readonly blocks?: readonly (readonly string[])[];
  /** The norm of the edges between two `blocks`. Default: `l2`. */
  readonly penalty?: 'l2' | 'linf';
}

/** A hundredth of λmax in 50 steps. */
const GRID = { ratio: 0.01 ** (1 / 49), length: 50 };
const ROUGH = 1e-4;
const BYTES_PER_ENTRY = { lasso: 120, blockwise: 600 };

function readOptions(options: Fields) {
  if (options.penalty !== undefined && options.blocks === undefined) {
    throw new InputError('invalid-option', 'penalty needs blocks.');
  }
  return {
    lambda: readLambda(options),
    gamma: readGamma(options, 0.5),
    standardize: checkBoolean('standardize', options.standardize ?? true),
    penalizeDiagonal: checkBoolean('penalizeDiagonal', options.penalizeDiagonal ?? false),
    norm: checkChoice('penalty', options.penalty ?? 'l2', ['l2', 'linf']),
    ...readStopping(options, 1e-8, 2000),
  };
}

type Options = ReturnType<typeof readOptions>;

/** For each node that varies, the number of its block. */
function readBlocks(blocks: unknown, { all, nodes }: NodeTable): number[] {
  if (!isList(blocks)) {
    throw wrongShape('blocks', 'a list of columns for each block', typeof blocks);
  }
  const places = Array.from(blocks, (own) => findColumns('A block', own, all));
  const blockOf = new Map(places.flatMap((own, block) => own.map((j) => [all[j], block])));
  if (blockOf.size < places.flat().length) {
    throw new InputError('invalid-option', 'No column may be in two blocks.');
  }
  return nodes.map((node, j) => blockOf.get(node) ?? places.length + j);
}

/** The entries above the diagonal that are not 0. */
export function* linksOf(square: Float64Array, size: number): Pausing<Link[]> {
  const links: Link[] = [];
  yield* repeatGradually(size, COST.call * size, (i) => {
    for (let j = i + 1; j < size; j++) {
      if (square[i * size + j] !== 0) {
        links.push({ i, j, weight: square[i * size + j] });
      }
    }
  });
  return links;
}

function countLinks(square: Float64Array, size: number): number {
  let count = 0;
  for (let i = 0; i < size; i++) {
    for (let j = i + 1; j < size; j++) {
      count += Number(square[i * size + j] !== 0);
    }
  }
  return count;
}

/** The fit at a given λ, or at that which a criterion prefers. */
export async function fitPrecision(
  problem: PrecisionProblem,
  solver: PrecisionSolver,
  goal: Stopping,
  choice: number | Criterion<PrecisionFit>,
  job: Job,
): Promise<PrecisionFit> {
  const { lambdaMax } = solver;
  const rough = { ...goal, tolerance: Math.max(goal.tolerance, ROUGH), isRough: true };
  const step = (from: PrecisionFit, lambda: number) => solver.solve(from, lambda, rough);
  const start = await job.drive(diagonalFit(problem, lambdaMax));
  const { fit, lambda } = await approach({ start, lambdaMax, step }, choice);
  return lambda >= lambdaMax
    ? job.drive(diagonalFit(problem, lambda))
    : solver.solve(fit, lambda, { ...goal, isRough: false });
}

/** The problem on a scale of about 1, and what each column was divided by. */
function* rescale(
  { size, matrix, deviations }: Correlations,
  options: Options,
  hasBlocks: boolean,
) {
  const { standardize, penalizeDiagonal } = options;
  const own = deviations.map((sd) => sd || 1);
  const scales = hasBlocks && !standardize ? own.map(() => mean(own)) : own;
  const ratios = own.map((sd, j) => sd / scales[j]);
  const problem: PrecisionProblem = {
    size,
    penalizeDiagonal,
    matrix: yield* rescaled(matrix, ratios),
    units: scales.map((scale) => (standardize ? 1 : 1 / scale)),
  };
  return { problem, scales };
}

async function fitSample(
  table: NodeTable,
  counts: Float64Array,
  batch: Batch,
  options: Options,
  blocks?: number[],
): Promise<Fit<Findings<GaussianGraph>>> {
  const { job } = batch;
  const { nodes, all } = table;
  const moments = await job.drive(
    correlate(
      nodes.map(({ columns }) => columns[0]),
      counts,
    ),
  );
  const { size, rows } = moments;
  const { problem, scales } = await job.drive(rescale(moments, options, blocks !== undefined));
  const price = Math.log(rows) + 4 * options.gamma * Math.log(size);
  const solver = await job.drive(
    blocks ? blockwiseSolver(problem, blocks, options.norm, job) : glassoSolver(problem, job),
  );
  const { precision, lambda, objective, gap } = await fitPrecision(
    problem,
    solver,
    options,
    options.lambda ?? {
      price,
      grid: GRID,
      score: (own) => rows * own.loss + price * countLinks(own.precision, size),
      onShare: (share) => batch.onShare(share),
    },
    job,
  );
  const roots = scales.map((_, j) => Math.sqrt(precision[j * (size + 1)]));
  const sds = Array.from(scales, (scale, j) => scale / roots[j]);
  const links = await job.drive(
    mapGradually(await job.drive(linksOf(precision, size)), COST.lookup, ({ i, j, weight }) => ({
      i,
      j,
      weight: -weight / (roots[i] * roots[j]),
    })),
  );
  return {
    ...{ lambda, gap, links, converged: gap <= options.tolerance },
    objective: problem.units.reduce((total, unit) => total - 2 * Math.log(unit), objective),
    *describe({ keeps, figures }) {
      return {
        kind: 'gaussian',
        directed: false,
        nodes: all.map(({ name }) => name),
        edges: yield* mapGradually(links.filter(keeps), EDGE_COST, ({ i, j, weight }) => ({
          ...{ from: nodes[i].name, to: nodes[j].name, weight },
          ...{ precision: -weight / (sds[i] * sds[j]), ...figures({ i, j }) },
        })),
        means: spread(table, [...moments.means], (own) => momentsWith(own.columns[0], counts).mean),
        sds: spread(table, sds, (own) => momentsWith(own.columns[0], counts).deviation),
      };
    },
  };
}

export const graphicalLasso: GraphMethod<Findings<GaussianGraph>> = {
  name: 'graphical-lasso',
  options: ['lambda', 'gamma', 'standardize', 'penalizeDiagonal', 'blocks', 'penalty', 'transform'],
  *study(session, input, given) {
    const options = readOptions(given);
    const table = yield* readNodes(session, input, given, {
      types: ['gaussian'],
      imputation: PAIRWISE_IMPUTATION,
    });
    const size = table.nodes.length;
    const blocks = given.blocks === undefined ? undefined : readBlocks(given.blocks, table);
    const bytes = BYTES_PER_ENTRY[blocks ? 'blockwise' : 'lasso'] * size ** 2;
    session.engine.requireMemory(
      `The precision matrix of ${size} nodes`,
      bytes,
      'Use fewer columns.',
    );
    return {
      counts: table.counts,
      size,
      fit: inTurn((counts, batch) => fitSample(table, counts, batch, options, blocks)),
    };
  },
};

/** Learns a Gaussian field by a penalised likelihood. Weights are partial correlations. */
export function learnGraphicalLasso(
  data: TableInput,
  options: GraphicalLassoOptions = {},
): Promise<GaussianGraph> {
  return learnGraph(graphicalLasso, data, options);
}
