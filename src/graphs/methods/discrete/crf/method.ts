/** Structure learning for conditional random fields (Schmidt 2010, §5.7). */
import {
  checkBoolean,
  checkChoice,
  checkNumber,
  invalidOption,
  show,
  type Fields,
} from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import { rowsOf } from '../../../../math/covariance.js';
import { joinColumnsGradually, type DenseMatrix } from '../../../../math/matrix.js';
import {
  COST,
  filterGradually,
  joinGradually,
  mapGradually,
  mapPausing,
  vectorOf,
  type Pausing,
  type ResultOf,
} from '../../../../math/pauses.js';
import { concatenated, dot, maxAbs, multiply, sum } from '../../../../math/vector.js';
import { NORMS, type Norm } from '../../../../optimise/norms.js';
import { bytesPerProblem, solveTogether } from '../../../../regression/batch.js';
import { plainModelMatrix } from '../../../../regression/model-matrix.js';
import { normaliseRowWeights } from '../../../../regression/row-weights.js';
import type { TableInput } from '../../../../table/input.js';
import type { Layout } from '../layout.js';
import { learnGraph } from '../../../learn.js';
import type { Variable } from '../../../data/levels.js';
import {
  byEnds,
  EDGE_COST,
  readLambda,
  readStopping,
  type Findings,
  type Fit,
  type GraphMethod,
} from '../../method.js';
import { MOMENT_COST, momentsWith, standardised } from '../../../data/moments.js';
import {
  asLevels,
  predictorsOf,
  readNodes,
  spread,
  type NodeTable,
  type TypeOptions,
} from '../../../data/nodes.js';
import { fitPairs } from '../pairwise/active-set.js';
import { requireEnumerable } from '../pairwise/exact.js';
import type { PairwiseOptions } from '../pairwise/method.js';
import { jaggedWarnings, LIKELIHOODS, normaliserOf } from '../pairwise/normalisers.js';
import { allPairs, POTENTIALS, type Pair } from '../pairwise/parameters.js';
import { strengthOf } from '../../../models/potentials.js';
import { arrange, conditionalLoss, normalisedLoss, pseudoLoss } from './likelihood.js';
import type { CrfGraph } from './model.js';

export interface CrfOptions extends Omit<PairwiseOptions, 'penalty'>, TypeOptions {
  /** The columns that the field is conditional on. The others are its nodes. */
  readonly covariates: readonly string[];
  /** The norm of all of an edge's weights. Default: `l2`. */
  readonly penalty?: 'l2' | 'linf' | 'l1';
  /** The weight of the sum of squares of the nodes' own coefficients, on the scale of `lambda`. Default: 1. */
  readonly ridge?: number;
  /** Whether the penalties are on covariates of unit variance. Default: true. */
  readonly standardize?: boolean;
  /** Only edges that favour equal levels, between binary nodes, with covariates of 0 or more. Default: false. */
  readonly associative?: boolean;
}

function clipped(x: Float64Array): Float64Array {
  x.forEach((own, j) => (x[j] = Math.max(0, own)));
  return x;
}

/** The same norm for weights that must be 0 or more. */
function nonNegative(norm: Norm): Norm {
  return {
    value: (x, rows) => norm.value(x, rows),
    dual: (x, rows) => norm.dual(clipped(x.slice()), rows),
    prox: (x, reach, rows) => norm.prox(clipped(x), reach, rows),
    projectOntoCone: (x, bound, rows) => norm.projectOntoCone(clipped(x), bound, rows),
  };
}

function readOptions(options: Fields) {
  if (options.covariates === undefined) {
    throw invalidOption('covariates', 'the columns that the field is conditional on', undefined);
  }
  const associative = checkBoolean('associative', options.associative ?? false);
  const norm = NORMS[checkChoice('penalty', options.penalty ?? 'l2', ['l2', 'linf', 'l1'])];
  const potentials = associative ? (['ising'] as const) : POTENTIALS;
  return {
    associative,
    potentials: checkChoice('potentials', options.potentials ?? potentials[0], potentials),
    norm: associative ? nonNegative(norm) : norm,
    likelihood: checkChoice('likelihood', options.likelihood ?? 'pseudo', LIKELIHOODS),
    solver: checkChoice('solver', options.solver ?? 'qnst', ['qnst', 'bbst', 'pqn', 'spg']),
    lambda: readLambda(options),
    ridge: checkNumber('ridge', options.ridge ?? 1, 0, 1e12),
    standardize: checkBoolean('standardize', options.standardize ?? true),
    ...readStopping(options, 1e-7, 5000),
  };
}

/** The covariates as the fit sees them. Those of an associative field are not centred, so that they stay positive. */
function* readFeatures(
  { covariates, nodes, counts }: NodeTable,
  { associative, standardize }: ReturnType<typeof readOptions>,
) {
  const predictors = covariates.flatMap(predictorsOf);
  const cost = MOMENT_COST * counts.length;
  const odd =
    (yield* filterGradually(predictors, cost, ({ values }) => values.some((own) => own < 0))).at(
      0,
    ) ?? nodes.find(({ law }) => law.type !== 'bernoulli');
  if (associative && odd) {
    const message = `An associative field needs binary nodes and covariates of 0 or more, which ${show(odd.name)} is not.`;
    throw new InputError('invalid-value', message);
  }
  const moments = yield* mapGradually(predictors, cost, ({ values }) => {
    const { mean, deviation } = standardize
      ? momentsWith(values, counts)
      : { mean: 0, deviation: 1 };
    return { mean: associative ? 0 : mean, deviation };
  });
  const columns = yield* mapGradually(predictors, cost, ({ values }, f) =>
    standardised(values, moments[f]),
  );
  return {
    x: (yield* plainModelMatrix(
      { shape: [columns.length, counts.length], data: yield* joinGradually(columns) },
      true,
    )).x,
    rows: yield* joinColumnsGradually([...columns, counts.map(() => 1)]),
    /** The intercept, and then a coefficient for each predictor in its own units. */
    inUnits(weights: Float64Array | undefined): number[] {
      const slopes = moments.map(({ deviation }, f) => (weights?.[f] ?? 0) / deviation);
      return [
        slopes.reduce((left, own, f) => left - own * moments[f].mean, weights?.at(-1) ?? 0),
        ...slopes,
      ];
    },
  };
}

/** The root mean square over the rows of the edge's log odds ratio, with the sign of its mean. */
function* weightOver(
  { shape: [rows, width], data }: DenseMatrix,
  rowWeights: Float64Array,
  cells: (Float64Array | undefined)[],
  levels: number,
): Pausing<number> {
  const matrix = concatenated(cells.map((own) => own ?? new Float64Array(width)));
  const strengths = yield* vectorOf(
    rows,
    (i) => strengthOf(multiply(matrix, data.subarray(i * width, (i + 1) * width)), levels),
    COST.object,
  );
  return (
    Math.sqrt(
      dot(
        rowWeights,
        strengths.map((own) => own * own),
      ),
    ) * (dot(rowWeights, strengths) < 0 ? -1 : 1)
  );
}

function* describer(
  table: NodeTable,
  variables: Variable[],
  features: ResultOf<typeof readFeatures>,
) {
  const width = features.x.shape[1];
  const rowWeights = yield* normaliseRowWeights('counts', table.counts);
  return function* (
    { blocks }: Layout<Pair>,
    x: Float64Array,
  ): Pausing<Pick<Fit<Findings<CrfGraph>>, 'links' | 'describe'>> {
    const { fields, tables } = arrange(variables, blocks, width, rowsOf(x, width));
    const acting = blocks
      .map(({ i, j }, e) => ({ i, j, cells: tables[e] }))
      .filter(({ cells }) => cells.some((own) => own && maxAbs(own) > 0));
    const links = yield* mapPausing(acting.sort(byEnds), function* (link) {
      const levels = variables[link.i].levels.length;
      return { ...link, weight: yield* weightOver(features.rows, rowWeights, link.cells, levels) };
    });
    const alone = (intercept: number) => features.inUnits(undefined).with(0, intercept);
    return {
      links,
      *describe({ keeps, figures }) {
        return {
          kind: 'crf',
          directed: false,
          nodes: table.all.map(({ name }) => name),
          edges: yield* mapGradually(links.filter(keeps), EDGE_COST, ({ i, j, weight, cells }) => ({
            ...{ from: variables[i].name, to: variables[j].name, weight },
            ...{ table: cells.map((own) => features.inUnits(own)), ...figures({ i, j }) },
          })),
          levels: table.all.map(({ law }) => law.levels?.slice() ?? []),
          covariates: table.covariates.map(({ name, law: { levels } }) => ({
            name,
            ...(levels && { levels }),
          })),
          fields: spread(
            table,
            fields.map((own) => own.map((weights) => features.inUnits(weights))),
            (own) =>
              [0, ...asLevels(own, table.counts).field].slice(0, own.law.levels?.length).map(alone),
          ),
        };
      },
    };
  };
}

export const crf: GraphMethod<Findings<CrfGraph>> = {
  name: 'crf',
  options: [
    ...['covariates', 'potentials', 'penalty', 'likelihood', 'lambda', 'ridge'],
    ...['standardize', 'associative', 'solver', 'types', 'maxLevels'],
  ],
  *study(session, input, given) {
    const options = readOptions(given);
    const { likelihood: name } = options;
    const table = yield* readNodes(session, input, given, {
      types: ['bernoulli', 'categorical'],
      canImpute: false,
    });
    const variables = yield* mapGradually(
      table.nodes,
      4 * table.counts.length,
      ({ name: own, law, columns }): Variable => ({
        name: own,
        levels: law.levels?.slice() ?? [],
        codes: new Uint8Array(columns[0]),
      }),
    );
    const levels = variables.map((own) => own.levels.length);
    if (name === 'exact') {
      requireEnumerable(levels);
    }
    const features = yield* readFeatures(table, options);
    const { x } = features;
    const [width, total] = [x.shape[1], levels.reduce((a, b) => a + b)];
    session.engine.requireMemory(
      `A conditional field of ${total} levels in all`,
      bytesPerProblem(x.shape, total ** 2) / 8,
      'Use fewer rows, nodes or levels.',
    );
    const pairs = (yield* allPairs(variables, options.potentials)).map((own) => ({
      ...own,
      size: own.size * width,
      freedom: own.freedom * width,
    }));
    const head = (total - levels.length) * width;
    const outputs = pairs.reduce((all, { size }) => all + size, head) / width;
    const describe = yield* describer(table, variables, features);
    return {
      counts: table.counts,
      size: variables.length,
      fit: (batch) =>
        solveTogether(
          batch,
          { x, outputs, count: batch.samples.length },
          async (index, kernels) => {
            const rows = sum(batch.samples[index]);
            const seen = {
              variables,
              rowWeights: await batch.job.drive(
                normaliseRowWeights('counts', batch.samples[index]),
              ),
            };
            const loss =
              name === 'pseudo'
                ? pseudoLoss(seen)
                : normalisedLoss(seen, normaliserOf(name, levels.length));
            const problem = { ...seen, width, loss, ridge: options.ridge / rows, job: kernels.job };
            const smoothOn = ({ blocks }: Layout<Pair>, isExact: boolean) =>
              conditionalLoss(problem, blocks, isExact ? kernels.exactKernel : kernels.kernel);
            const onShare = (share: number) =>
              batch.onShare((index + share) / batch.samples.length);
            const fit = await fitPairs(
              { ...options, head, pairs, smoothOn, job: kernels.job },
              rows,
              options.lambda,
              onShare,
            );
            return {
              ...fit.proof,
              warnings: jaggedWarnings(name, fit.proof),
              ...(await batch.job.drive(describe(fit.layout, fit.x))),
            };
          },
        ),
    };
  },
};

/** Learns which discrete outputs depend on each other given the `covariates`, and how. */
export function learnCrf(data: TableInput, options: CrfOptions): Promise<CrfGraph> {
  return learnGraph(crf, data, options);
}
