/** Statistics as a kernel's slots. */
import { Graph } from '../../kernels/ergm/graph.js';
import { dyadsOf, statisticsOf, type Program, type Span } from '../../kernels/ergm/kernel.js';
import { COST, repeatGradually, type Pausing } from '../../math/pauses.js';
import { range } from '../../math/vector.js';
import type { Statistic } from './terms.js';

/** Counts whose weights differ from the last by less than this share a slot. */
const NEGLIGIBLE = 1e-15;

export function compile(statistics: readonly Statistic[], nodes: number): Program {
  const features = [new Float64Array(statistics.length)];
  const featuresOf = (of: (statistic: Statistic) => number | undefined) =>
    Float64Array.from(statistics, (statistic) => of(statistic) ?? 0);

  const classes = new Map<string, number>();
  const rows = [
    Array.from(range(nodes), (node) => {
      const ofNode = featuresOf((statistic) => statistic.node?.(node));
      const slot = classes.get(String(ofNode)) ?? features.push(ofNode) - 1;
      classes.set(String(ofNode), slot);
      return slot;
    }),
  ];
  const addRows = (kind: 'match' | 'maximum') => {
    for (const levels of new Set(statistics.flatMap((term) => term[kind]?.levels ?? []))) {
      rows.push(Array.from(levels.ranks, (rank) => features.length + rank));
      levels.values.forEach((_, level) =>
        features.push(
          featuresOf((term) => (term[kind]?.levels === levels ? term[kind].of(level) : 0)),
        ),
      );
    }
    return rows.length - 1;
  };
  const matches = addRows('match');
  addRows('maximum');

  const spanOf = (kind: 'degree' | 'edgewise' | 'dyadwise'): Span => {
    const isUsed = statistics.some((term) => term[kind]);
    const all = Array.from(range(isUsed ? nodes - 1 : 0), (count) =>
      featuresOf((term) => term[kind]?.(count)),
    );
    const differs = (slot: Float64Array) =>
      slot.some((value, a) => Math.abs(value - all[nodes - 2][a]) > NEGLIGIBLE);
    const kept = all.slice(0, all.findLastIndex(differs) + 2);
    return { first: features.push(...kept) - kept.length, count: kept.length };
  };
  return {
    nodes,
    nodeSlots: Int32Array.from(rows.flat()),
    matches,
    features,
    degrees: spanOf('degree'),
    edgewise: spanOf('edgewise'),
    dyadwise: spanOf('dyadwise'),
    empty: featuresOf((term) => term.empty),
  };
}

export function graphOf(program: Program, ties: Iterable<readonly [number, number]>): Graph {
  const graph = new Graph(program);
  for (const [from, to] of ties) {
    graph.list(from, to);
    graph.toggle(from, to);
  }
  return graph;
}

export function* allPairs(nodes: number): Generator<[number, number]> {
  for (let from = 0; from < nodes; from++) {
    for (let to = from + 1; to < nodes; to++) {
      yield [from, to];
    }
  }
}

/** The statistics of the graph with every tie, which would take far longer to build. */
export function* completeStatistics(program: Program): Pausing<Float64Array> {
  const { nodes, features, degrees, edgewise, dyadwise } = program;
  const none = { first: 0, count: 0 };
  const graph = new Graph({ ...program, degrees: none, edgewise: none, dyadwise: none });
  const tallies = new Float64Array(features.length);
  yield* repeatGradually(nodes, COST.lookup * nodes, (from) => {
    for (let to = 0; to < from; to++) {
      graph.list(from, to);
      for (let k = 0; k < graph.slotCount; k++) {
        tallies[graph.slots[k]]++;
      }
    }
  });
  const fill = ({ first, count }: Span, members: number, each: number) => {
    for (let value = 0; count > 0 && value < each; value++) {
      tallies[first + Math.min(value, count - 1)] += members;
    }
  };
  fill(degrees, nodes, nodes - 1);
  [edgewise, dyadwise].forEach((span) => fill(span, dyadsOf(nodes), nodes - 2));
  return statisticsOf(program, tallies);
}
