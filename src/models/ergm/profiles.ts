/** The distributions by which a network's fit is judged (Hunter, Goodreau and Handcock 2008). */
import type { Graph } from '../../kernels/ergm/graph.js';
import { dyadsOf } from '../../kernels/ergm/kernel.js';
import { COST, eachGradually, mapGradually } from '../../math/pauses.js';
import { range } from '../../math/vector.js';
import type { Profile } from '../abilities.js';

function add(counts: Map<number, number>, value: number, count = 1): void {
  counts.set(value, (counts.get(value) ?? 0) + count);
}

/** By a breadth-first search from every node. Pairs with no path are at Infinity. */
function* distancesOf(neighbours: readonly Uint32Array[]): Generator<void, Map<number, number>> {
  const nodes = neighbours.length;
  const [queue, depths, totals] = [0, 0, 0].map(() => new Int32Array(nodes));
  for (let source = 0; source < nodes; source++) {
    depths.fill(-1)[source] = 0;
    queue[0] = source;
    for (let head = 0, tail = 1; head < tail; head++) {
      for (const next of neighbours[queue[head]]) {
        if (depths[next] < 0) {
          totals[(depths[next] = depths[queue[head]] + 1)]++;
          queue[tail++] = next;
        }
      }
    }
    yield;
  }
  const counts = new Map([[Infinity, dyadsOf(nodes) - totals.reduce((a, b) => a + b) / 2]]);
  totals.forEach((total, depth) => total > 0 && counts.set(depth, total / 2));
  return counts;
}

export function* profilesOf(graph: Graph, nodes: number): Generator<void, Profile[]> {
  const [degrees, partners] = [new Map<number, number>(), new Map<number, number>()];
  const neighbours = yield* mapGradually(range(nodes), COST.call * nodes, (node) =>
    range(graph.degree(node)).map((rank) => graph.neighbour(node, rank)),
  );
  yield* eachGradually(neighbours, COST.call * nodes, (around, node) => {
    add(degrees, around.length);
    around.forEach((other) => add(partners, graph.sharedPartners(node, other), 0.5));
  });
  return [
    { name: 'degree', unit: 'nodes', counts: degrees },
    { name: 'edgewise shared partners', unit: 'ties', counts: partners },
    { name: 'geodesic distance', unit: 'pairs', counts: yield* distancesOf(neighbours) },
  ];
}
