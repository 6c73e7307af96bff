/** Hierarchical log-linear models, with a penalty on overlapping groups (Schmidt 2010, chapter 6). */
import * as option from '../../../../core/options.js';
import { sum } from '../../../../math/vector.js';
import { normaliseRowWeights } from '../../../../regression/row-weights.js';
import { readObservations, sharesOfAll, type DiscreteTable } from '../../../data/observations.js';
import type { DiscreteGraph, Term } from '../../../distributions/discrete.js';
import { certify, inTurn, type Fit, type GraphMethod, type SampleBatch } from '../../method.js';
import * as shared from '../../options.js';
import { requireEnumerable } from '../pairwise/exact.js';
import { approach } from '../shared/block-path.js';
import { networkFit } from '../shared/discrete-method.js';
import { fitTerms, independentFit, tracePath } from './active-set.js';
import { exactLikelihood, pseudoLikelihood } from './likelihood.js';
import { Terms } from './terms.js';

const OPTIONS = {
  potentials: shared.potentials,
  likelihood: option.choice(['pseudo', 'exact'], {
    byDefault: 'exact for up to 2¹⁶ states, and otherwise pseudo',
    help: 'The likelihood that is maximised.',
  }),
  lambda: option.positive({
    byDefault: "BIC's choice",
    help: 'The penalty, for a loss that is summed over the rows. A term of c nodes pays 2^(c − 2) times this.',
  }),
  maxOrder: option.integer({
    min: 2,
    max: 12,
    default: 12,
    help: 'The most nodes in a term. No term has more than 4,096 cells.',
  }),
  path: option.boolean({
    default: false,
    help: 'List the terms in their order of entry, each with its λ.',
  }),
  solver: option.choice(['qnst', 'bbst'], {
    default: 'qnst',
    help: 'Quasi-Newton or Barzilai-Borwein steps.',
  }),
  maxLevels: shared.maxLevels,
  ...shared.stopping(1e-7, 5000),
};

/** An edge's weight and table are its effect on average over the other nodes. */
export interface LogLinearGraph extends DiscreteGraph {
  /** Those of three nodes or more. Each has a mean of 0 along each of its nodes. */
  readonly terms: Term[];
  /** With `path`, the terms of two nodes or more in their order of entry. */
  readonly path?: { readonly nodes: string[]; readonly lambda: number }[];
}

const FEW_STATES = 2 ** 16;
const BYTES_PER_CELL = 200;

async function fitSample(
  observed: DiscreteTable,
  counts: Float64Array,
  batch: SampleBatch,
  options: option.Checked<typeof OPTIONS>,
): Promise<Fit<LogLinearGraph>> {
  const { variables } = observed.data;
  const { tolerance } = options;
  const { job } = batch;
  const rows = sum(counts);
  const shares = await job.drive(sharesOfAll(variables, counts));
  const terms = new Terms(shares, options.potentials, options.maxOrder);
  const likelihoodOf = options.likelihood === 'exact' ? exactLikelihood : pseudoLikelihood;
  const rowWeights = await job.drive(normaliseRowWeights('counts', counts));
  const problem = { ...options, terms, job, likelihood: likelihoodOf(variables, rowWeights) };
  const start = await independentFit(problem);
  const fitAt = fitTerms.bind(undefined, problem);
  const near = await approach(start, fitAt, {
    rows,
    fixed: options.lambda,
    onShare: batch.onShare,
  });
  const traced =
    options.path && !batch.isResample && near.lambda > 0
      ? await tracePath(problem, start, near.lambda)
      : undefined;
  const { layout, x, objective, residual } = await fitAt(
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
  const certificate = options.maxOrder > 2 ? 'restricted-kkt-residual' : 'kkt-residual';
  const estimate = {
    ...near.tuning,
    ...certify(certificate, residual, tolerance),
    objective: objective * rows,
    network: { fields, couplings },
  };
  const pairwise = await job.drive(networkFit(estimate, observed));
  const namesOf = (nodes: readonly number[]) => nodes.map((node) => variables[node].name);
  return {
    ...pairwise,
    *describe(stability) {
      const areAllKept = (nodes: readonly number[]) =>
        nodes.every((j, m) => nodes.slice(0, m).every((i) => stability.keeps({ i, j })));
      return {
        ...(yield* pairwise.describe(stability)),
        terms: centred
          .filter(({ nodes }) => nodes.length > 2 && areAllKept(nodes))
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

export const logLinear: GraphMethod<'log-linear', typeof OPTIONS, LogLinearGraph> = {
  name: 'log-linear',
  summary: 'For levels that interact in threes or more: a hierarchical log-linear model.',
  options: OPTIONS,
  *prepare(session, source, options) {
    const observed = yield* readObservations(session, source, options.maxLevels, false);
    const { variables, counts } = observed.data;
    const levels = variables.map((variable) => variable.levels.length);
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
      fit: inTurn((sample, batch) =>
        fitSample(observed, sample, batch, { ...options, likelihood }),
      ),
    };
  },
};
