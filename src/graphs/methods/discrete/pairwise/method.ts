/** Pairwise discrete fields with one group penalty for each edge (Schmidt 2010, chapter 5). */
import * as option from '../../../../core/options.js';
import { maxAbs, sum } from '../../../../math/vector.js';
import { NORMS } from '../../../../optimise/norms.js';
import { bytesPerProblem, solveTogether } from '../../../../regression/batch.js';
import { sharesOfAll } from '../../../data/observations.js';
import type { DiscreteGraph } from '../../../distributions/discrete.js';
import type { GraphMethod } from '../../method.js';
import * as shared from '../../options.js';
import { prepareDiscrete } from '../shared/discrete-method.js';
import type { DiscreteBatch, NetworkEstimate } from '../shared/discrete-method.js';
import type { Layout } from '../shared/layout.js';
import { fitPairs } from './active-set.js';
import { requireEnumerable } from './exact.js';
import { likelihoodFrom, type Likelihood } from './likelihood.js';
import { certifyUnder, LIKELIHOODS, normaliserOf } from './normalisers.js';
import { allPairs, fieldCoding, gradientOf, networkAt, type Pair } from './parameters.js';
import { preparePseudoLikelihood } from './pseudo.js';

const OPTIONS = {
  potentials: shared.potentials,
  penalty: option.choice(['l2', 'linf', 'nuclear', 'l1'], {
    default: 'l2',
    help: "The norm of an edge's weights.",
  }),
  likelihood: option.choice(LIKELIHOODS, {
    default: 'pseudo',
    help: 'The likelihood, or the approximation of it, that is maximised.',
  }),
  lambda: option.positive({
    byDefault: "BIC's choice",
    help: 'The penalty, for a loss that is summed over the rows.',
  }),
  solver: option.choice(['qnst', 'bbst', 'pqn', 'spg'], {
    default: 'qnst',
    help: 'Quasi-Newton or Barzilai-Borwein steps, by soft thresholds or by projections.',
  }),
  maxLevels: shared.maxLevels,
  ...shared.stopping(1e-7, 5000),
};

const BYTES_PER_CELL = 150;

type Options = option.Checked<typeof OPTIONS>;

async function fitSamples(batch: DiscreteBatch, options: Options): Promise<NetworkEstimate[]> {
  const { data, samples, engine, job } = batch;
  const { likelihood: name } = options;
  const levels = data.variables.map((variable) => variable.levels.length);
  const width = levels.reduce((a, b) => a + b);
  const bytes = BYTES_PER_CELL * width ** 2 + bytesPerProblem([data.counts.length, 0], width) / 2;
  engine.requireMemory(
    `A pairwise field of ${width} levels in all`,
    bytes,
    'Use fewer nodes or levels.',
  );
  const pairs = await job.drive(allPairs(data.variables, options.potentials));

  const fitSample = async (index: number, likelihood: Likelihood): Promise<NetworkEstimate> => {
    const coding = fieldCoding(await job.drive(sharesOfAll(data.variables, samples[index])));
    const smoothOn = (layout: Layout<Pair>, isExact: boolean) => async (x: Float64Array) => {
      const derivatives = await likelihood(await job.drive(networkAt(coding, layout, x)), isExact);
      const gradient = await job.drive(gradientOf(coding, layout, derivatives));
      return { value: derivatives.value, gradient };
    };
    const { layout, x, diagnostics } = await fitPairs(
      { ...options, norm: NORMS[options.penalty], head: width, pairs, smoothOn, job },
      sum(samples[index]),
      options.lambda,
      (share) => batch.onShare((index + share) / samples.length),
    );
    const { fields, couplings } = await job.drive(networkAt(coding, layout, x));
    return {
      ...certifyUnder(name, diagnostics),
      network: { fields, couplings: couplings.filter(({ table }) => maxAbs(table) > 0) },
    };
  };

  if (name === 'pseudo') {
    const pseudo = await job.drive(preparePseudoLikelihood(data));
    const shape = { x: pseudo.x, outputs: width - levels.length, count: samples.length };
    return solveTogether(batch, shape, async (index, kernels) =>
      fitSample(index, await job.drive(pseudo.on(samples[index], kernels))),
    );
  }
  if (name === 'exact') {
    requireEnumerable(levels);
  }
  const estimates = [];
  for (const [index, sample] of samples.entries()) {
    const likelihood = await likelihoodFrom(normaliserOf(name, levels.length), data, sample, job);
    estimates.push(await fitSample(index, likelihood));
  }
  return estimates;
}

export const pairwise: GraphMethod<'pairwise', typeof OPTIONS, DiscreteGraph> = {
  name: 'pairwise',
  summary: 'For columns of a few levels: a table for each edge, with a group penalty.',
  options: OPTIONS,
  prepare: (session, source, options) =>
    prepareDiscrete(session, source, options.maxLevels, (batch) => fitSamples(batch, options)),
};
