/** Small networks with their exact distributions, and ways to compare graphs. */
import { uniforms } from './random.js';

export const total = (values) => values.reduce((a, b) => a + b, 0);
const namesOf = (count) => Array.from({ length: count }, (_, i) => String(i + 1));

/** Every state of a model, as places in each node's levels, with its probability. */
export function enumerateModel({ nodes, edges, fields }) {
  const lists = fields.map((own) => (typeof own === 'number' ? [0, own] : own));
  const rows = lists.reduce(
    (states, own) => states.flatMap((state) => own.map((_, a) => [...state, a])),
    [[]],
  );
  const ends = edges.map(({ from, to }) => [nodes.indexOf(from), nodes.indexOf(to)]);
  const weights = rows.map((row) => {
    const pairs = edges.map(({ weight, table }, e) => {
      const [a, b] = ends[e].map((node) => row[node]);
      return table ? table[a][b] : weight * a * b;
    });
    return Math.exp(total(row.map((a, node) => lists[node][a])) + total(pairs));
  });
  const normaliser = total(weights);
  return { rows, probabilities: weights.map((own) => own / normaliser), normaliser };
}

/** The model exp(Σ J·s·s′ + Σ h·s) of s = ±1, from a list of [i, j, J]. */
export function spinModel(count, couplings, h = Array(count).fill(0)) {
  const nodes = namesOf(count);
  const edges = couplings.map(([i, j, J]) => ({ from: nodes[i], to: nodes[j], weight: 4 * J }));
  const around = (node) =>
    total(couplings.filter(([i, j]) => i === node || j === node).map(([, , J]) => J));
  return { nodes, edges, fields: h.map((own, node) => 2 * own - 2 * around(node)) };
}

/** Random fields, and a random table on each of `pairs`. */
export function tableModel(levels, pairs, seed = 1, scale = 1.5) {
  const uniform = uniforms(seed);
  const list = (count) => Array.from({ length: count }, () => scale * (uniform() - 0.5));
  const nodes = namesOf(levels.length);
  return {
    nodes,
    levels: levels.map((count) => [...Array(count).keys()]),
    fields: levels.map(list),
    edges: pairs.map(([i, j]) => ({
      from: nodes[i],
      to: nodes[j],
      weight: 0,
      table: list(levels[i]).map(() => list(levels[j])),
    })),
  };
}

/** How often each state turns up in `draws` exact draws. */
export function drawCounts(probabilities, draws, seed) {
  const uniform = uniforms(seed);
  const counts = probabilities.map(() => 0);
  for (let k = 0; k < draws; k++) {
    let left = uniform();
    counts[
      Math.max(
        0,
        probabilities.findIndex((own) => (left -= own) < 0),
      )
    ]++;
  }
  return counts;
}

/** The largest ratio by which a fit misjudges the probability of any state, less 1. */
export function distributionError(fit, probabilities) {
  return Math.max(
    ...enumerateModel(fit).probabilities.map((own, k) => Math.abs(own / probabilities[k] - 1)),
  );
}

export const pairsOf = ({ edges }) =>
  edges.map(({ from, to }) => [from, to].sort().join('|')).sort();

export function compareEdges(fit, truth) {
  const [found, wanted] = [pairsOf(fit), new Set(pairsOf(truth))];
  const shared = found.filter((pair) => wanted.has(pair)).length;
  return {
    shared,
    union: found.length + wanted.size - shared,
    f1: (2 * shared) / (found.length + wanted.size),
  };
}

export const weightsByPair = (graph) =>
  new Map(graph.edges.map((edge) => [pairsOf({ edges: [edge] })[0], edge.weight]));
