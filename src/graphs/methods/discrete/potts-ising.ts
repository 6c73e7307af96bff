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
import type { Pausing, ResultOf } from '../../../math/pauses.js';
import { RandomStream } from '../../../math/random.js';
import { difference, sum } from '../../../math/vector.js';
import { fitCauchy, fitFirth } from '../../../regression/finite-estimates.js';
import { newtonSettings, PathFollower } from '../../../regression/follower.js';
import { geometricGrid } from '../../../regression/path.js';
import { balancedCuts, MISSING, type Variable } from '../../data/levels.js';
import { sharesOf, sharesOfAll, type Observations } from '../../data/observations.js';
import type { DiscreteGraph } from '../../distributions/discrete.js';
import { joinConditionals, type Network } from '../../distributions/potentials.js';
import { PairComplements } from '../../sampling/mmd.js';
import { requireWholeCounts, subsampleCounts } from '../../selection/resample.js';
import { gridWarnings } from '../../selection/tuning.js';
import { worstOf, type GraphMethod } from '../method.js';
import * as shared from '../options.js';
import { prepareDiscrete } from './shared/discrete-method.js';
import type { DiscreteBatch, NetworkEstimate } from './shared/discrete-method.js';
import {
  conditionalAt,
  conditionalsOf,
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
function* statesOf(observations: Observations, split: Options['split']) {
  const { variables, counts } = observations;
  const marginals = yield* sharesOfAll(variables, counts);
  /** Each node's first high level. */
  const cuts = marginals.map((shares) => (split === 'first' ? 1 : balancedCuts(shares, 2)[0]));
  const stateOf = (node: number, level: number) => Number(level >= cuts[node]);
  const withinStates = marginals.map((shares, node) => {
    const totals = [sum(shares.subarray(0, cuts[node])), sum(shares.subarray(cuts[node]))];
    return shares.map((share, level) => share / totals[stateOf(node, level)]);
  });
  const asState = ({ name, codes }: Variable, node: number) => ({
    name,
    levels: [0, 1],
    codes: codes.map((code) => (code === MISSING ? code : stateOf(node, code))),
  });
  const binary = yield* mapGradually(variables, COST.call * counts.length, asState);

  /** The network of levels that an Ising network of states stands for. */
  function* expand({ fields, couplings }: Network): Pausing<Network> {
    return {
      fields: withinStates.map((shares, node) =>
        shares.map((share, level) => Math.log(share) + fields[node][stateOf(node, level)]),
      ),
      couplings: yield* mapGradually(couplings, COST.object, ({ i, j, table }) => {
        const columns = withinStates[j].length;
        const cellAt = (at: number) =>
          table[2 * stateOf(i, Math.floor(at / columns)) + stateOf(j, at % columns)];
        const full = new Float64Array(withinStates[i].length * columns);
        return { i, j, table: full.map((_, at) => cellAt(at)) };
      }),
    };
  }

  /** Draws states by Gibbs sampling, and only then their levels. The result has a row for each node. */
  async function draw(batch: DiscreteBatch, ising: Network) {
    const nodes = cuts.length;
    const chains = 4 * DRAWS.quads;
    const program = await batch.job.drive(compileNetwork(ising));
    const schedule = { ...DRAWS, seed: batch.seed() };
    const states = await sampleNetwork(batch, program, schedule, () => undefined);
    const random = new RandomStream(batch.seed(), -2);
    const rows = DRAWS.kept * chains;
    const data = new Float64Array(nodes * rows);
    await batch.job.drive(
      eachGradually(states, COST.lookup, (state, at) => {
        const node = Math.floor(at / chains) % nodes;
        const [within, cut] = [withinStates[node], cuts[node]];
        const level = state
          ? cut + random.choose(within.subarray(cut))
          : random.choose(within.subarray(0, cut));
        data[node * rows + Math.floor(at / (nodes * chains)) * chains + (at % chains)] = level;
      }),
    );
    return { shape: [nodes, rows] as const, data };
  }

  /** The observed levels in the same form. A missing one is drawn from its column. */
  function* observed(random: RandomStream) {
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

  return { binary: { variables: binary, counts }, expand, draw, observed };
}

type States = ResultOf<typeof statesOf>;

async function fitNode(node: NodeRegression, options: Options & { lambdas: number[] }) {
  const { lambdas } = options;
  const { start, rows, isResample, job } = node;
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
  const startLambda = await job.drive(node.lambdaMax());
  const follower = new PathFollower(newtonSettings(options), { ...node, startLambda });
  const use = isResample || lambdas.length > 1 ? 'internal' : 'final';
  const fits = [];
  for (const lambda of lambdas) {
    const { point, gap, converged } = await follower.moveTo(lambda, use);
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
async function fitStates(batch: DiscreteBatch, options: Options, lambdas: number[]) {
  const { data } = batch;
  const samples = await regressNodes(batch, POTTS_ISING_NODES, { ...options, lambdas });
  return batch.job.drive(
    mapPausing(samples, function* (nodes, s) {
      const shares = yield* sharesOfAll(data.variables, batch.samples[s]);
      return yield* mapPausing(lambdas, function* (_, k) {
        const fits = nodes.map((path) => path?.[k]);
        return {
          network: yield* joinConditionals(conditionalsOf(data, fits), (mean) => mean, shares),
          ...worstOf(options.penalty === 'lasso' ? 'duality-gap' : 'stationary-point', fits),
        };
      });
    }),
  );
}

/** The λ whose draws are nearest to held-out rows. All share their random numbers. */
async function tune(batch: DiscreteBatch, states: States, options: Options) {
  const { data, job } = batch;
  requireWholeCounts(data.counts, 'Tuning lambda');
  const nodes = data.variables.length;
  if (nodes < 4 || sum(data.counts) < 20) {
    throw new InputError(
      'invalid-option',
      'Tuning needs at least 4 nodes and 20 rows. Give lambda.',
    );
  }
  const random = new RandomStream(batch.seed(), -1);
  const training = await job.drive(subsampleCounts(data.counts, TUNING.training, random));
  const complements = new PairComplements(nodes, TUNING.pairs, TUNING.features, random);
  const observed = await job.drive(states.observed(random));
  const heldOut = await job.drive(complements.embed(observed, difference(data.counts, training)));
  const toTrain = { ...batch, data: states.binary, samples: [training], onShare: () => undefined };
  const [fits] = await fitStates(toTrain, options, TUNING.lambdas);
  const scores = [];
  for (const { network } of fits) {
    const embedding = await job.drive(complements.embed(await states.draw(batch, network)));
    scores.push((await job.drive(complements.squares(heldOut, embedding))).reduce((a, b) => a + b));
    batch.onShare(scores.length / (fits.length + 1));
  }
  const best = scores.indexOf(Math.min(...scores));
  const lambda = TUNING.lambdas[best];
  // Below the standard error of a gradient, whatever else would enter is noise.
  const isAboveNoise = lambda > 0.5 / Math.sqrt(sum(training));
  const isComplete = 2 * fits[best].network.couplings.length === nodes * (nodes - 1);
  return { lambda, isCut: best === fits.length - 1 && isAboveNoise && !isComplete };
}

async function fitSamples(batch: DiscreteBatch, options: Options): Promise<NetworkEstimate[]> {
  const { penalty } = options;
  if (penalty !== 'lasso' && batch.data.variables.length > MAX_DENSE_NODES) {
    throw new InputError(
      'too-large',
      `The ${penalty} penalty takes up to ${MAX_DENSE_NODES} nodes. Use lasso.`,
    );
  }
  const states = await batch.job.drive(statesOf(batch.data, options.split));
  const given = options.lambda ?? batch.wholeLambda;
  const tuned =
    penalty === 'lasso' && given === undefined ? await tune(batch, states, options) : undefined;
  const lambda = given ?? tuned?.lambda ?? null;
  const warnings = gridWarnings([tuned]);
  const samples = await fitStates({ ...batch, data: states.binary }, options, [lambda ?? 0]);
  return batch.job.drive(
    mapPausing(samples, function* ([fit]) {
      return { ...fit, network: yield* states.expand(fit.network), lambda, warnings };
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
