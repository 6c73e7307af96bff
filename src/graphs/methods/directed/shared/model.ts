/** Directed models as plain data, and drawing from one. */
import { fieldsOf, invalidOption, isList } from '../../../../core/checks.js';
import { FINITE, NOT_NEGATIVE, readVector } from '../../../../math/grid.js';
import { COST, mapGradually, type Pausing } from '../../../../math/pauses.js';
import { addScaled, multiply } from '../../../../math/vector.js';
import type { ClassLabel } from '../../../../table/input.js';
import { readNodeTypes, type NodeType, type NodeTypeName } from '../../../data/node-types.js';
import { transposeTable } from '../../../distributions/potentials.js';
import { perNode, readPerNode, readSkeleton, tableOrWeight } from '../../../graph.js';
import type { Direction, Edge, GivenEdge, Graph, NodesAndEdges } from '../../../graph.js';
import type { Sampler } from '../../../sampling/chains.js';
import { categorical } from '../../continuous/mixed/exponential-families.js';

/**
 * Each node's predictor is its field plus Σ weight·parent: the mean of a Gaussian node, or the log
 * odds of a binary one, which as a parent is 0 or 1. With more levels there is a predictor, and an
 * indicator, for each but the first, and the edge needs a `table` of the parent's by the child's.
 */
export interface DagModel extends NodesAndEdges {
  readonly kind: 'dag';
  /** `gaussian` (the default), `bernoulli` or `categorical`. */
  readonly types?: readonly (NodeTypeName | NodeType)[];
  /** Default: 0. */
  readonly fields?: readonly (number | readonly number[])[];
  /** Of each Gaussian node given its parents. Default: 1. */
  readonly sds?: readonly number[];
}

export interface Arrow extends Edge {
  readonly direction: Direction;
}

export interface DagGraph extends Graph {
  readonly kind: 'dag';
  readonly edges: Arrow[];
  readonly types: NodeType[];
  readonly fields: number[][];
  /** It is 0 for a node with levels. */
  readonly sds: number[];
}

/** A linear Gaussian DAG for each group of rows, with the edges of all in one list. */
export interface FusedDagsModel extends NodesAndEdges {
  readonly kind: 'fused-dags';
  /** `weights` has one for each group, and `weight` is the largest of them in size. */
  readonly edges: readonly (Edge & { readonly weights: readonly number[] })[];
  readonly groups: readonly {
    readonly name: ClassLabel;
    readonly fields: readonly number[];
    readonly sds: readonly number[];
  }[];
}

export interface FusedDagsGraph extends Graph, Pick<FusedDagsModel, 'kind' | 'groups'> {
  /** An edge has `changed` unless its weight is the same in all groups. */
  readonly edges: (Arrow & { readonly weights: number[]; readonly changed: boolean })[];
}

export const DAG_TYPES = ['bernoulli', 'categorical', 'gaussian'] as const;

/** The nodes with each after its parents. */
function sortNodes(size: number, edges: readonly GivenEdge[]): number[] {
  const children = Array.from({ length: size }, (): number[] => []);
  const waiting = new Uint32Array(size);
  edges.forEach(({ i, j }) => (children[i].push(j), waiting[j]++));
  const order = [...waiting.keys()].filter((node) => waiting[node] === 0);
  for (const node of order) {
    order.push(...children[node].filter((child) => --waiting[child] === 0));
  }
  const stuck = edges.find(({ i, j }) => waiting[i] > 0 && waiting[j] > 0);
  if (stuck) {
    throw stuck.refuse('is on a cycle or below one, and a DAG has none');
  }
  return order;
}

export function* readDagModel(model: unknown) {
  const { given, nodes, edges } = yield* readSkeleton(model);
  const laws = readNodeTypes(nodes, given.types, DAG_TYPES);
  const sizes = laws.map(({ levels }) => (levels ? Math.max(0, levels.length - 1) : 1));
  const fields = yield* mapGradually(sizes, COST.object, (size, i) => {
    const field = perNode('fields', given.fields, nodes.length)?.[i] ?? new Float64Array(size);
    return readVector(`fields[${i}]`, typeof field === 'number' ? [field] : field, size, FINITE);
  });
  const arrows = yield* mapGradually(edges, COST.object, (edge) => {
    const { i, j } = edge;
    return { i, j, table: transposeTable(tableOrWeight(edge, sizes[i], sizes[j]), sizes[i]) };
  });
  const sds = readPerNode('sds', given.sds, nodes.length, NOT_NEGATIVE, 1);
  return { nodes, laws, fields, arrows, sds, order: sortNodes(nodes.length, edges) };
}

export function* checkFusedDags(model: unknown): Pausing {
  const { given, nodes, edges } = yield* readSkeleton(model);
  const { groups } = given;
  if (!isList(groups)) {
    throw invalidOption('groups', 'a list of { name, fields, sds }', groups);
  }
  Array.from(groups, fieldsOf).forEach(({ fields, sds }, g) => {
    readVector(`groups[${g}].fields`, fields, nodes.length, FINITE);
    readVector(`groups[${g}].sds`, sds, nodes.length, NOT_NEGATIVE);
  });
  edges.forEach(({ fields }, e) =>
    readVector(`edges[${e}].weights`, fields.weights, groups.length, FINITE),
  );
  sortNodes(nodes.length, edges);
}

/** Its draws are exact. */
export function* dagSampler(model: unknown): Pausing<Sampler> {
  const { nodes, laws, fields, arrows, sds, order } = yield* readDagModel(model);
  const incoming = nodes.map((): typeof arrows => []);
  arrows.forEach((arrow) => incoming[arrow.j].push(arrow));
  const families = laws.map(({ levels }) => levels && categorical(levels.length));
  const values = fields.map((field) => field.slice());
  return {
    columns: nodes,
    levels: laws.map(({ levels }) => levels?.slice() ?? null),
    isExact: true,
    start: (random, state) => () =>
      order.forEach((node) => {
        const predictor = values[node];
        const family = families[node];
        const cell = state.subarray(node, node + 1);
        predictor.set(fields[node]);
        incoming[node].forEach(({ i, table }) =>
          addScaled(predictor, 1, multiply(table, values[i])),
        );
        if (family) {
          family.draw(predictor, random, cell);
          family.statistics(cell, predictor);
        } else {
          cell[0] = predictor[0] += sds[node] * random.normal();
        }
      }),
  };
}
