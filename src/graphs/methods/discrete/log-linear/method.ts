/** Hierarchical log-linear models, with a penalty on overlapping groups (Schmidt 2010, chapter 6). */
import { checkBoolean, checkChoice, checkInteger, type Fields } from '../../../../core/checks.js';
import type { ResultOf } from '../../../../math/pauses.js';
import { sum } from '../../../../math/vector.js';
import { normaliseRowWeights } from '../../../../regression/row-weights.js';
import type { TableInput } from '../../../../table/input.js';
import type { DiscreteGraph, Term } from '../../../models/discrete.js';
import { networkFit, readMaxLevels, type MultilevelOptions } from '../discrete.js';
import { learnGraph } from '../../../learn.js';
import {
  inTurn,
  readLambda,
  readStopping,
  type Batch,
  type Findings,
  type Fit,
  type GraphMethod,
} from '../../method.js';
import { readObservations, sharesOfAll } from '../../../data/observations.js';
import { GRID, ROUGH } from '../pairwise/active-set.js';
import { requireEnumerable } from '../pairwise/exact.js';
import { POTENTIALS } from '../pairwise/parameters.js';
import { approach } from '../../../selection/tuning.js';
import { fitTerms, independentFit, tracePath, type TermFit } from './active-set.js';
import { exactLikelihood, pseudoLikelihood } from './likelihood.js';
import { Terms } from './terms.js';

export interface LogLinearOptions extends MultilevelOptions {
  /** A term has a `full` table (the default), a weight for each level that all its nodes may be at, or one for all. */
  readonly potentials?: 'full' | 'generalized-ising' | 'ising';
  /** Default: `exact` for up to 2¹⁶ states, and otherwise `pseudo`. */
  readonly likelihood?: 'pseudo' | 'exact';
  /** For a loss summed over the rows. A term of c nodes pays 2^(c − 2) times this. Default: BIC's choice. */
  readonly lambda?: number;
  /** The most nodes in a term. Default: as many as 4,096 cells allow. */
  readonly maxOrder?: number;
  /** Whether to find the λ at which each term enters. Default: false. */
  readonly path?: boolean;
  /** Default: `qnst`. */
  readonly solver?: 'qnst' | 'bbst';
}

/** An edge's weight and table are its effect on average over the other nodes. */
export interface LogLinearGraph extends DiscreteGraph {
  /** Those of three nodes or more. Each has a mean of 0 along each of its nodes. */
  readonly terms: Term[];
  /** With `path`, the terms of two nodes or more in their order of entry. */
  readonly path?: { readonly nodes: string[]; readonly lambda: number }[];
}

const FEW_STATES = 2 ** 16;
const BYTES_PER_CELL = 200;

function readOptions(options: Fields) {
  const { likelihood } = options;
  return {
    potentials: checkChoice('potentials', options.potentials ?? 'full', POTENTIALS),
    likelihood:
      likelihood === undefined
        ? undefined
        : checkChoice('likelihood', likelihood, ['pseudo', 'exact']),
    lambda: readLambda(options),
    maxOrder: checkInteger('maxOrder', options.maxOrder ?? 12, 2, 12),
    path: checkBoolean('path', options.path ?? false),
    solver: checkChoice('solver', options.solver ?? 'qnst', ['qnst', 'bbst']),
    ...readStopping(options, 1e-7, 5000),
  };
}

async function fitSample(
  reading: ResultOf<typeof readObservations>,
  counts: Float64Array,
  batch: Batch,
  options: ReturnType<typeof readOptions>,
): Promise<Fit<Findings<LogLinearGraph>>> {
  const { variables } = reading.data;
  const { tolerance } = options;
  const { job } = batch;
  const rows = sum(counts);
  const terms = new Terms(
    await job.drive(sharesOfAll(variables, counts)),
    options.potentials,
    options.maxOrder,
  );
  const likelihoodOf = options.likelihood === 'exact' ? exactLikelihood : pseudoLikelihood;
  const problem = {
    ...options,
    terms,
    job,
    likelihood: likelihoodOf(variables, await job.drive(normaliseRowWeights('counts', counts))),
  };
  const start = await independentFit(problem);
  const bic = {
    score: ({ loss, layout, x }: TermFit) =>
      2 * rows * loss +
      Math.log(rows) * layout.inUse(x).reduce((all, { freedom }) => all + freedom, 0),
    price:
      (Math.log(rows) * start.entries.reduce((all, { block }) => all + block.freedom, 0)) /
      start.entries.length,
    isComplete: ({ entries }: TermFit) => entries.length === 0,
    ...{ grid: GRID, onShare: (share: number) => batch.onShare(share) },
  };
  const step = (from: TermFit, lambda: number) => fitTerms(problem, from, lambda, ROUGH * lambda);
  const near = await approach(
    { start, step, lambdaMax: start.entries[0].entry },
    options.lambda === undefined ? bic : options.lambda / rows,
  );
  const traced =
    options.path && !batch.isResample && near.lambda > 0
      ? await tracePath(problem, start, near.lambda)
      : undefined;
  const { layout, x, objective, residual } = await fitTerms(
    problem,
    traced?.fit ?? near.fit,
    near.lambda,
    tolerance,
  );

  const active = terms.closure(layout.inUse(x));
  const { fields, factors } = await job.drive(terms.model(layout, x));
  const centred = terms.centre(factors.filter((_, e) => active.has(layout.blocks[e])));
  const couplings = centred
    .filter(({ nodes }) => nodes.length === 2)
    .map(({ nodes: [i, j], table }) => ({ i, j, table }));
  const proof = {
    lambda: options.lambda ?? near.lambda * rows,
    objective: objective * rows,
    gap: residual,
    converged: residual <= tolerance,
  };
  const pairwise = await job.drive(
    networkFit({ ...proof, network: { fields, couplings } }, reading),
  );
  const namesOf = (nodes: readonly number[]) => nodes.map((node) => variables[node].name);
  return {
    ...pairwise,
    *describe(verdict) {
      return {
        ...(yield* pairwise.describe(verdict)),
        terms: centred
          .filter(
            ({ nodes }) =>
              nodes.length > 2 &&
              nodes.every((j, m) => nodes.slice(0, m).every((i) => verdict.keeps({ i, j }))),
          )
          .map(({ nodes, table }) => ({ nodes: namesOf(nodes), table: [...table] })),
        ...(options.path && {
          path: (traced?.path ?? []).map(({ block, lambda }) => ({
            nodes: namesOf(block.nodes),
            lambda: lambda * rows,
          })),
        }),
      };
    },
  };
}

export const logLinear: GraphMethod<Findings<LogLinearGraph>> = {
  name: 'log-linear',
  options: ['potentials', 'likelihood', 'lambda', 'maxOrder', 'path', 'solver', 'maxLevels'],
  *study(session, input, given) {
    const options = readOptions(given);
    const limit = {
      maxLevels: readMaxLevels(given),
      remedy: 'Leave it out, or raise maxLevels.',
      canImpute: false,
    };
    const reading = yield* readObservations(session, input, given, limit);
    const { variables, counts } = reading.data;
    const levels = variables.map((own) => own.levels.length);
    const width = levels.reduce((a, b) => a + b);
    const likelihood =
      options.likelihood ?? (levels.reduce((a, b) => a * b) <= FEW_STATES ? 'exact' : 'pseudo');
    if (likelihood === 'exact') {
      requireEnumerable(levels);
    }
    session.engine.requireMemory(
      `A log-linear model of ${width} levels in all`,
      BYTES_PER_CELL * width ** 2 + 24 * width * counts.length,
      'Use fewer nodes or levels.',
    );
    return {
      counts,
      size: variables.length,
      fit: inTurn((sample, batch) => fitSample(reading, sample, batch, { ...options, likelihood })),
    };
  },
};

/** Learns a discrete field with terms on any number of nodes, each only above all of its parts. */
export function learnLogLinear(
  data: TableInput,
  options: LogLinearOptions = {},
): Promise<LogLinearGraph> {
  return learnGraph(logLinear, data, options);
}
