/** Pairwise discrete fields with one group penalty for each edge (Schmidt 2010, chapter 5). */
import { checkChoice, type Fields } from '../../../../core/checks.js';
import { maxAbs, sum } from '../../../../math/vector.js';
import type { Smooth } from '../../../../optimise/composite.js';
import { NORMS } from '../../../../optimise/norms.js';
import { bytesPerProblem, solveTogether } from '../../../../regression/batch.js';
import type { TableInput } from '../../../../table/input.js';
import type { DiscreteGraph } from '../../../models/discrete.js';
import { learnGraph } from '../../../learn.js';
import { discreteMethod, type Estimate, type Task, type MultilevelOptions } from '../discrete.js';
import { readLambda, readStopping } from '../../method.js';
import type { Layout } from '../layout.js';
import { sharesOfAll } from '../../../data/observations.js';
import { fitPairs } from './active-set.js';
import { requireEnumerable } from './exact.js';
import { likelihoodFrom, type Likelihood } from './likelihood.js';
import { jaggedWarnings, LIKELIHOODS, normaliserOf } from './normalisers.js';
import { allPairs, Parameters, POTENTIALS, type Pair } from './parameters.js';
import { PseudoLikelihood } from './pseudo.js';

export interface PairwiseOptions extends MultilevelOptions {
  /** An edge has a `full` table (the default), a weight for each level that its nodes share, or one for all. */
  readonly potentials?: 'full' | 'generalized-ising' | 'ising';
  /** The norm of an edge's weights. Default: `l2`. */
  readonly penalty?: 'l2' | 'linf' | 'nuclear' | 'l1';
  /** Default: `pseudo`. */
  readonly likelihood?: 'pseudo' | 'exact' | 'mean-field' | 'bethe' | 'convex-bethe';
  /** On the thesis's scale, on which the loss is a sum over the rows. Default: BIC's choice. */
  readonly lambda?: number;
  /** Default: `qnst`. */
  readonly solver?: 'qnst' | 'bbst' | 'pqn' | 'spg';
}

const BYTES_PER_CELL = 150;

function readOptions(options: Fields) {
  return {
    potentials: checkChoice('potentials', options.potentials ?? 'full', POTENTIALS),
    norm: NORMS[checkChoice('penalty', options.penalty ?? 'l2', ['l2', 'linf', 'nuclear', 'l1'])],
    likelihood: checkChoice('likelihood', options.likelihood ?? 'pseudo', LIKELIHOODS),
    solver: checkChoice('solver', options.solver ?? 'qnst', ['qnst', 'bbst', 'pqn', 'spg']),
    lambda: readLambda(options),
    ...readStopping(options, 1e-7, 5000),
  };
}

type Options = ReturnType<typeof readOptions>;

async function fitSamples(task: Task, options: Options): Promise<Estimate[]> {
  const { data, samples, engine, job } = task;
  const { likelihood: name } = options;
  const levels = data.variables.map((own) => own.levels.length);
  const width = levels.reduce((a, b) => a + b);
  const bytes = BYTES_PER_CELL * width ** 2 + bytesPerProblem([data.counts.length, 0], width) / 2;
  engine.requireMemory(
    `A pairwise field of ${width} levels in all`,
    bytes,
    'Use fewer nodes or levels.',
  );
  const pairs = await job.drive(allPairs(data.variables, options.potentials));

  const fitSample = async (index: number, likelihood: Likelihood): Promise<Estimate> => {
    const shares = await job.drive(sharesOfAll(data.variables, samples[index]));
    const smoothOn = (layout: Layout<Pair>, isExact: boolean): Smooth => {
      const parameters = new Parameters(shares, layout);
      return async (x) => {
        const derivatives = await likelihood(await job.drive(parameters.network(x)), isExact);
        return {
          value: derivatives.value,
          gradient: await job.drive(parameters.gradient(derivatives)),
        };
      };
    };
    const { layout, x, proof } = await fitPairs(
      { ...options, head: width, pairs, smoothOn, job },
      sum(samples[index]),
      options.lambda,
      (share) => task.onShare((index + share) / samples.length),
    );
    const { fields, couplings } = await job.drive(new Parameters(shares, layout).network(x));
    return {
      ...proof,
      network: { fields, couplings: couplings.filter(({ table }) => maxAbs(table) > 0) },
      warnings: jaggedWarnings(name, proof),
    };
  };

  if (name === 'pseudo') {
    const pseudo = await job.drive(PseudoLikelihood.of(data));
    const batch = { x: pseudo.x, outputs: width - levels.length, count: samples.length };
    return solveTogether(task, batch, async (index, kernels) =>
      fitSample(index, await job.drive(pseudo.on(samples[index], kernels))),
    );
  }
  if (name === 'exact') {
    requireEnumerable(levels);
  }
  const estimates = [];
  for (const [index, sample] of samples.entries()) {
    estimates.push(
      await fitSample(
        index,
        await likelihoodFrom(normaliserOf(name, levels.length), data, sample, job),
      ),
    );
  }
  return estimates;
}

export const pairwise = discreteMethod({
  name: 'pairwise',
  isBinary: false,
  options: ['potentials', 'penalty', 'likelihood', 'lambda', 'solver'],
  prepare(given) {
    const options = readOptions(given);
    return (task) => fitSamples(task, options);
  },
});

/** Learns a pairwise field of nodes with any numbers of levels. */
export function learnPairwise(
  data: TableInput,
  options: PairwiseOptions = {},
): Promise<DiscreteGraph> {
  return learnGraph(pairwise, data, options);
}
