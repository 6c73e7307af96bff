/**
 * eLasso (van Borkulo et al. 2014, "A new method for constructing networks from binary data"): a
 * lasso logistic regression for each node, tuned by EBIC, and a rule that joins the two estimates of
 * each edge. The defaults and the weights are those of the IsingFit package.
 */
import { checkBoolean, checkChoice, listSome, type Fields } from '../../../core/checks.js';
import { mapPausing } from '../../../math/pauses.js';
import {
  fitUnpenalised,
  newtonSettings,
  PathFollower,
  roughLambdaMax,
} from '../../../regression/follower.js';
import { defaultGrid } from '../../../regression/path.js';
import { SATURATED } from '../../../regression/results.js';
import type { TableInput } from '../../../table/input.js';
import type { DiscreteGraph } from '../../models/discrete.js';
import { learnGraph, type GraphOptions } from '../../learn.js';
import { discreteMethod } from './discrete.js';
import { readGamma, readLambda, readStopping, worstOf } from '../method.js';
import { BestFit } from '../../selection/tuning.js';
import {
  conditionalAt,
  isolatedConditional,
  nodeRoutine,
  regressNodes,
  type NodeRegression,
} from './nodewise.js';
import { joinConditionals, RULES } from '../../models/potentials.js';

export interface ElassoOptions extends GraphOptions {
  /** The γ of EBIC. With 0 it is BIC. Default: 0.25. */
  readonly gamma?: number;
  /**
   * An edge needs both of its estimates (`and`, the default) or one. Its weight is their mean, in
   * which an absent estimate counts as 0 under `or`, and not at all under `union`.
   */
  readonly rule?: 'and' | 'or' | 'union';
  /** One λ for all nodes, on glmnet's scale, instead of EBIC's choice for each. */
  readonly lambda?: number;
  /** Fit each node's chosen neighbours again with no penalty. Default: false. */
  readonly refit?: boolean;
}

/** The fits that are only compared are solved until their objective is this close, in units of deviance. */
const SCORE_ERROR = 0.002;

function readOptions(options: Fields) {
  return {
    gamma: readGamma(options, 0.25),
    rule: checkChoice('rule', options.rule ?? 'and', ['and', 'or', 'union']),
    lambda: readLambda(options),
    refit: checkBoolean('refit', options.refit ?? false),
    ...readStopping(options, 1e-8, 1000),
  };
}

/** With what a node's fit needs to know of its batch. */
type Options = ReturnType<typeof readOptions> & { predictors: number; isResample: boolean };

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
  const best = new BestFit({ point: start, lambda: lambdaMax }, 2 * rows * start.loss, price);
  for (const lambda of defaultGrid(lambdaMax, rows, predictors).slice(1)) {
    const { point } = await follower.moveTo(lambda, 'internal');
    const neighbours = point.weights
      .subarray(0, -1)
      .reduce((count, weight) => count + Number(weight !== 0), 0);
    const isWorthIt = best.offer(2 * rows * point.loss + price * neighbours, () => ({
      point,
      lambda,
    }));
    if (!isWorthIt || point.loss < (1 - SATURATED) * start.loss) {
      break;
    }
  }
  return best.fit;
}

async function fitNode(node: NodeRegression, options: Options) {
  const settings = newtonSettings(options);
  const lambdaMax = await roughLambdaMax(node.start, node.kernel);
  const chosen =
    options.lambda === undefined
      ? await tune(node, lambdaMax, options)
      : { point: node.start, lambda: lambdaMax };
  const lambda = options.lambda ?? chosen.lambda;
  let outcome = { point: chosen.point, gap: 0, converged: true };
  if (options.lambda !== undefined || (!options.isResample && chosen.point !== node.start)) {
    const from = {
      ...node,
      start: chosen.point.on(node.start.problem),
      startLambda: chosen.lambda,
    };
    outcome = await new PathFollower(settings, from).moveTo(
      lambda,
      options.isResample ? 'internal' : 'final',
    );
  }
  const { point, gap, converged } = outcome;
  const refit = options.refit
    ? await fitUnpenalised(point, settings, node.job, point.support())
    : undefined;
  const isSeparable = refit?.runaway !== undefined;
  return {
    conditional: conditionalAt(refit && !isSeparable ? refit.point : point),
    lambda,
    gap,
    converged,
    isSeparable,
  };
}

export const ELASSO_NODES = /* @__PURE__ */ nodeRoutine({
  name: 'elasso',
  factorOf: (deviation) => deviation,
  fit: fitNode,
});

export const elasso = discreteMethod({
  name: 'elasso',
  isBinary: true,
  options: ['gamma', 'rule', 'lambda', 'refit'],
  prepare(given) {
    const options = readOptions(given);
    return async (task) => {
      const { data, isResample } = task;
      const predictors = data.variables.length - 1;
      const samples = await regressNodes(task, ELASSO_NODES, {
        ...options,
        predictors,
        isResample,
      });
      return task.job.drive(
        mapPausing(samples, function* (fits) {
          const separable = data.variables
            .filter((_, node) => fits[node]?.isSeparable)
            .map(({ name }) => name);
          const conditionals = fits.map(
            (fit, node) => fit?.conditional ?? isolatedConditional(data, node),
          );
          return {
            network: yield* joinConditionals(conditionals, RULES[options.rule]),
            lambda: options.lambda ?? null,
            nodeLambdas: fits.map((fit) => fit?.lambda ?? null),
            warnings:
              separable.length > 0
                ? [
                    `These nodes are separable by their neighbours, and were not refitted: ${listSome(separable)}.`,
                  ]
                : [],
            ...worstOf(fits),
          };
        }),
      );
    };
  },
});

/** Learns an Ising network node by node. Columns of more than two values are split at their median. */
export function learnElasso(data: TableInput, options: ElassoOptions = {}): Promise<DiscreteGraph> {
  return learnGraph(elasso, data, options);
}
