/** The result of every method, as plain data, and what all kinds of model have in common. */
import { fieldsOf, invalidOption, isList, show, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Reported } from '../engine/run.js';
import type { Sharded } from '../engine/shard.js';
import { FINITE, readGridInto, readVector, wrongShape, type EntryRule } from '../math/grid.js';
import { COST, eachGradually, mapGradually } from '../math/pauses.js';
import { isLabel } from '../table/cells.js';
import type { ClassLabel } from '../table/input.js';
import { readNamesGradually } from '../table/names.js';

/** Whether the data fix an arrow, or only an assumption of the method does, or nothing. */
export type Direction = 'identified' | 'assumed' | 'unidentified';

/**
 * What `gap` measures, and so what a fit that has `converged` has proved.
 *
 * - `duality-gap`: the objective is convex, and within `gap` of its minimum.
 * - `kkt-residual`: the objective is convex, and its conditions for a minimum hold within `gap`.
 * - `restricted-kkt-residual`: the same, but only among the terms whose lower terms are in the model.
 * - `stationary-point`: those conditions hold, but the objective is not convex and may be lower elsewhere.
 * - `local-optimum`: adding, removing or reversing one candidate edge gains at most `gap`.
 * - `none`: nothing is proved about the graph. `gap` is only the residual at which the solver stopped.
 */
export type Certificate =
  | 'duality-gap'
  | 'kkt-residual'
  | 'restricted-kkt-residual'
  | 'stationary-point'
  | 'local-optimum'
  | 'none';

export interface Edge {
  readonly from: string;
  readonly to: string;
  /** Its strength and sign, on the scale of the graph's `kind`. */
  readonly weight: number;
  /** Where one number is not the whole edge: a row for each level or statistic of `from`. */
  readonly table?: number[][];
  /** In a directed graph. */
  readonly direction?: Direction;
  /** The share of resamples that have this edge. */
  readonly stability?: number;
  /** The central 95% of its weight over the bootstrap's resamples. */
  readonly lower?: number;
  readonly upper?: number;
}

export interface NodesAndEdges {
  readonly nodes: readonly string[];
  readonly edges: readonly Edge[];
}

export interface Graph extends NodesAndEdges, Reported, Sharded {
  readonly method: string;
  readonly directed: boolean;
  readonly nodes: string[];
  readonly edges: Edge[];
  /** The number of rows used, by their counts. */
  readonly sampleSize: number;
  /** The weight of the penalty on the method's own scale, if one serves all nodes. */
  readonly lambda: number | null;
  /** Where each node has its own. It is null for a node that was not fitted. */
  readonly nodeLambdas?: (number | null)[];
  /** That of a joint method. */
  readonly objective?: number;
  /** What the `certificate` measures. Where each node has its own fit, it is the largest. */
  readonly gap: number;
  readonly certificate: Certificate;
  /** False, with a warning, if `gap` is above its tolerance or a cap cut the work short. */
  readonly converged: boolean;
  /** Under stability selection, a bound on the expected number of edges that are false. */
  readonly expectedFalseEdges?: number;
}

const MAX_LEVELS = 255;

export function perNode(
  name: string,
  given: unknown,
  count: number,
): ArrayLike<unknown> | undefined {
  if (given !== undefined && !(isList(given) && given.length === count)) {
    throw wrongShape(name, `an entry for each of the ${count} nodes`, show(given));
  }
  return given;
}

export function readLevels(node: string, given: unknown): ClassLabel[] {
  const levels = isList(given) && given.length <= MAX_LEVELS ? Array.from(given) : [undefined];
  if (!levels.every(isLabel)) {
    throw invalidOption(
      `The levels of ${show(node)}`,
      `at most ${MAX_LEVELS} numbers or words`,
      given,
    );
  }
  return levels;
}

/** A number for each node, or the default for all. */
export function readPerNode(
  name: string,
  given: unknown,
  count: number,
  rule: EntryRule,
  byDefault: number,
) {
  return given === undefined
    ? new Float64Array(count).fill(byDefault)
    : readVector(name, given, count, rule);
}

/** An edge whose ends are known to be right. */
export interface GivenEdge {
  readonly i: number;
  readonly j: number;
  readonly weight: number;
  readonly fields: Fields;
  readonly refuse: (reason: string) => InputError;
  /** Its `table`, checked, if it has one. */
  readonly table: (shape: readonly [number, number], rule: EntryRule) => Float64Array | undefined;
}

/** A model's fields as `given`, its nodes, and its edges by their places. No two edges may join the same nodes. */
export function* readSkeleton(model: unknown) {
  const given = fieldsOf(model);
  const { nodes: names, edges } = given;
  if (!isList(names) || names.length === 0 || !isList(edges)) {
    throw invalidOption('A graph', 'an object with nodes and edges', model);
  }
  const nodes = (yield* readNamesGradually('nodes', names, names.length)) ?? [];
  const places = new Map<unknown, number>();
  yield* eachGradually(nodes, COST.lookup, (node, i) => places.set(node, i));
  const seen = new Set<number>();
  const readEdge = (edge: unknown, e: number): GivenEdge => {
    const fields = fieldsOf(edge);
    const { from, to, weight, table } = fields;
    const [i, j] = [places.get(from), places.get(to)];
    const refuse = (reason: string) =>
      new InputError('invalid-value', `The edge from ${show(from)} to ${show(to)} ${reason}.`);
    if (i === undefined || j === undefined || i === j) {
      throw refuse('must join two different nodes of the graph');
    }
    if (seen.size === seen.add(Math.min(i, j) * nodes.length + Math.max(i, j)).size) {
      throw refuse('is there twice. Keep one');
    }
    return {
      i,
      j,
      fields,
      refuse,
      weight: typeof weight === 'number' ? weight : NaN,
      table(shape, rule) {
        const cells = () => new Float64Array(shape[0] * shape[1]);
        return table === undefined
          ? undefined
          : readGridInto(cells(), `edges[${e}].table`, table, shape, rule);
      },
    };
  };
  return { given, nodes, edges: yield* mapGradually(edges, COST.object, readEdge) };
}

function weightOf({ weight, refuse }: GivenEdge): number {
  if (!Number.isFinite(weight)) {
    throw refuse('needs a weight that is a finite number');
  }
  return weight;
}

/** For a model in which a weight is the whole edge. */
export function readWeights(edges: readonly GivenEdge[]) {
  return mapGradually(edges, COST.lookup, (edge) => ({
    i: edge.i,
    j: edge.j,
    weight: weightOf(edge),
  }));
}

/** An edge's table. If that has one cell, the weight may stand for it. */
export function tableOrWeight(edge: GivenEdge, rows: number, columns: number): Float64Array {
  const table = edge.table([rows, columns], FINITE);
  if (!table && rows * columns !== 1) {
    throw edge.refuse(`needs a table of ${rows} rows and ${columns} columns`);
  }
  return table ?? Float64Array.of(weightOf(edge));
}
