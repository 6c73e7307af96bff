/**
 * eLasso (van Borkulo et al. 2014, "A new method for constructing networks from binary data"): a
 * lasso logistic regression for each node, tuned by EBIC, and a rule that joins the two estimates of
 * each edge. The defaults and the weights are those of the IsingFit package.
 */
import { listSome } from '../../../core/checks.js';
import * as option from '../../../core/options.js';
import { mapPausing } from '../../../math/pauses.js';
import {
  fitUnpenalised,
  newtonSettings,
  PathFollower,
  roughLambdaMax,
} from '../../../regression/follower.js';
import { defaultGrid } from '../../../regression/path.js';
import type { Point } from '../../../regression/point.js';
import { SATURATED } from '../../../regression/results.js';
import type { DiscreteGraph } from '../../distributions/discrete.js';
import { joinConditionals, RULES } from '../../distributions/potentials.js';
import { gridWarnings, searchGrid, type Tuned } from '../../selection/tuning.js';
import { worstOf, type GraphMethod } from '../method.js';
import * as shared from '../options.js';
import { prepareDiscrete, type DiscreteBatch } from './shared/discrete-method.js';
import {
  conditionalAt,
  conditionalsOf,
  nodeRoutine,
  regressNodes,
} from './shared/node-regressions.js';
import type { NodeRegression } from './shared/node-regressions.js';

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
  ...shared.stopping(1e-8, 1000),
};

/** The fits that are only compared are solved until their objective is this close, in units of deviance. */
const SCORE_ERROR = 0.002;

type Options = option.Checked<typeof OPTIONS> & { predictors: number };

/** The λ of least EBIC on glmnet's grid, and the fit there. */
async function tune(node: NodeRegression, lambdaMax: number, options: Options) {
  const { gamma, predictors } = options;
  const { start, rows } = node;
  const price = Math.log(rows) + 2 * gamma * Math.log(predictors);
  const tolerance = Math.max(options.tolerance, SCORE_ERROR / (2 * rows));
  const follower = new PathFollower(newtonSettings({ ...options, tolerance }), {
    ...node,
    startLambda: lambdaMax,
  });
  const neighboursAt = ({ weights }: Point) =>
    weights.subarray(0, -1).reduce((count, weight) => count + Number(weight !== 0), 0);
  const step = async (_: Point, lambda: number) =>
    (await follower.moveTo(lambda, 'internal')).point;
  const lambdas = defaultGrid(lambdaMax, rows, predictors).slice(1);
  return searchGrid({ fit: start, lambda: lambdaMax }, lambdas, step, {
    price,
    score: (point) => 2 * rows * point.loss + price * neighboursAt(point),
    isComplete: (point) => neighboursAt(point) === predictors,
    isFinal: (point) => point.loss < (1 - SATURATED) * start.loss,
  });
}

async function fitNode(node: NodeRegression, options: Options) {
  const settings = newtonSettings(options);
  const lambdaMax = await roughLambdaMax(node.start, node.kernel);
  const chosen: Tuned<Point> =
    options.lambda === undefined
      ? await tune(node, lambdaMax, options)
      : { fit: node.start, lambda: lambdaMax };
  const lambda = options.lambda ?? chosen.lambda;
  let outcome = { point: chosen.fit, gap: 0, converged: true };
  if (options.lambda !== undefined || (!node.isResample && chosen.fit !== node.start)) {
    const start = chosen.fit.on(node.start.problem);
    const follower = new PathFollower(settings, { ...node, start, startLambda: chosen.lambda });
    outcome = await follower.moveTo(lambda, node.isResample ? 'internal' : 'final');
  }
  const { point } = outcome;
  const refit = options.refit
    ? await fitUnpenalised(point, settings, node.job, point.support())
    : undefined;
  const isSeparable = refit?.runaway !== undefined;
  const { gap, converged } = refit && !isSeparable && !refit.converged ? refit : outcome;
  const conditional = conditionalAt(refit && !isSeparable ? refit.point : point);
  return { conditional, lambda, gap, converged, isSeparable, isCut: chosen.isCut };
}

const ELASSO_NODES = /* @__PURE__ */ nodeRoutine({
  name: 'elasso',
  factorOf: (deviation) => deviation,
  fit: fitNode,
});

async function fitSamples(batch: DiscreteBatch, options: option.Checked<typeof OPTIONS>) {
  const { data } = batch;
  const predictors = data.variables.length - 1;
  const samples = await regressNodes(batch, ELASSO_NODES, { ...options, predictors });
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
