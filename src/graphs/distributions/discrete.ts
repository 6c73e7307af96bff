/** A field of nodes with levels, as plain data. */
import { fieldsOf, invalidOption, isList } from '../../core/checks.js';
import { readVector } from '../../math/grid.js';
import { COST, mapGradually } from '../../math/pauses.js';
import type { ClassLabel } from '../../table/input.js';
import { perNode, readLevels, readSkeleton, type Graph, type NodesAndEdges } from '../graph.js';
import type { Factor } from './factors.js';
import { binaryTable, type Coupling, type Network } from './potentials.js';

/** A log-potential on three nodes or more. */
export interface Term {
  readonly nodes: readonly string[];
  /** A number for each choice of their levels. The last node's level changes fastest. */
  readonly table: readonly number[];
}

/**
 * p(x) ∝ exp(Σ fields[node][level] + Σ table[level of from][level of to] + Σ terms).
 *
 * An edge's `weight` is the log odds ratio of two binary nodes, given all others, and such an edge
 * needs no table. With more levels it is the largest such ratio, and is negative if high levels go
 * with low ones.
 */
export interface DiscreteModel extends NodesAndEdges {
  readonly kind?: 'discrete';
  /** Each node's levels. Default: 0 and 1. */
  readonly levels?: readonly (readonly ClassLabel[])[];
  /** For each node a number for each level, or for a binary node just that of its second. Default: 0. */
  readonly fields?: readonly (number | readonly number[])[];
  readonly terms?: readonly Term[];
}

export interface DiscreteGraph extends Graph {
  readonly kind: 'discrete';
  readonly levels: ClassLabel[][];
  /** Each node's first is 0. */
  readonly fields: number[][];
}

const MAX_POTENTIAL = 1e4;
const POTENTIAL = {
  expected: `a number from −${MAX_POTENTIAL} to ${MAX_POTENTIAL}`,
  accepts: (value: number) => Math.abs(value) <= MAX_POTENTIAL,
};

const spinTable = (weight: number) => Float64Array.of(weight, -weight, -weight, weight);

function readTerms(terms: unknown, nodes: string[], levels: ClassLabel[][]): Factor[] {
  if (!isList(terms)) {
    throw invalidOption('terms', 'a list of { nodes, table }', terms);
  }
  return Array.from(terms, (term, t) => {
    const { nodes: names, table } = fieldsOf(term);
    const places = isList(names)
      ? Array.from(names, (name) => nodes.findIndex((node) => node === name))
      : [];
    if (places.length === 0 || places.includes(-1) || new Set(places).size < places.length) {
      throw invalidOption(`terms[${t}].nodes`, 'different nodes of the graph', names);
    }
    const cells = places.reduce((all, node) => all * levels[node].length, 1);
    if (!isList(table) || table.length !== cells) {
      throw invalidOption(`terms[${t}].table`, `a list of ${cells} numbers`, table);
    }
    return { nodes: places, table: readVector(`terms[${t}].table`, table, cells, POTENTIAL) };
  });
}

/** A checked copy of a model. In `spin` coding, single numbers are the h and J of x = ±1. */
export function* readDiscreteModel(model: unknown, coding: 'binary' | 'spin' = 'binary') {
  const { given, nodes, edges } = yield* readSkeleton(model);
  const { levels: givenLevels, fields: givenFields, terms = [] } = given;
  const isSpin = coding === 'spin';
  const levels = yield* mapGradually(nodes, COST.object, (node, i) =>
    readLevels(node, perNode('levels', givenLevels, nodes.length)?.[i] ?? [isSpin ? -1 : 0, 1]),
  );
  const fields = yield* mapGradually(levels, COST.object, ({ length }, i) => {
    const field = perNode('fields', givenFields, nodes.length)?.[i] ?? levels[i].map(() => 0);
    const list = typeof field === 'number' ? [isSpin ? -field : 0, field] : field;
    return readVector(`fields[${i}]`, list, length, POTENTIAL);
  });
  const couplings = yield* mapGradually(edges, COST.object, (edge): Coupling => {
    const { i, j, weight } = edge;
    const table = edge.table([levels[i].length, levels[j].length], POTENTIAL);
    if (table) {
      return { i, j, table };
    }
    if (levels[i].length !== 2 || levels[j].length !== 2 || !POTENTIAL.accepts(weight)) {
      throw edge.refuse(
        `needs a table or, between binary nodes, a weight that is ${POTENTIAL.expected}`,
      );
    }
    return { i, j, table: isSpin ? spinTable(weight) : binaryTable(weight) };
  });
  const network: Network = { fields, couplings };
  return { nodes, levels, network, terms: readTerms(terms, nodes, levels) };
}
