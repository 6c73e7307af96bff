/** Structure learning for conditional random fields (Schmidt 2010, §5.7). */
import { checkChoice, invalidOption, show } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import * as option from '../../../../core/options.js';
import { rowsOf } from '../../../../math/covariance.js';
import { joinColumnsGradually, type DenseMatrix } from '../../../../math/matrix.js';
import {
  COST,
  findGradually,
  mapGradually,
  mapPausing,
  vectorOf,
} from '../../../../math/pauses.js';
import type { Pausing, ResultOf } from '../../../../math/pauses.js';
import { concatenated, dot, maxAbs, multiply, sum, sumOf } from '../../../../math/vector.js';
import { NORMS, type Norm } from '../../../../optimise/norms.js';
import { bytesPerProblem, solveTogether, type Kernels } from '../../../../regression/batch.js';
import { normaliseRowWeights } from '../../../../regression/row-weights.js';
import type { DataNode } from '../../../data/column-reader.js';
import type { Variable } from '../../../data/levels.js';
import { scalingOf, standardiseAll, withIntercept } from '../../../data/moments.js';
import { asLevels, forAllNodes, predictorsOf, readNodes } from '../../../data/nodes.js';
import type { NodeTable } from '../../../data/nodes.js';
import { strengthOf } from '../../../distributions/potentials.js';
import { byEnds, nameEdges, type Fit, type GraphMethod, type SampleBatch } from '../../method.js';
import * as shared from '../../options.js';
import { fitPairs } from '../pairwise/active-set.js';
import { requireEnumerable } from '../pairwise/exact.js';
import { pairwise } from '../pairwise/method.js';
import { certifyUnder, normaliserOf } from '../pairwise/normalisers.js';
import { allPairs, POTENTIALS, type Pair } from '../pairwise/parameters.js';
import type { Layout } from '../shared/layout.js';
import { arrange, conditionalLoss, normalisedLoss, pseudoLoss } from './likelihood.js';
import type { CrfGraph } from './model.js';

const OPTIONS = {
  covariates: option.columns({
    help: 'The columns that the field is conditional on. The others are its nodes.',
  }),
  ...pairwise.options,
  potentials: option.choice(POTENTIALS, {
    byDefault: 'full, or ising for an associative field',
    help: 'Whether an edge has a full table, a weight for each level that its nodes share, or one weight.',
  }),
  penalty: option.choice(['l2', 'linf', 'l1'], {
    default: 'l2',
    help: "The norm of all of an edge's coefficients.",
  }),
  ridge: option.number({
    min: 0,
    max: 1e12,
    default: 1,
    help: "The penalty on the sum of squares of the nodes' own coefficients, on the scale of lambda.",
  }),
  standardize: option.boolean({
    default: true,
    help: 'The penalties are on covariates of unit variance.',
  }),
  associative: option.boolean({
    default: false,
    help: 'Only edges that favour equal levels, between binary nodes, with covariates of 0 or more.',
  }),
  types: shared.types,
};

function asVariable({ name, law, columns }: DataNode): Variable {
  return { name, levels: law.levels?.slice() ?? [], codes: new Uint8Array(columns[0]) };
}

function clipped(x: Float64Array): Float64Array {
  x.forEach((weight, j) => (x[j] = Math.max(0, weight)));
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

/** The covariates as the fit sees them. Those of an associative field are not centred, so that they stay positive. */
function* readFeatures(
  { covariates, nodes, counts }: NodeTable,
  { associative, standardize }: option.Checked<typeof OPTIONS>,
) {
  const predictors = covariates.flatMap(predictorsOf);
  const raw = predictors.map(({ values }) => values);
  const isNegative = (f: number) => raw[f].some((value) => value < 0);
  const negative = yield* findGradually(raw.length, COST.call * counts.length, isNegative);
  const odd =
    negative >= 0 ? predictors[negative] : nodes.find(({ law }) => law.type !== 'bernoulli');
  if (associative && odd) {
    const message = `An associative field needs binary nodes and covariates of 0 or more, which ${show(odd.name)} is not.`;
    throw new InputError('invalid-value', message);
  }
  const moments = (yield* scalingOf(raw, counts, standardize)).map(({ mean, deviation }) => ({
    mean: associative ? 0 : mean,
    deviation,
  }));
  const columns = yield* standardiseAll(raw, moments);
  return {
    x: (yield* withIntercept(columns, counts.length)).x,
    rows: yield* joinColumnsGradually([...columns, counts.map(() => 1)]),
    /** The intercept, and then a coefficient for each predictor in its own units. */
    inUnits: (weights: Float64Array | undefined): number[] => {
      const slopes = moments.map(({ deviation }, f) => (weights?.[f] ?? 0) / deviation);
      const bias = weights?.at(-1) ?? 0;
      return [slopes.reduce((left, slope, f) => left - slope * moments[f].mean, bias), ...slopes];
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
  const matrix = concatenated(cells.map((cell) => cell ?? new Float64Array(width)));
  const strengths = yield* vectorOf(
    rows,
    (i) => strengthOf(multiply(matrix, data.subarray(i * width, (i + 1) * width)), levels),
    COST.object,
  );
  const squares = strengths.map((strength) => strength * strength);
  return Math.sqrt(dot(rowWeights, squares)) * (dot(rowWeights, strengths) < 0 ? -1 : 1);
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
  ): Pausing<Pick<Fit<CrfGraph>, 'edges' | 'describe'>> {
    const { fields, tables } = arrange(variables, blocks, width, rowsOf(x, width));
    const acting = blocks
      .map(({ i, j }, e) => ({ i, j, cells: tables[e] }))
      .filter(({ cells }) => cells.some((cell) => cell && maxAbs(cell) > 0));
    const edges = yield* mapPausing(acting.sort(byEnds), function* (edge) {
      const levels = variables[edge.i].levels.length;
      return { ...edge, weight: yield* weightOver(features.rows, rowWeights, edge.cells, levels) };
    });
    const inUnits = (cells: (Float64Array | undefined)[]) => cells.map(features.inUnits);
    const alone = (node: DataNode) =>
      [0, ...asLevels(node, table.counts).field]
        .slice(0, node.law.levels?.length)
        .map((intercept) => features.inUnits(undefined).with(0, intercept));
    return {
      edges,
      *describe(stability) {
        return {
          kind: 'crf',
          directed: false,
          nodes: table.all.map(({ name }) => name),
          edges: yield* nameEdges(variables, edges, stability, ({ weight, cells }) => ({
            weight,
            table: inUnits(cells),
          })),
          levels: table.all.map(({ law }) => law.levels?.slice() ?? []),
          covariates: table.covariates.map(({ name, law: { levels } }) => ({
            name,
            ...(levels && { levels }),
          })),
          fields: forAllNodes(table, fields.map(inUnits), alone),
        };
      },
    };
  };
}

export const crf: GraphMethod<'crf', typeof OPTIONS, CrfGraph> = {
  name: 'crf',
  summary: 'For levels that depend on covariates: a conditional random field.',
  options: OPTIONS,
  needs: ['covariates'],
  *prepare(session, source, options) {
    const { likelihood: name, associative, penalty } = options;
    if (options.covariates === undefined) {
      throw invalidOption('covariates', 'the columns that the field is conditional on', undefined);
    }
    const allowed = associative ? (['ising'] as const) : POTENTIALS;
    const potentials = checkChoice('potentials', options.potentials ?? allowed[0], allowed);
    const norm = associative ? nonNegative(NORMS[penalty]) : NORMS[penalty];
    const table = yield* readNodes(session, source, options, {
      types: ['bernoulli', 'categorical'],
      canImpute: false,
    });
    const variables = yield* mapGradually(table.nodes, 4 * table.counts.length, asVariable);
    const levels = variables.map((variable) => variable.levels.length);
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
    const pairs = (yield* allPairs(variables, potentials)).map((pair) => ({
      ...pair,
      size: pair.size * width,
      freedom: pair.freedom * width,
    }));
    const head = (total - levels.length) * width;
    const outputs = (head + sumOf(pairs, ({ size }) => size)) / width;
    const describe = yield* describer(table, variables, features);
    async function fitSample(batch: SampleBatch, index: number, kernels: Kernels) {
      const rows = sum(batch.samples[index]);
      const rowWeights = await batch.job.drive(normaliseRowWeights('counts', batch.samples[index]));
      const seen = { variables, rowWeights };
      const loss =
        name === 'pseudo'
          ? pseudoLoss(seen)
          : normalisedLoss(seen, normaliserOf(name, levels.length));
      const problem = { ...seen, width, loss, ridge: options.ridge / rows, job: kernels.job };
      const smoothOn = ({ blocks }: Layout<Pair>, isExact: boolean) =>
        conditionalLoss(problem, blocks, isExact ? kernels.exactKernel : kernels.kernel);
      const onShare = (share: number) => batch.onShare((index + share) / batch.samples.length);
      const fit = await fitPairs(
        { ...options, norm, head, pairs, smoothOn, job: kernels.job },
        rows,
        options.lambda,
        onShare,
      );
      return {
        ...certifyUnder(name, fit.diagnostics),
        ...(await batch.job.drive(describe(fit.layout, fit.x))),
      };
    }
    return {
      counts: table.counts,
      size: variables.length,
      fit: (batch) =>
        solveTogether(batch, { x, outputs, count: batch.samples.length }, (index, kernels) =>
          fitSample(batch, index, kernels),
        ),
    };
  },
};
