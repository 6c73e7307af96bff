/** Linear Gaussian DAGs by constrained likelihood (Yuan 2015): with equal variances (chapter 2), or with covariates. */
import { listSome } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import * as option from '../../../../core/options.js';
import type { Session } from '../../../../engine/session.js';
import { chiSquareCdf } from '../../../../math/gamma.js';
import type { Pausing } from '../../../../math/pauses.js';
import { correlate, scaledCovariances } from '../../../data/correlations.js';
import { BY_COVARIANCES, predictorsOf, readNodes } from '../../../data/nodes.js';
import type { DataNode, NodeTable } from '../../../data/nodes.js';
import { requireAtMost } from '../../../data/rows.js';
import type { DataSource } from '../../../data/source.js';
import type { Direction } from '../../../graph.js';
import { inTurn, type GraphMethod, type NodePair } from '../../method.js';
import * as shared from '../../options.js';
import { dagFit, type LocalModel } from '../shared/dag-fit.js';
import { Dag } from '../shared/dag.js';
import { fixedArrows } from '../shared/essential.js';
import { EXACT_FIT, regress, type LinearFamily } from '../shared/least-squares.js';
import type { DagGraph } from '../shared/model.js';
import { countEdges, scoreAll } from '../shared/search.js';
import { descendFrom, MAX_DC_NODES } from './dc.js';
import {
  devianceOf,
  orderByVariance,
  scorerFor,
  SEARCH_CAPS,
  searchLinear,
  trim,
} from './search.js';
import type { LinearProblem } from './search.js';

const DC = { truncation: 0.01, maxIterations: 5000 };

export const LINEAR_DAG_OPTIONS = {
  maxEdges: option.integer({
    min: 0,
    byDefault: "EBIC's choice",
    help: "The most edges: the thesis's K.",
  }),
  gamma: shared.gamma(0.75),
  solver: option.choice(['search', 'dc'], {
    default: 'search',
    help: "A local search over edges and orders, or the thesis's difference-of-convex steps.",
  }),
  truncation: option.positive({
    byDefault: String(DC.truncation),
    help: 'For dc, the size τ from which a weight counts as an edge.',
  }),
  transform: shared.transform,
  tolerance: option.positive({
    byDefault: 'a thousandth of truncation',
    help: 'For dc, the residual of ADMM to reach.',
  }),
  maxIterations: option.integer({
    min: 1,
    byDefault: `${DC.maxIterations} for dc; ${SEARCH_CAPS.rounds} rounds and ${SEARCH_CAPS.bisections} bisections for search`,
    help: "The most iterations of ADMM. It can also raise the search's caps.",
  }),
};

/** An arrow whose reversal costs less deviance than this could as well point the other way. */
const DOUBT = 4;
/** Of Bartlett's test. */
const LEVEL = 1e-3;
const MAX_NODES = 4096;

type Options = option.Checked<typeof LINEAR_DAG_OPTIONS>;

function* solve(problem: LinearProblem, scales: Float64Array, options: Options) {
  const { covariances, nodes, rows } = problem;
  const { maxEdges } = options;
  const price = Math.max(1, Math.log(rows)) + 4 * options.gamma * Math.log(covariances.size);
  const squares = scales.map((scale) => scale * scale);
  const start = yield* orderByVariance(problem, price, squares);
  if (options.solver === 'search') {
    return yield* searchLinear(problem, price, maxEdges, start);
  }
  const first = yield* trim(problem, start, maxEdges ?? Infinity);
  const targets = first.flatMap(({ parents }) => parents).filter((i) => i >= nodes).length;
  const budgets = [(maxEdges ?? countEdges(first)) - targets, targets] as const;
  const { truncation = DC.truncation, maxIterations = DC.maxIterations } = options;
  const { tolerance = 1e-3 * truncation } = options;
  const { dag, ...convergence } = yield* descendFrom(
    { ...problem, truncation, tolerance, maxIterations, budgets },
    yield* Dag.of(first.map(({ parents }) => parents)),
  );
  const found = dag.parents.map((parents) => ({ parents }));
  return { families: yield* scoreAll(scorerFor(problem, 0), found), ...convergence };
}

function* directionsIn(problem: LinearProblem, found: readonly LinearFamily[]) {
  const parents = found.map((family) => family.parents);
  const isFixed = fixedArrows(parents, ({ i }) => i >= problem.nodes);
  const dag = yield* Dag.of(parents);
  const families = problem.hasEqualVariances
    ? yield* scoreAll(scorerFor(problem, 0, found), found)
    : [];
  const isDoubtful = ({ i, j }: NodePair) =>
    dag.canReverse(i, j) && families[j].changes[i] + families[i].changes[j] < DOUBT;
  return (ends: NodePair): Direction =>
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
  const warnings = [];
  if (exact.length > 0) {
    const names = listSome(exact.map(({ name }) => name));
    warnings.push(
      `These columns follow exactly from others, so the arrows near them are arbitrary: ${names}.`,
    );
  }
  if (isUnequal) {
    warnings.push(
      `The nodes' residual deviations are not equal: the largest is ${(Math.max(...sds) / Math.min(...sds)).toPrecision(3)} times the smallest. ` +
        'This method takes them to be, so do not trust the directions. The dag-search method does not.',
    );
  }
  return warnings;
}

function* fitSample(table: NodeTable, nodes: number, counts: Float64Array, options: Options) {
  const moments = yield* correlate(table.nodes, counts);
  const { size, rows, means } = moments;
  const hasEqualVariances = table.covariates.length === 0;
  // Under equal variances all columns share one scale, since their own would hide the directions.
  const { matrix, scales } = yield* scaledCovariances(moments, hasEqualVariances);
  const { maxIterations } = options;
  const problem = { covariances: { size, matrix }, nodes, rows, hasEqualVariances, maxIterations };
  const { families, ...convergence } = yield* solve(problem, scales, options);
  function* fitNode(node: number, parents: readonly number[]): Pausing<LocalModel> {
    yield;
    const { weights, variance } = regress(problem.covariances, node, parents);
    const slopes = parents.map((parent, k) => (weights[k] * scales[node]) / scales[parent]);
    const field = slopes.reduce((left, slope, k) => left - slope * means[parents[k]], means[node]);
    return {
      field: Float64Array.of(field),
      sd: scales[node] * Math.sqrt(variance),
      tables: slopes.map((slope) => Float64Array.of(slope)),
    };
  }
  const units = scales.subarray(0, nodes).reduce((all, scale) => all + 2 * Math.log(scale), 0);
  const parents = families.map((family) => family.parents);
  const directionOf = yield* directionsIn(problem, families);
  return {
    lambda: null,
    ...convergence,
    objective: devianceOf(problem, families) + rows * units,
    warnings: warningsOf(problem, families, table.nodes),
    ...(yield* dagFit({ table, fitNode, parents, directionOf })),
  };
}

/** The covariates become nodes, after the others. */
export function* prepareLinearDag(session: Session, source: DataSource, options: Options) {
  if (options.truncation !== undefined && options.solver !== 'dc') {
    throw new InputError('invalid-option', 'truncation needs the dc solver.');
  }
  const read = yield* readNodes(session, source, options, BY_COVARIANCES);
  const added = read.covariates.flatMap(predictorsOf).map(({ name, values }): DataNode => ({
    name,
    law: { type: 'gaussian' },
    columns: [values],
    isConstant: false,
  }));
  const table = { ...read, all: [...read.all, ...added], nodes: [...read.nodes, ...added] };
  const size = table.nodes.length;
  const most = options.solver === 'dc' ? MAX_DC_NODES : MAX_NODES;
  requireAtMost(`The ${options.solver} solver`, most, size);
  session.engine.requireMemory(
    `A DAG of ${size} nodes`,
    size ** 2 * (options.solver === 'dc' ? 16 * size : 80),
    'Use fewer columns.',
  );
  return {
    added,
    size,
    counts: table.counts,
    fit: inTurn((counts, { job }) =>
      job.drive(fitSample(table, read.nodes.length, counts, options)),
    ),
  };
}

export const gaussianDag: GraphMethod<'gaussian-dag', typeof LINEAR_DAG_OPTIONS, DagGraph> = {
  name: 'gaussian-dag',
  summary: 'For arrows among measurements of equal noise.',
  options: LINEAR_DAG_OPTIONS,
  prepare: prepareLinearDag,
};
