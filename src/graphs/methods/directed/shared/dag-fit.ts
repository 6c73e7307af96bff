/** What the methods for one DAG share: an order that is given, and the result. */
import { InputError } from '../../../../core/errors.js';
import { mapPausing, type Pausing } from '../../../../math/pauses.js';
import { forAllNodes, typesAndFields, type NodeTable } from '../../../data/nodes.js';
import { findColumns } from '../../../data/rows.js';
import { strengthOf, tableRows } from '../../../distributions/potentials.js';
import type { Direction } from '../../../graph.js';
import { byEnds, nameEdges, type Fit, type IndexedEdge, type NodePair } from '../../method.js';
import type { NodeLists } from './dag.js';
import type { DagGraph } from './model.js';

/** A node given its parents, in the data's units. Each parent has a table of its predictors by the node's. */
export interface LocalModel {
  readonly field: Float64Array;
  readonly sd: number;
  readonly tables: readonly Float64Array[];
}

/** The nodes that vary, by their places, in the order of a list of all columns. */
export function readOrder(order: unknown, { all, nodes }: NodeTable): number[] {
  const places = findColumns('order', order, all).map((place) => nodes.indexOf(all[place]));
  const absent = nodes.find((_, node) => !places.includes(node));
  if (absent) {
    throw new InputError(
      'invalid-option',
      `order must have every node, and lacks ${JSON.stringify(absent.name)}.`,
    );
  }
  return places.filter((place) => place >= 0);
}

/** A table of one cell is its own weight. Any other has that of a discrete field, with its reference levels put back. */
function weightOf(table: Float64Array, columns: number): number {
  const padded = [new Array<number>(columns).fill(0), ...tableRows(table, columns)].flatMap(
    (row) => [0, ...row],
  );
  return strengthOf(Float64Array.from(padded), 1 + table.length / columns);
}

export interface FoundDag {
  readonly table: NodeTable;
  readonly parents: NodeLists;
  readonly fitNode: (node: number, parents: readonly number[]) => Pausing<LocalModel>;
  readonly directionOf: (ends: NodePair) => Direction;
}

/** A node that loses edges to stability selection is fitted again without them. */
export function* dagFit(found: FoundDag): Pausing<Pick<Fit<DagGraph>, 'edges' | 'describe'>> {
  const { table, parents, fitNode, directionOf } = found;
  function* fitAll(lists: NodeLists) {
    const models = yield* mapPausing(lists, (ofNode, j) => fitNode(j, ofNode));
    const edges = models.flatMap(({ field, tables }, j) =>
      tables.map((cells, k): IndexedEdge & { rows: number[][] } => ({
        i: lists[j][k],
        j,
        weight: weightOf(cells, field.length),
        rows: tableRows(cells, field.length),
      })),
    );
    return { models, edges: edges.sort(byEnds) };
  }
  const whole = yield* fitAll(parents);
  return {
    edges: whole.edges,
    *describe(stability) {
      const { keeps } = stability;
      const { nodes } = table;
      const { models, edges } = whole.edges.every(keeps)
        ? whole
        : yield* fitAll(parents.map((ofNode, j) => ofNode.filter((i) => keeps({ i, j }))));
      const laws = nodes.map(({ law }) => law);
      const [fields, sds] = [models.map(({ field }) => field), models.map(({ sd }) => sd)];
      return {
        kind: 'dag',
        directed: true,
        nodes: table.all.map(({ name }) => name),
        edges: yield* nameEdges(nodes, edges, stability, ({ i, j, weight, rows }) => ({
          weight,
          direction: directionOf({ i, j }),
          ...(rows.flat().length > 1 && { table: rows }),
        })),
        ...typesAndFields(table, laws, fields),
        sds: forAllNodes(table, sds, () => 0),
      };
    },
  };
}
