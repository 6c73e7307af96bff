/** What the methods for one DAG share: an order that is given, and the result. */
import { InputError } from '../../../core/errors.js';
import { mapGradually, mapPausing, type Pausing } from '../../../math/pauses.js';
import type { Direction } from '../../graph.js';
import { byEnds, EDGE_COST, type Ends, type Findings, type Fit, type Link } from '../method.js';
import type { NodeType } from '../../data/node-types.js';
import { asLevels, spread, type NodeTable } from '../../data/nodes.js';
import { strengthOf, tableRows } from '../../models/potentials.js';
import { findColumns } from '../../data/rows.js';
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
  readonly parents: readonly (readonly number[])[];
  readonly fitNode: (node: number, parents: readonly number[]) => Pausing<LocalModel>;
  readonly directionOf: (ends: Ends) => Direction;
}

/** A node that loses edges to stability selection is fitted again without them. */
export function* dagFit({
  table,
  parents,
  fitNode,
  directionOf,
}: FoundDag): Pausing<Pick<Fit<Findings<DagGraph>>, 'links' | 'describe'>> {
  function* fitAll(lists: FoundDag['parents']) {
    const models = yield* mapPausing(lists, (own, j) => fitNode(j, own));
    const links = models.flatMap(({ field, tables }, j) =>
      tables.map((own, k): Link & { rows: number[][] } => ({
        i: lists[j][k],
        j,
        weight: weightOf(own, field.length),
        rows: tableRows(own, field.length),
      })),
    );
    return { models, links: links.sort(byEnds) };
  }
  const whole = yield* fitAll(parents);
  return {
    links: whole.links,
    *describe({ keeps, figures }) {
      const { nodes, counts } = table;
      const { models, links } = whole.links.every(keeps)
        ? whole
        : yield* fitAll(parents.map((own, j) => own.filter((i) => keeps({ i, j }))));
      return {
        kind: 'dag',
        directed: true,
        nodes: table.all.map(({ name }) => name),
        edges: yield* mapGradually(links, EDGE_COST, ({ i, j, weight, rows }) => ({
          ...{ from: nodes[i].name, to: nodes[j].name, weight, direction: directionOf({ i, j }) },
          ...(rows.flat().length > 1 && { table: rows }),
          ...figures({ i, j }),
        })),
        types: spread<NodeType>(
          table,
          nodes.map(({ law }) => law),
          (own) => asLevels(own, counts).law,
        ),
        fields: spread(
          table,
          models.map(({ field }) => [...field]),
          (own) => asLevels(own, counts).field,
        ),
        sds: spread(
          table,
          models.map(({ sd }) => sd),
          () => 0,
        ),
      };
    },
  };
}
