/**
 * eLasso (van Borkulo et al. 2014, "A new method for constructing networks from binary data"): a
 * lasso logistic regression for each node, tuned by EBIC, and a rule that joins the two estimates of
 * each edge. The defaults and the weights are those of the IsingFit package.
 */
import { listSome } from '../../../core/checks.js';
import * as option from '../../../core/options.js';
import { mapPausing } from '../../../math/pauses.js';
import { fitUnpenalised, newtonSettings, PathFollower } from '../../../regression/follower.js';
import type { ModelMatrix } from '../../../regression/model-matrix.js';
import { Point } from '../../../regression/point.js';
import type { DiscreteGraph } from '../../distributions/discrete.js';
import { joinConditionals, RULES } from '../../distributions/potentials.js';
import { gridWarnings } from '../../selection/tuning.js';
import { worstOf, type GraphMethod } from '../method.js';
import * as shared from '../options.js';
import { prepareDiscrete, type DiscreteBatch } from './shared/discrete-method.js';
import { tune, type Survey } from './shared/ebic-search.js';
import { GRID_LENGTH, reviewWalk, walkPlanner } from './shared/ebic-walks.js';
import {
  conditionalAt,
  conditionalOf,
  conditionalsOf,
  nodeRoutine,
  regressNodes,
} from './shared/node-regressions.js';
import type { NodeRegression, Scouted } from './shared/node-regressions.js';
import type { NodeScaling } from './shared/node-samples.js';
import type { NodeWalker } from './shared/node-walks.js';

const STOPPING = { tolerance: 1e-8, maxIterations: 1000 };

const OPTIONS = {
  gamma: shared.gamma(0.25),
  rule: shared.rule,
  lambda: option.positive({
    byDefault: "EBIC's choice for each node",
    help: "One penalty for all nodes, on glmnet's scale.",
  }),
  refit: option.boolean({
    default: false,
    help: "Fit each node's chosen neighbours again with no penalty.",
  }),
  ...shared.stopping(STOPPING.tolerance, STOPPING.maxIterations),
};

const SCALING: NodeScaling = { factorOf: (deviation) => deviation, dropsTwins: true };

type Options = option.Checked<typeof OPTIONS> & { predictors: number };

async function fitAt(lambda: number, node: NodeRegression<Survey>, options: Options) {
  const { start, hint, job } = node;
  const from = hint
    ? { start: Point.startingFrom(start.problem, hint.weights), startLambda: lambda }
    : { start, startLambda: await job.drive(node.lambdaMax()) };
  const follower = new PathFollower(newtonSettings(options), { ...node, ...from });
  return { ...(await follower.moveTo(lambda, 'final')), isCut: undefined };
}

async function fitNode(node: NodeRegression<Survey>, options: Options) {
  const settings = newtonSettings(options);
  const outcome =
    options.lambda === undefined
      ? await tune(node, options)
      : await fitAt(options.lambda, node, options);
  const { point, lambda, isCut } = outcome;
  const refit = options.refit
    ? await fitUnpenalised(point, settings, node.job, point.support())
    : undefined;
  const isSeparable = refit?.runaway !== undefined;
  const { gap, converged } = refit && !isSeparable && !refit.converged ? refit : outcome;
  const conditional = conditionalAt(refit && !isSeparable ? refit.point : point);
  return { conditional, lambda, gap, converged, isSeparable, isCut };
}

type NodeFit = Awaited<ReturnType<typeof fitNode>>;

const ELASSO_NODES = /* @__PURE__ */ nodeRoutine({ name: 'elasso', ...SCALING, fit: fitNode });

/** A device's weights are the result if they are not reported, and it is certain of their support. */
function scoutOf(matrix: ModelMatrix, options: Options, isResample: boolean) {
  const isSearch = options.lambda === undefined;
  return {
    ...SCALING,
    steps: isSearch ? GRID_LENGTH : 1,
    plan: walkPlanner(options, options.lambda),
    review(trail, sample) {
      const hint = reviewWalk(trail, sample, options, isSearch);
      if (!hint?.isCertain || !isResample || options.refit) {
        return hint && { hint };
      }
      const conditional = conditionalOf(matrix, hint.weights);
      const proof = { gap: 0, converged: true, isSeparable: false, isCut: false };
      return { result: { conditional, lambda: hint.lambda, ...proof } };
    },
  } satisfies NodeWalker<Scouted<NodeFit, Survey>>;
}

/** A tolerance or a limit on iterations that is stricter than the default asks for the CPU's solver. */
function suitsDevice({ tolerance, maxIterations, lambda = 1 }: Options): boolean {
  const isTame = lambda > 1e-12 && lambda < 1e12;
  return tolerance >= STOPPING.tolerance && maxIterations >= STOPPING.maxIterations && isTame;
}

async function fitSamples(batch: DiscreteBatch, given: option.Checked<typeof OPTIONS>) {
  const { data, isResample } = batch;
  const options = { ...given, predictors: data.variables.length - 1 };
  const scout = (matrix: ModelMatrix) => scoutOf(matrix, options, isResample);
  const samples = await regressNodes(
    batch,
    ELASSO_NODES,
    options,
    suitsDevice(options) ? scout : undefined,
  );
  return batch.job.drive(
    mapPausing(samples, function* (fits) {
      const separable = data.variables.filter((_, node) => fits[node]?.isSeparable);
      const warning = `These nodes are separable by their neighbours, and were not refitted: ${listSome(separable.map(({ name }) => name))}.`;
      return {
        network: yield* joinConditionals(conditionalsOf(data, fits), RULES[options.rule]),
        lambda: options.lambda ?? null,
        nodeLambdas: fits.map((fit) => fit?.lambda ?? null),
        warnings: [...(separable.length > 0 ? [warning] : []), ...gridWarnings(fits)],
        ...worstOf('duality-gap', fits),
      };
    }),
  );
}

export const elasso: GraphMethod<'elasso', typeof OPTIONS, DiscreteGraph> = {
  name: 'elasso',
  summary: 'For yes-or-no columns: a lasso for each node, tuned by EBIC, as in IsingFit.',
  options: OPTIONS,
  routines: [ELASSO_NODES],
  prepare: (session, source, options) =>
    prepareDiscrete(session, source, 'binary', (batch) => fitSamples(batch, options)),
};
