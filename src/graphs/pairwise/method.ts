/** Pairwise discrete fields with one group penalty for each edge (Schmidt 2010, chapter 5). */
import { checkChoice, type Fields } from '../../core/checks.js';
import { sum } from '../../math/vector.js';
import { NORMS } from '../../optimise/norms.js';
import { bytesPerProblem, solveTogether } from '../../regression/batch.js';
import type { TableInput } from '../columns.js';
import type { Graph } from '../graph.js';
import { learnGraph, type MultilevelOptions } from '../learn.js';
import {
  BestFit,
  readLambda,
  readStopping,
  type Estimate,
  type GraphMethod,
  type Task,
} from '../method.js';
import { sharesOf } from '../observations.js';
import {
  fitField,
  independentFit,
  networkOf,
  pairsInUse,
  type FieldFit,
  type FieldProblem,
} from './active-set.js';
import { enumerate, requireEnumerable } from './exact.js';
import { likelihoodFrom, type Likelihood, type Normaliser } from './likelihood.js';
import { allPairs, POTENTIALS } from './parameters.js';
import { PseudoLikelihood } from './pseudo.js';
import { beliefPropagation, meanField } from './variational.js';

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

/** The thesis's grid. */
const GRID = { ratio: 2 ** -0.25, length: 48 };
/** The residual, as a share of λ, that is enough on the way. */
const ROUGH = 2e-3;
const BYTES_PER_CELL = 150;

function readOptions(options: Fields) {
  return {
    potentials: checkChoice('potentials', options.potentials ?? 'full', POTENTIALS),
    norm: NORMS[checkChoice('penalty', options.penalty ?? 'l2', ['l2', 'linf', 'nuclear', 'l1'])],
    likelihood: checkChoice('likelihood', options.likelihood ?? 'pseudo', [
      'pseudo',
      'exact',
      'mean-field',
      'bethe',
      'convex-bethe',
    ]),
    solver: checkChoice('solver', options.solver ?? 'qnst', ['qnst', 'bbst', 'pqn', 'spg']),
    lambda: readLambda(options),
    ...readStopping(options, 1e-7, 5000),
  };
}

type Options = ReturnType<typeof readOptions>;

function normaliserOf(name: Exclude<Options['likelihood'], 'pseudo'>, nodes: number): Normaliser {
  if (name === 'exact' || name === 'mean-field') {
    return name === 'exact' ? enumerate : meanField;
  }
  return name === 'bethe' ? beliefPropagation(1, false) : beliefPropagation(2 / nodes, true);
}

/** Comes down from λmax to the given λ, or else to that of least BIC. Here λ is for the mean loss. */
async function approach(
  problem: FieldProblem,
  rows: number,
  fixed: number | undefined,
  onShare: (share: number) => void,
) {
  let fit = await independentFit(problem);
  let lambda = [...fit.entries.values()].reduce((a, b) => Math.max(a, b), 0);
  const step = async (ratio: number) => {
    lambda *= ratio;
    fit = await fitField(problem, fit, lambda, { tolerance: ROUGH * lambda, isRough: true });
  };
  if (fixed !== undefined) {
    while (lambda > 3 * fixed) {
      await step(0.5);
    }
    return { fit, lambda: fixed };
  }
  const bic = (own: FieldFit) =>
    2 * rows * own.loss +
    Math.log(rows) * pairsInUse(own).reduce((all, { freedom }) => all + freedom, 0);
  const freedom = problem.pairs.reduce((all, pair) => all + pair.freedom, 0) / problem.pairs.length;
  // λmax itself is known only roughly, and an empty graph is optimal from there up.
  const best = new BestFit({ fit, lambda: 1.001 * lambda }, bic(fit), freedom * Math.log(rows));
  for (let k = 1, isWorthIt = lambda > 0; k < GRID.length && isWorthIt; k++) {
    await step(GRID.ratio);
    // Once the graph is complete, a smaller λ could only improve BIC, and at ever greater cost.
    isWorthIt = best.offer(bic(fit), () => ({ fit, lambda })) && fit.entries.size > 0;
    onShare(k / GRID.length);
  }
  return best.fit;
}

async function fitSamples(task: Task, options: Options): Promise<Estimate[]> {
  const { data, samples, engine, job } = task;
  const { likelihood: name, tolerance } = options;
  const levels = data.variables.map((own) => own.levels.length);
  const width = levels.reduce((a, b) => a + b);
  const bytes = BYTES_PER_CELL * width ** 2 + bytesPerProblem([data.counts.length, 0], width) / 2;
  engine.requireMemory(
    `A pairwise field of ${width} levels in all`,
    bytes,
    'Use fewer nodes or levels.',
  );
  const pairs = allPairs(data.variables, options.potentials);

  const fitSample = async (index: number, likelihood: Likelihood): Promise<Estimate> => {
    const rows = sum(samples[index]);
    const shares = data.variables.map((variable) => sharesOf(variable, samples[index]));
    const problem = { ...options, likelihood, shares, pairs };
    const near = await approach(problem, rows, options.lambda && options.lambda / rows, (share) =>
      task.onShare((index + share) / samples.length),
    );
    const fit = await fitField(problem, near.fit, near.lambda, { tolerance, isRough: false });
    const converged = fit.residual <= tolerance;
    const isJagged = !converged && (name === 'mean-field' || name === 'bethe');
    const warning =
      `The ${name} approximation has several fixed points here, so its objective is not smooth, and the solver ` +
      `stopped at a residual of ${fit.residual.toPrecision(2)}. Use a larger lambda, or the convex-bethe or pseudo likelihood.`;
    return {
      ...{
        network: networkOf(fit),
        lambda: options.lambda ?? near.lambda * rows,
        objective: fit.objective * rows,
      },
      ...{ gap: fit.residual, converged, warnings: isJagged ? [warning] : [] },
    };
  };

  if (name === 'pseudo') {
    const pseudo = new PseudoLikelihood(data);
    const batch = { x: pseudo.x, outputs: width - levels.length, count: samples.length };
    return solveTogether(task, batch, (index, kernels) =>
      fitSample(index, pseudo.on(samples[index], kernels)),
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

export const pairwise: GraphMethod = {
  name: 'pairwise',
  isBinary: false,
  options: ['potentials', 'penalty', 'likelihood', 'lambda', 'solver'],
  prepare(given) {
    const options = readOptions(given);
    return (task) => fitSamples(task, options);
  },
};

/** Learns a pairwise field of nodes with any numbers of levels. */
export function learnPairwise(data: TableInput, options: PairwiseOptions = {}): Promise<Graph> {
  return learnGraph(pairwise, data, options);
}
