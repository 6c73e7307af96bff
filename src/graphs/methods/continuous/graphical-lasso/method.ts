/** The graphical lasso and its blockwise form, tuned by EBIC (Foygel and Drton 2010). */
import { isList } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import { parseList } from '../../../../core/flag-values.js';
import * as option from '../../../../core/options.js';
import { wrongShape } from '../../../../math/grid.js';
import { readMeasurements } from '../../../data/measurements.js';
import { correlate, scaledCovariances } from '../../../data/correlations.js';
import type { NodeTable } from '../../../data/nodes.js';
import { findColumns } from '../../../data/rows.js';
import { gridWarnings } from '../../../selection/tuning.js';
import { certify, inTurn, type Fit, type GraphMethod, type SampleBatch } from '../../method.js';
import * as shared from '../../options.js';
import { gaussianFit } from '../shared/gaussian-fit.js';
import { blockwiseSolver } from './blockwise.js';
import { glassoSolver } from './glasso.js';
import type { GaussianGraph } from './model.js';
import { fitPrecision } from './path.js';
import type { PrecisionFit } from './problem.js';

const BLOCK_NORMS = ['l2', 'linf'] as const;

const OPTIONS = {
  lambda: option.positive({
    byDefault: "EBIC's choice",
    help: "The weight of Σ|Θ| beside −log det Θ + tr(SΘ): scikit-learn's alpha.",
  }),
  gamma: shared.gamma(0.5),
  standardize: option.boolean({
    default: true,
    help: 'S is the correlations, and not the covariances.',
  }),
  penalizeDiagonal: option.boolean({
    default: false,
    help: "Penalise the precision matrix's diagonal too.",
  }),
  blocks: option.deferred<readonly (readonly string[])[]>({
    range: 'lists of columns',
    flag: { value: 'a+b,c+d', parse: (text) => parseList(text).map(shared.parseParts) },
    help: 'The edges between two blocks come and go together. Any other column is a block alone.',
  }),
  penalty: option.choice(BLOCK_NORMS, {
    byDefault: BLOCK_NORMS[0],
    help: 'The norm of the edges between two blocks.',
  }),
  transform: shared.transform,
  ...shared.stopping(1e-8, 2000),
};

/** A hundredth of λmax in 50 steps. */
const GRID = { ratio: 0.01 ** (1 / 49), length: 50 };

const BYTES_PER_ENTRY = { lasso: 120, blockwise: 600 };

type Options = option.Checked<typeof OPTIONS>;

/** For each node that varies, the number of its block. */
function readBlocks(blocks: unknown, { all, nodes }: NodeTable): number[] {
  if (!isList(blocks)) {
    throw wrongShape('blocks', 'a list of columns for each block', typeof blocks);
  }
  const places = Array.from(blocks, (block) => findColumns('A block', block, all));
  const blockOf = new Map(places.flatMap((members, block) => members.map((j) => [all[j], block])));
  if (blockOf.size < places.flat().length) {
    throw new InputError('invalid-option', 'No column may be in two blocks.');
  }
  return nodes.map((node, j) => blockOf.get(node) ?? places.length + j);
}

async function fitSample(
  table: NodeTable,
  counts: Float64Array,
  batch: SampleBatch,
  options: Options,
  blocks?: number[],
): Promise<Fit<GaussianGraph>> {
  const { job } = batch;
  const { standardize, penalizeDiagonal, penalty = BLOCK_NORMS[0] } = options;
  const moments = await job.drive(correlate(table.nodes, counts));
  const { size, rows } = moments;
  const { matrix, scales } = await job.drive(scaledCovariances(moments, !!blocks && !standardize));
  const units = scales.map((scale) => (standardize ? 1 : 1 / scale));
  const problem = { size, matrix, units, penalizeDiagonal };
  const price = Math.log(rows) + 4 * options.gamma * Math.log(size);
  const solver = await job.drive(
    blocks ? blockwiseSolver(problem, blocks, penalty, job) : glassoSolver(problem, job),
  );
  const ebic = {
    ...GRID,
    price,
    score: (fit: PrecisionFit) => rows * fit.loss + price * fit.edgeCount,
    isComplete: (fit: PrecisionFit) => 2 * fit.edgeCount === size * (size - 1),
    onShare: batch.onShare,
  };
  const fit = await fitPrecision(problem, solver, options, options.lambda ?? ebic, job);
  const { precision, lambda, objective, gap } = fit;
  return {
    lambda,
    warnings: gridWarnings([fit]),
    objective: units.reduce((total, unit) => total - 2 * Math.log(unit), objective),
    ...certify('duality-gap', gap, options.tolerance),
    ...(await job.drive(gaussianFit(table, counts, { precision, scales, means: moments.means }))),
  };
}

export const graphicalLasso: GraphMethod<'graphical-lasso', typeof OPTIONS, GaussianGraph> = {
  name: 'graphical-lasso',
  summary: 'For measurements: a sparse precision matrix.',
  options: OPTIONS,
  *prepare(session, source, options) {
    if (options.penalty !== undefined && options.blocks === undefined) {
      throw new InputError('invalid-option', 'penalty needs blocks.');
    }
    const table = yield* readMeasurements(session, source, options);
    const size = table.nodes.length;
    const blocks = options.blocks === undefined ? undefined : readBlocks(options.blocks, table);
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
