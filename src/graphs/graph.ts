/** The one result of every method: a graph that is also a model, as plain data. */
import { fieldsOf, invalidOption, isList, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Reported } from '../engine/run.js';
import { readGridInto, readVector, wrongShape } from '../math/grid.js';
import { isLabel, type ClassLabel } from '../regression/classes.js';
import { readNames } from '../regression/model.js';
import { binaryTable, type Coupling, type Network } from './potentials.js';

export interface Edge {
  readonly from: string;
  readonly to: string;
  /**
   * The log odds ratio of two binary nodes, given all others: the coupling in 0/1 coding. With more
   * levels it is the largest such ratio, and is negative if high levels go with low ones.
   */
  readonly weight: number;
  /** Unless both nodes are binary: the log-potential, a row for each level of `from`. */
  readonly table?: number[][];
  /** The share of resamples that have this edge. */
  readonly stability?: number;
  /** The central 95% of its weight over the bootstrap's resamples. */
  readonly lower?: number;
  readonly upper?: number;
}

/** p(x) ∝ exp(Σ fields[node][level] + Σ table[level of from][level of to]). */
export interface GraphModel {
  readonly nodes: readonly string[];
  readonly edges: readonly Edge[];
  /** Each node's levels. Default: 0 and 1. */
  readonly levels?: readonly (readonly ClassLabel[])[];
  /** For each node a number for each level, or for a binary node just that of its second. Default: 0. */
  readonly fields?: readonly (number | readonly number[])[];
}

export interface Graph extends GraphModel, Reported {
  readonly method: string;
  readonly directed: boolean;
  readonly nodes: string[];
  readonly edges: Edge[];
  readonly levels: ClassLabel[][];
  /** Each node's first is 0. */
  readonly fields: number[][];
  /** The number of rows used, by their counts. */
  readonly sampleSize: number;
  /** The weight of the penalty on the method's own scale, if one serves all nodes. */
  readonly lambda: number | null;
  /** Where each node has its own. It is null for a node that was not fitted. */
  readonly nodeLambdas?: (number | null)[];
  /** That of a joint method. */
  readonly objective?: number;
  /** The largest duality gap of any node or, where there is no dual, the KKT residual. */
  readonly gap: number;
  readonly converged: boolean;
  /** Under stability selection, a bound on the expected number of edges that are false. */
  readonly expectedFalseEdges?: number;
}

const MAX_LEVELS = 255;
const MAX_POTENTIAL = 1e4;
const POTENTIAL = {
  expected: `a number from −${MAX_POTENTIAL} to ${MAX_POTENTIAL}`,
  accepts: (value: number) => Math.abs(value) <= MAX_POTENTIAL,
};

function perNode(name: string, given: unknown, count: number): ArrayLike<unknown> | undefined {
  if (given !== undefined && !(isList(given) && given.length === count)) {
    throw wrongShape(name, `an entry for each of the ${count} nodes`, show(given));
  }
  return given;
}

function readLevels(node: string, given: unknown): ClassLabel[] {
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

/** A checked copy of a model. In `spin` coding, single numbers are the h and J of x = ±1. */
export function readGraphModel(model: unknown, coding: 'binary' | 'spin' = 'binary') {
  const { nodes: names, edges, levels: givenLevels, fields: givenFields } = fieldsOf(model);
  if (!isList(names) || names.length === 0 || !isList(edges)) {
    throw invalidOption('A graph', 'an object with nodes and edges', model);
  }
  const nodes = readNames('nodes', names, names.length) ?? [];
  const isSpin = coding === 'spin';
  const levels = nodes.map((node, i) =>
    readLevels(node, perNode('levels', givenLevels, nodes.length)?.[i] ?? [isSpin ? -1 : 0, 1]),
  );
  const fields = levels.map(({ length }, i) => {
    const own = perNode('fields', givenFields, nodes.length)?.[i] ?? levels[i].map(() => 0);
    const list = typeof own === 'number' ? [isSpin ? -own : 0, own] : own;
    return readVector(`fields[${i}]`, list, length, POTENTIAL);
  });
  const places = new Map<unknown, number>(nodes.map((node, i) => [node, i]));
  const seen = new Set<number>();
  const couplings = Array.from(edges, (edge, e): Coupling => {
    const { from, to, weight, table } = fieldsOf(edge);
    const [i, j] = [places.get(from), places.get(to)];
    const refuse = (reason: string) =>
      new InputError('invalid-value', `The edge from ${show(from)} to ${show(to)} ${reason}.`);
    if (i === undefined || j === undefined || i === j) {
      throw refuse('must join two different nodes of the graph');
    }
    if (seen.size === seen.add(Math.min(i, j) * nodes.length + Math.max(i, j)).size) {
      throw refuse('is there twice. Keep one');
    }
    const shape = [levels[i].length, levels[j].length];
    if (table !== undefined) {
      const values = new Float64Array(shape[0] * shape[1]);
      return { i, j, table: readGridInto(values, `edges[${e}].table`, table, shape, POTENTIAL) };
    }
    if (
      shape[0] !== 2 ||
      shape[1] !== 2 ||
      typeof weight !== 'number' ||
      !POTENTIAL.accepts(weight)
    ) {
      throw refuse(
        `needs a table or, between binary nodes, a weight that is ${POTENTIAL.expected}`,
      );
    }
    return {
      i,
      j,
      table: isSpin ? Float64Array.of(weight, -weight, -weight, weight) : binaryTable(weight),
    };
  });
  return { nodes, levels, network: { fields, couplings } satisfies Network };
}
