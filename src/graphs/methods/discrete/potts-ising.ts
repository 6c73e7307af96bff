/**
 * The Potts-Ising model (Razaee and Amini 2020). Each node is low or high, those states are an Ising
 * model, and within a state the levels have free probabilities. So it is fitted by one logistic
 * regression for each node, and suits surveys and ratings in which most answers are zero.
 */
import { checkChoice, type Fields } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import { compileNetwork } from '../../../kernels/network/program.js';
import { sampleNetwork } from '../../../kernels/network/scheduled.js';
import {
  COST,
  eachGradually,
  mapGradually,
  mapPausing,
  type Pausing,
} from '../../../math/pauses.js';
import { RandomStream } from '../../../math/random.js';
import { difference, sum } from '../../../math/vector.js';
import { fitCauchy, fitFirth } from '../../../regression/finite-estimates.js';
import { newtonSettings, PathFollower, roughLambdaMax } from '../../../regression/follower.js';
import { geometricGrid } from '../../../regression/path.js';
import type { TableInput } from '../../../table/input.js';
import type { DiscreteGraph } from '../../models/discrete.js';
import { learnGraph } from '../../learn.js';
import { balancedCuts, MISSING } from '../../data/levels.js';
import { discreteMethod, type Estimate, type Task, type MultilevelOptions } from './discrete.js';
import { readLambda, readStopping, worstOf } from '../method.js';
import { PairComplements } from '../../sampling/mmd.js';
import {
  conditionalAt,
  isolatedConditional,
  nodeRoutine,
  regressNodes,
  type NodeRegression,
} from './nodewise.js';
import { sharesOf, sharesOfAll, type Observations } from '../../data/observations.js';
import { joinConditionals, type Network } from '../../models/potentials.js';
import { requireWholeCounts, subsampleCounts } from '../../selection/resample.js';

export interface PottsIsingOptions extends MultilevelOptions {
  /** `firth` and `cauchy` (the prior of R's bayesglm) need no tuning, and keep every edge. Default: `lasso`. */
  readonly penalty?: 'lasso' | 'firth' | 'cauchy';
  /** For the lasso, on ±1 predictors that are not standardised. Default: tuned by MMD on held-out rows. */
  readonly lambda?: number;
  /** Which levels are low: the `first` alone (the default), or those up to the `median`. */
  readonly split?: 'first' | 'median';
}

/** The authors' grid and share of training rows. Fewer pairs than all rank the fits just as well. */
const TUNING = {
  lambdas: geometricGrid(10 ** -1.3, 10 ** -2.7, 15),
  training: 0.7,
  pairs: 10,
  features: 64,
};
const DRAWS = { quads: 64, warmup: 200, thin: 20, kept: 4 };
/** Of the Cauchy priors on a coefficient in 0/1 coding, and on the intercept. */
const PRIOR_SCALES = { coefficient: 2.5, intercept: 10 };
const MAX_DENSE_NODES = 400;

function readOptions(options: Fields) {
  const penalty = checkChoice('penalty', options.penalty ?? 'lasso', ['lasso', 'firth', 'cauchy']);
  const lambda = readLambda(options);
  if (lambda !== undefined && penalty !== 'lasso') {
    throw new InputError('invalid-option', `lambda does not apply to the ${penalty} penalty.`);
  }
  const split = checkChoice('split', options.split ?? 'first', ['first', 'median']);
  return { penalty, lambda, split, ...readStopping(options, 1e-8, 1000) };
}

type Options = ReturnType<typeof readOptions>;

/** The data with each node as low or high, and the probability of each level within its state. */
class States {
  readonly binary: Observations;
  readonly #data: Observations;
  /** Each node's first high level. */
  readonly #cuts: number[];
  readonly #within: Float64Array[];

  static *of(data: Observations, split: Options['split']): Pausing<States> {
    const shares = yield* sharesOfAll(data.variables, data.counts);
    const cuts = shares.map((own) => (split === 'first' ? 1 : balancedCuts(own, 2)[0]));
    const variables = yield* mapGradually(
      data.variables,
      COST.call * data.counts.length,
      ({ name, codes }, node) => ({
        name,
        levels: [0, 1],
        codes: codes.map((code) => (code === MISSING ? code : Number(code >= cuts[node]))),
      }),
    );
    return new States(data, { variables, counts: data.counts }, shares, cuts);
  }

  private constructor(
    data: Observations,
    binary: Observations,
    shares: Float64Array[],
    cuts: number[],
  ) {
    this.binary = binary;
    this.#data = data;
    this.#cuts = cuts;
    this.#within = shares.map((own, node) => {
      const totals = [sum(own.subarray(0, cuts[node])), sum(own.subarray(cuts[node]))];
      return own.map((share, level) => share / totals[Number(level >= cuts[node])]);
    });
  }

  /** The network of levels that an Ising network of states stands for. */
  *expand({ fields, couplings }: Network): Pausing<Network> {
    const stateOf = (node: number, level: number) => Number(level >= this.#cuts[node]);
    return {
      fields: this.#within.map((own, node) =>
        own.map((share, level) => Math.log(share) + fields[node][stateOf(node, level)]),
      ),
      couplings: yield* mapGradually(couplings, COST.object, ({ i, j, table }) => {
        const columns = this.#within[j].length;
        const full = new Float64Array(this.#within[i].length * columns);
        return {
          i,
          j,
          table: full.map(
            (_, at) => table[2 * stateOf(i, Math.floor(at / columns)) + stateOf(j, at % columns)],
          ),
        };
      }),
    };
  }

  /** Draws states by Gibbs sampling, and only then their levels. The result has a row for each node. */
  async draw(task: Task, ising: Network) {
    const nodes = this.#cuts.length;
    const chains = 4 * DRAWS.quads;
    const states = await sampleNetwork(
      task,
      await task.job.drive(compileNetwork(ising)),
      { ...DRAWS, seed: task.seed() },
      () => undefined,
    );
    const random = new RandomStream(task.seed(), -2);
    const rows = DRAWS.kept * chains;
    const data = new Float64Array(nodes * rows);
    await task.job.drive(
      eachGradually(states, COST.lookup, (state, at) => {
        const node = Math.floor(at / chains) % nodes;
        const [within, cut] = [this.#within[node], this.#cuts[node]];
        const level = state
          ? cut + random.choose(within.subarray(cut))
          : random.choose(within.subarray(0, cut));
        data[node * rows + Math.floor(at / (nodes * chains)) * chains + (at % chains)] = level;
      }),
    );
    return { shape: [nodes, rows] as const, data };
  }

  /** The observed levels in the same form. A missing one is drawn from its column. */
  *observed(random: RandomStream) {
    const { variables, counts } = this.#data;
    const data = new Float64Array(variables.length * counts.length);
    yield* eachGradually(variables, COST.call * counts.length, (variable, node) => {
      const shares = sharesOf(variable, counts);
      variable.codes.forEach(
        (code, i) =>
          (data[node * counts.length + i] = code === MISSING ? random.choose(shares) : code),
      );
    });
    return { shape: [variables.length, counts.length] as const, data };
  }
}

async function fitNode(
  node: NodeRegression,
  options: Options & { lambdas: number[]; isResample: boolean },
) {
  const { lambdas, isResample } = options;
  const { start, rows, job, kernel } = node;
  if (options.penalty !== 'lasso') {
    const scales = start.weights
      .map(() => PRIOR_SCALES.coefficient)
      .fill(PRIOR_SCALES.intercept, -1);
    const { point, gap } = await job.drive(
      options.penalty === 'firth'
        ? fitFirth(start, rows, options)
        : fitCauchy(start, rows, scales, options),
    );
    return [{ conditional: conditionalAt(point), gap, converged: gap <= options.tolerance }];
  }
  const follower = new PathFollower(newtonSettings(options), {
    ...node,
    startLambda: await roughLambdaMax(start, kernel),
  });
  const fits = [];
  for (const lambda of lambdas) {
    const { point, gap, converged } = await follower.moveTo(
      lambda,
      isResample || lambdas.length > 1 ? 'internal' : 'final',
    );
    fits.push({ conditional: conditionalAt(point), gap, converged });
  }
  return fits;
}

export const POTTS_ISING_NODES = /* @__PURE__ */ nodeRoutine({
  name: 'potts-ising',
  // A slope on ±1 is half a coefficient in 0/1 coding.
  factorOf: () => 0.5,
  fit: fitNode,
});

/** The Ising networks of the states, as [sample][λ]. */
async function fitStates(task: Task, data: Observations, options: Options, lambdas: number[]) {
  const { isResample } = task;
  const samples = await regressNodes({ ...task, data }, POTTS_ISING_NODES, {
    ...options,
    lambdas,
    isResample,
  });
  return task.job.drive(
    mapPausing(samples, function* (nodes, s) {
      const shares = yield* sharesOfAll(data.variables, task.samples[s]);
      return yield* mapPausing(lambdas, function* (_, k) {
        const fits = nodes.map((own) => own?.[k]);
        const conditionals = fits.map(
          (fit, node) => fit?.conditional ?? isolatedConditional(data, node),
        );
        return {
          network: yield* joinConditionals(conditionals, (mean) => mean, shares),
          ...worstOf(fits),
        };
      });
    }),
  );
}

/** The λ whose draws are nearest to held-out rows. All share their random numbers. */
async function tune(task: Task, states: States, options: Options): Promise<number> {
  const { data, job } = task;
  requireWholeCounts(data.counts, 'Tuning lambda');
  if (data.variables.length < 4 || sum(data.counts) < 20) {
    throw new InputError(
      'invalid-option',
      'Tuning needs at least 4 nodes and 20 rows. Give lambda.',
    );
  }
  const random = new RandomStream(task.seed(), -1);
  const training = await job.drive(subsampleCounts(data.counts, TUNING.training, random));
  const complements = new PairComplements(
    data.variables.length,
    TUNING.pairs,
    TUNING.features,
    random,
  );
  const heldOut = await job.drive(
    complements.embed(await job.drive(states.observed(random)), difference(data.counts, training)),
  );
  const [fits] = await fitStates(
    { ...task, samples: [training], onShare: () => undefined },
    states.binary,
    options,
    TUNING.lambdas,
  );
  const scores = [];
  for (const { network } of fits) {
    const draws = await states.draw(task, network);
    const embedding = await job.drive(
      complements.embed(draws, new Float64Array(draws.shape[1]).fill(1)),
    );
    scores.push((await job.drive(complements.squares(heldOut, embedding))).reduce((a, b) => a + b));
    task.onShare(scores.length / (fits.length + 1));
  }
  return TUNING.lambdas[scores.indexOf(Math.min(...scores))];
}

async function fitSamples(task: Task, options: Options): Promise<Estimate[]> {
  const { penalty } = options;
  if (penalty !== 'lasso' && task.data.variables.length > MAX_DENSE_NODES) {
    throw new InputError(
      'too-large',
      `The ${penalty} penalty takes up to ${MAX_DENSE_NODES} nodes. Use lasso.`,
    );
  }
  const states = await task.job.drive(States.of(task.data, options.split));
  const lambda =
    penalty === 'lasso'
      ? (options.lambda ?? task.wholeLambda ?? (await tune(task, states, options)))
      : null;
  const samples = await fitStates(task, states.binary, options, [lambda ?? 0]);
  return task.job.drive(
    mapPausing(samples, function* ([fit]) {
      return { ...fit, network: yield* states.expand(fit.network), lambda };
    }),
  );
}

export const pottsIsing = discreteMethod({
  name: 'potts-ising',
  isBinary: false,
  options: ['penalty', 'lambda', 'split'],
  prepare(given) {
    const options = readOptions(given);
    return (task) => fitSamples(task, options);
  },
});

/** Learns a Potts-Ising model. An edge's weight is four times the paper's γ. */
export function learnPottsIsing(
  data: TableInput,
  options: PottsIsingOptions = {},
): Promise<DiscreteGraph> {
  return learnGraph(pottsIsing, data, options);
}
