/**
 * Linear Gaussian DAGs by constrained likelihood (Yuan 2015): with equal variances (chapter 2), or
 * with covariates of intervention whose targets are unknown (chapter 4).
 */
import {
  checkChoice,
  checkInteger,
  checkPositive,
  invalidOption,
  listSome,
  type Fields,
} from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import { chiSquareCdf } from '../../../math/gamma.js';
import { mapPausing, type Pausing } from '../../../math/pauses.js';
import { mean } from '../../../math/vector.js';
import type { TableInput } from '../../../table/input.js';
import type { Direction } from '../../graph.js';
import { learnGraph, type GraphOptions } from '../../learn.js';
import { inTurn, readGamma, readStopping } from '../method.js';
import type { Batch, Ends, Findings, Fit, GraphMethod } from '../method.js';
import { correlate, PAIRWISE_IMPUTATION, rescaled, type Correlations } from '../../data/moments.js';
import {
  predictorsOf,
  readNodes,
  type DataNode,
  type NodeTable,
  type TransformOptions,
  type TypeOptions,
} from '../../data/nodes.js';
import { Dag } from './dag.js';
import { descendFrom, MAX_DC_NODES } from './dc.js';
import { fixedArrows } from './essential.js';
import { EXACT_FIT, regress, type LinearFamily } from './least-squares.js';
import {
  devianceOf,
  orderByVariance,
  scorerFor,
  searchAt,
  searchWithin,
  trim,
  type LinearProblem,
} from './linear-search.js';
import type { DagGraph } from './model.js';
import { dagFit, type LocalModel } from './report.js';
import { countEdges, scoreAll } from './search.js';

export interface GaussianDagOptions extends GraphOptions, TransformOptions {
  /** The thesis's K. Default: EBIC's choice. */
  readonly maxEdges?: number;
  /** The γ of EBIC. Default: 0.75. */
  readonly gamma?: number;
  /** A local `search` over edges and orders (the default), or the thesis's `dc` steps. Both start from the order of least variance. */
  readonly solver?: 'search' | 'dc';
  /** For `dc`, the τ from which a weight counts as an edge. Default: 0.01. */
  readonly truncation?: number;
}

export interface InterventionDagOptions extends GaussianDagOptions, TypeOptions {
  /** The columns that say how each row was treated. One of words is an indicator for each level but the first. */
  readonly covariates: readonly string[];
}

/** The covariates are nodes too, after the others, and count towards `maxEdges`. */
export interface InterventionDagGraph extends DagGraph {
  /** For each covariate, the nodes that it acts on. */
  readonly targets: { readonly covariate: string; readonly nodes: string[] }[];
}

/** An arrow whose reversal costs less deviance than this could as well point the other way. */
const DOUBT = 4;
/** Of Bartlett's test. */
const LEVEL = 1e-3;
const MAX_NODES = 4096;

function readOptions(options: Fields) {
  const solver = checkChoice('solver', options.solver ?? 'search', ['search', 'dc']);
  if (options.truncation !== undefined && solver !== 'dc') {
    throw new InputError('invalid-option', 'truncation needs the dc solver.');
  }
  const truncation = checkPositive('truncation', options.truncation ?? 0.01);
  return {
    solver,
    truncation,
    maxEdges:
      options.maxEdges === undefined ? undefined : checkInteger('maxEdges', options.maxEdges, 0),
    gamma: readGamma(options, 0.75),
    ...readStopping(options, 1e-3 * truncation, 5000),
  };
}

type Options = ReturnType<typeof readOptions>;

/** Under equal variances all columns share one scale, since their own would hide the directions. */
function* problemOf(
  { size, rows, matrix, deviations }: Correlations,
  nodes: number,
  hasEqualVariances: boolean,
) {
  const own = deviations.map((sd) => sd || 1);
  const scales = hasEqualVariances ? own.map(() => mean(own)) : own;
  const ratios = own.map((sd, j) => sd / scales[j]);
  const covariances = {
    size,
    matrix: yield* rescaled(matrix, ratios),
  };
  return { problem: { covariances, nodes, rows, hasEqualVariances }, scales };
}

function* solve(problem: LinearProblem, scales: Float64Array, options: Options) {
  const { covariances, nodes, rows } = problem;
  const { maxEdges } = options;
  const price = Math.max(1, Math.log(rows)) + 4 * options.gamma * Math.log(covariances.size);
  const start = yield* orderByVariance(
    problem,
    price,
    scales.map((own) => own * own),
  );
  if (options.solver === 'search') {
    const families = yield* maxEdges === undefined
      ? searchAt(problem, price, start)
      : searchWithin(problem, maxEdges, price, start);
    return { families, gap: 0 };
  }
  const first = yield* trim(problem, start, maxEdges ?? Infinity);
  const targets = countEdges(
    first.map(({ parents }) => ({ parents: parents.filter((own) => own >= nodes) })),
  );
  const budgets = [(maxEdges ?? countEdges(first)) - targets, targets] as const;
  const { dag, gap } = yield* descendFrom(
    { ...options, ...problem, budgets },
    yield* Dag.of(first.map(({ parents }) => parents)),
  );
  const scorer = scorerFor(problem, 0);
  return {
    families: yield* mapPausing(dag.parents, (parents, node) => scorer(node, parents)),
    gap,
  };
}

function* directionsIn(
  problem: LinearProblem,
  found: readonly LinearFamily[],
): Pausing<(ends: Ends) => Direction> {
  const parents = found.map((own) => own.parents);
  const isFixed = fixedArrows(parents, ({ i }) => i >= problem.nodes);
  const dag = yield* Dag.of(parents);
  const families = problem.hasEqualVariances
    ? yield* scoreAll(scorerFor(problem, 0, found), found)
    : [];
  const isDoubtful = ({ i, j }: Ends) =>
    dag.canReverse(i, j) && families[j].changes[i] + families[i].changes[j] < DOUBT;
  return (ends) =>
    isFixed(ends)
      ? 'identified'
      : problem.hasEqualVariances && !isDoubtful(ends)
        ? 'assumed'
        : 'unidentified';
}

function warningsOf(
  problem: LinearProblem,
  families: readonly LinearFamily[],
  nodes: readonly DataNode[],
): string[] {
  const { size, matrix } = problem.covariances;
  const exact = nodes
    .slice(0, problem.nodes)
    .filter((_, j) => families[j].variance <= 10 * EXACT_FIT * matrix[j * (size + 1)]);
  const apart =
    devianceOf(problem, families) - devianceOf({ ...problem, hasEqualVariances: false }, families);
  const sds = families.map(({ variance }) => Math.sqrt(variance));
  // The series of χ² is as long as its argument, and far short of this the answer is plain.
  const isUnequal =
    problem.hasEqualVariances &&
    chiSquareCdf(Math.min(apart, 10 * size + 100), size - 1) > 1 - LEVEL;
  return [
    ...(exact.length > 0
      ? [
          `These columns follow exactly from others, so the arrows near them are arbitrary: ${listSome(exact.map(({ name }) => name))}.`,
        ]
      : []),
    ...(isUnequal
      ? [
          `The nodes' residual deviations are not equal: the largest is ${(Math.max(...sds) / Math.min(...sds)).toPrecision(3)} times the smallest. ` +
            'This method takes them to be, so do not trust the directions. The dag-search method does not.',
        ]
      : []),
  ];
}

async function fitSample(
  table: NodeTable,
  nodes: number,
  counts: Float64Array,
  { job }: Batch,
  options: Options,
): Promise<Fit<Findings<DagGraph>>> {
  const moments = await job.drive(
    correlate(
      table.nodes.map(({ columns }) => columns[0]),
      counts,
    ),
  );
  const { problem, scales } = await job.drive(
    problemOf(moments, nodes, table.covariates.length === 0),
  );
  const { families, gap } = await job.drive(solve(problem, scales, options));
  function* fitNode(node: number, parents: readonly number[]): Pausing<LocalModel> {
    yield;
    const { weights, variance } = regress(problem.covariances, node, parents);
    const slopes = parents.map((parent, k) => (weights[k] * scales[node]) / scales[parent]);
    return {
      field: Float64Array.of(
        slopes.reduce(
          (left, own, k) => left - own * moments.means[parents[k]],
          moments.means[node],
        ),
      ),
      sd: scales[node] * Math.sqrt(variance),
      tables: slopes.map((own) => Float64Array.of(own)),
    };
  }
  const converged = gap <= options.tolerance;
  const unsettled = `ADMM stopped at a residual of ${gap.toPrecision(2)}. Raise maxIterations, or use the search solver.`;
  const units = scales.subarray(0, nodes).reduce((all, own) => all + 2 * Math.log(own), 0);
  return {
    ...{
      lambda: null,
      gap,
      converged,
      objective: devianceOf(problem, families) + moments.rows * units,
    },
    warnings: [...warningsOf(problem, families, table.nodes), ...(converged ? [] : [unsettled])],
    ...(await job.drive(
      dagFit({
        table,
        fitNode,
        parents: families.map(({ parents }) => parents),
        directionOf: await job.drive(directionsIn(problem, families)),
      }),
    )),
  };
}

/** The covariates become nodes, after the others. */
function studyOf(read: NodeTable, { engine }: Pick<Batch, 'engine'>, options: Options) {
  const added = read.covariates.flatMap(predictorsOf).map(({ name, values }): DataNode => ({
    name,
    law: { type: 'gaussian' },
    columns: [values],
    isConstant: false,
  }));
  const table = { ...read, all: [...read.all, ...added], nodes: [...read.nodes, ...added] };
  const size = table.nodes.length;
  const most = options.solver === 'dc' ? MAX_DC_NODES : MAX_NODES;
  if (size > most) {
    throw new InputError(
      'too-large',
      `The ${options.solver} solver takes ${most} nodes; got ${size}.`,
    );
  }
  engine.requireMemory(
    `A DAG of ${size} nodes`,
    size ** 2 * (options.solver === 'dc' ? 16 * size : 80),
    'Use fewer columns.',
  );
  return {
    added,
    size,
    counts: table.counts,
    fit: inTurn((counts, batch) => fitSample(table, read.nodes.length, counts, batch, options)),
  };
}

const OPTIONS = ['maxEdges', 'gamma', 'solver', 'truncation', 'transform'];
const RULES = { types: ['gaussian'], imputation: PAIRWISE_IMPUTATION } as const;

export const gaussianDag: GraphMethod<Findings<DagGraph>> = {
  name: 'gaussian-dag',
  options: OPTIONS,
  *study(session, input, given) {
    const options = readOptions(given);
    return studyOf(yield* readNodes(session, input, given, RULES), session, options);
  },
};

export const interventionDag: GraphMethod<Findings<InterventionDagGraph>> = {
  name: 'intervention-dag',
  options: ['covariates', ...OPTIONS, 'types', 'maxLevels'],
  *study(session, input, given) {
    const options = readOptions(given);
    const table = yield* readNodes(session, input, given, RULES);
    if (table.covariates.length === 0) {
      throw invalidOption(
        'covariates',
        'the columns that say how each row was treated, and vary',
        given.covariates,
      );
    }
    const study = studyOf(table, session, options);
    const withTargets = (found: Findings<DagGraph>) => ({
      ...found,
      targets: study.added.map(({ name }) => ({
        covariate: name,
        nodes: found.edges.filter(({ from }) => from === name).map(({ to }) => to),
      })),
    });
    return {
      ...study,
      fit: async (batch) =>
        (await study.fit(batch)).map((own) => ({
          ...own,
          *describe(verdict) {
            return withTargets(yield* own.describe(verdict));
          },
        })),
    };
  },
};

/** Learns a linear DAG whose nodes all have the same noise. Never standardise its columns: that hides the directions. */
export function learnGaussianDag(
  data: TableInput,
  options: GaussianDagOptions = {},
): Promise<DagGraph> {
  return learnGraph(gaussianDag, data, options);
}

/** Learns a linear DAG together with the nodes that each of the `covariates` acts on. */
export function learnInterventionDag(
  data: TableInput,
  options: InterventionDagOptions,
): Promise<InterventionDagGraph> {
  return learnGraph(interventionDag, data, options);
}
