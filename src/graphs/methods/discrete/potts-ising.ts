/**
 * The Potts-Ising model (Razaee and Amini 2020). Each node is low or high, those states are an Ising
 * model, and within a state the levels have free probabilities. So it is fitted by one logistic
 * regression for each node, and suits surveys and ratings in which most answers are zero.
 */
import { InputError } from '../../../core/errors.js';
import * as option from '../../../core/options.js';
import { compileNetwork } from '../../../kernels/network/program.js';
import { sampleNetwork } from '../../../kernels/network/scheduled.js';
import { COST, eachGradually, mapGradually, mapPausing } from '../../../math/pauses.js';
import type { Pausing } from '../../../math/pauses.js';
import { RandomStream } from '../../../math/random.js';
import { difference, sum } from '../../../math/vector.js';
import { fitCauchy, fitFirth } from '../../../regression/finite-estimates.js';
import { newtonSettings, PathFollower, roughLambdaMax } from '../../../regression/follower.js';
import { geometricGrid } from '../../../regression/path.js';
import { balancedCuts, MISSING } from '../../data/levels.js';
import { sharesOf, sharesOfAll, type Observations } from '../../data/observations.js';
import type { DiscreteGraph } from '../../distributions/discrete.js';
import { joinConditionals, type Network } from '../../distributions/potentials.js';
import { PairComplements } from '../../sampling/mmd.js';
import { requireWholeCounts, subsampleCounts } from '../../selection/resample.js';
import { worstOf, type GraphMethod } from '../method.js';
import * as shared from '../options.js';
import { prepareDiscrete } from './shared/discrete-method.js';
import type { DiscreteBatch, NetworkEstimate } from './shared/discrete-method.js';
import {
  conditionalAt,
  isolatedConditional,
  nodeRoutine,
  regressNodes,
} from './shared/node-regressions.js';
import type { NodeRegression } from './shared/node-regressions.js';

const OPTIONS = {
  penalty: option.choice(['lasso', 'firth', 'cauchy'], {
    default: 'lasso',
    help: "Firth's penalty and the Cauchy prior of R's bayesglm need no tuning, and keep every edge.",
  }),
  lambda: option.positive({
    byDefault: 'that whose draws are nearest to held-out rows',
    help: "The lasso's penalty, on ±1 predictors that are not standardised.",
  }),
  split: option.choice(['first', 'median'], {
    default: 'first',
    help: 'Which levels are low: the first alone, or those up to the median.',
  }),
  maxLevels: shared.maxLevels,
  ...shared.stopping(1e-8, 1000),
};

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

type Options = option.Checked<typeof OPTIONS>;

/** The data with each node as low or high, and the probability of each level within its state. */
class States {
  readonly binary: Observations;
  readonly #data: Observations;
  /** Each node's first high level. */
  readonly #cuts: number[];
  readonly #within: Float64Array[];

  static *of(data: Observations, split: Options['split']): Pausing<States> {
    const shares = yield* sharesOfAll(data.variables, data.counts);
    const cuts = shares.map((ofNode) => (split === 'first' ? 1 : balancedCuts(ofNode, 2)[0]));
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
    this.#within = shares.map((ofNode, node) => {
      const totals = [sum(ofNode.subarray(0, cuts[node])), sum(ofNode.subarray(cuts[node]))];
      return ofNode.map((share, level) => share / totals[Number(level >= cuts[node])]);
    });
  }

  /** The network of levels that an Ising network of states stands for. */
  *expand({ fields, couplings }: Network): Pausing<Network> {
    const stateOf = (node: number, level: number) => Number(level >= this.#cuts[node]);
    return {
      fields: this.#within.map((shares, node) =>
        shares.map((share, level) => Math.log(share) + fields[node][stateOf(node, level)]),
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
  async draw(batch: DiscreteBatch, ising: Network) {
    const nodes = this.#cuts.length;
    const chains = 4 * DRAWS.quads;
    const states = await sampleNetwork(
      batch,
      await batch.job.drive(compileNetwork(ising)),
      { ...DRAWS, seed: batch.seed() },
      () => undefined,
    );
    const random = new RandomStream(batch.seed(), -2);
    const rows = DRAWS.kept * chains;
    const data = new Float64Array(nodes * rows);
    await batch.job.drive(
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

const POTTS_ISING_NODES = /* @__PURE__ */ nodeRoutine({
  name: 'potts-ising',
  // A slope on ±1 is half a coefficient in 0/1 coding.
  factorOf: () => 0.5,
  fit: fitNode,
});

/** The Ising networks of the states, as [sample][λ]. */
async function fitStates(
  batch: DiscreteBatch,
  data: Observations,
  options: Options,
  lambdas: number[],
) {
  const { isResample } = batch;
  const samples = await regressNodes({ ...batch, data }, POTTS_ISING_NODES, {
    ...options,
    lambdas,
    isResample,
  });
  return batch.job.drive(
    mapPausing(samples, function* (nodes, s) {
      const shares = yield* sharesOfAll(data.variables, batch.samples[s]);
      return yield* mapPausing(lambdas, function* (_, k) {
        const fits = nodes.map((path) => path?.[k]);
        const conditionals = fits.map(
          (fit, node) => fit?.conditional ?? isolatedConditional(data, node),
        );
        return {
          network: yield* joinConditionals(conditionals, (mean) => mean, shares),
          ...worstOf(options.penalty === 'lasso' ? 'duality-gap' : 'stationary-point', fits),
        };
      });
    }),
  );
}

/** The λ whose draws are nearest to held-out rows. All share their random numbers. */
async function tune(batch: DiscreteBatch, states: States, options: Options): Promise<number> {
  const { data, job } = batch;
  requireWholeCounts(data.counts, 'Tuning lambda');
  if (data.variables.length < 4 || sum(data.counts) < 20) {
    throw new InputError(
      'invalid-option',
      'Tuning needs at least 4 nodes and 20 rows. Give lambda.',
    );
  }
  const random = new RandomStream(batch.seed(), -1);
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
    { ...batch, samples: [training], onShare: () => undefined },
    states.binary,
    options,
    TUNING.lambdas,
  );
  const scores = [];
  for (const { network } of fits) {
    const draws = await states.draw(batch, network);
    const embedding = await job.drive(
      complements.embed(draws, new Float64Array(draws.shape[1]).fill(1)),
    );
    scores.push((await job.drive(complements.squares(heldOut, embedding))).reduce((a, b) => a + b));
    batch.onShare(scores.length / (fits.length + 1));
  }
  return TUNING.lambdas[scores.indexOf(Math.min(...scores))];
}

async function fitSamples(batch: DiscreteBatch, options: Options): Promise<NetworkEstimate[]> {
  const { penalty } = options;
  if (penalty !== 'lasso' && batch.data.variables.length > MAX_DENSE_NODES) {
    throw new InputError(
      'too-large',
      `The ${penalty} penalty takes up to ${MAX_DENSE_NODES} nodes. Use lasso.`,
    );
  }
  const states = await batch.job.drive(States.of(batch.data, options.split));
  const lambda =
    penalty === 'lasso'
      ? (options.lambda ?? batch.wholeLambda ?? (await tune(batch, states, options)))
      : null;
  const samples = await fitStates(batch, states.binary, options, [lambda ?? 0]);
  return batch.job.drive(
    mapPausing(samples, function* ([fit]) {
      return { ...fit, network: yield* states.expand(fit.network), lambda };
    }),
  );
}

export const pottsIsing: GraphMethod<'potts-ising', typeof OPTIONS, DiscreteGraph> = {
  name: 'potts-ising',
  summary: 'For ratings or counts that are mostly zero: an Ising model of low against high.',
  options: OPTIONS,
  routines: [POTTS_ISING_NODES],
  prepare(session, source, options) {
    const { lambda, penalty } = options;
    if (lambda !== undefined && penalty !== 'lasso') {
      throw new InputError('invalid-option', `lambda does not apply to the ${penalty} penalty.`);
    }
    return prepareDiscrete(session, source, options.maxLevels, (batch) =>
      fitSamples(batch, options),
    );
  },
};
