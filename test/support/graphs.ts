/** Network statistics from their definitions, and exact posteriors over all graphs on a few nodes. */
import { quadrature } from './exact-posteriors.js';
import { uniforms } from './random.js';

export function pairsOf(count) {
  return Array.from({ length: count }, (_, i) =>
    Array.from({ length: i }, (_, j) => [j, i]),
  ).flat();
}

/** Functions that give each statistic of one graph. */
export function statisticsOf(count, edges) {
  const tie = Array.from({ length: count }, () => new Array(count).fill(0));
  edges.forEach(([i, j]) => (tie[i][j] = tie[j][i] = 1));
  const total = (list, of) => list.reduce((sum, own) => sum + of(own), 0);
  const degrees = tie.map((row) => total(row, Number));
  const shared = ([i, j]) => tie[i].filter((own, k) => own && tie[j][k]).length;
  const weight = (decay, k) => Math.exp(decay) * (1 - (1 - Math.exp(-decay)) ** k);
  const choose = (n, k) => (k === 0 ? 1 : (n * choose(n - 1, k - 1)) / k);
  return {
    edges: () => edges.length,
    kstar: (k) => total(degrees, (own) => choose(own, k)),
    degree: (d) => degrees.filter((own) => own === d).length,
    triangle: () => total(edges, shared) / 3,
    gwdegree: (decay) => total(degrees, (own) => weight(decay, own)),
    gwesp: (decay) => total(edges, (own) => weight(decay, shared(own))),
    gwdsp: (decay) => total(pairsOf(count), (own) => weight(decay, shared(own))),
    overTies: (of) => total(edges, ([i, j]) => Number(of(i, j))),
  };
}

/** Each different value of `summarize`, with the number of graphs that have it. */
export function enumerateGraphs(count, summarize) {
  const pairs = pairsOf(count);
  const groups = new Map();
  for (let code = 0; code < 2 ** pairs.length; code++) {
    const values = summarize(
      statisticsOf(
        count,
        pairs.filter((_, k) => (code >> k) & 1),
      ),
    );
    const key = values.map((own) => own.toFixed(9)).join();
    groups.set(key, { values, count: 1 + (groups.get(key)?.count ?? 0) });
  }
  const all = [...groups.values()];
  const weigh = (theta) =>
    all.map(
      ({ values, count }) =>
        count * Math.exp(values.reduce((sum, own, a) => sum + own * theta[a], 0)),
    );
  const logZ = (theta) => Math.log(weigh(theta).reduce((a, b) => a + b));
  const mean = (theta) =>
    theta.map(
      (_, a) =>
        weigh(theta).reduce((sum, own, k) => sum + own * all[k].values[a], 0) /
        Math.exp(logZ(theta)),
    );
  return { logZ, mean };
}

/** Two triangles and a tail, under edges and gwesp(0.25) with normal priors of sd 2. */
export function sixNodes() {
  const network = {
    nodes: [0, 1, 2, 3, 4, 5],
    edges: [
      [0, 1],
      [0, 2],
      [1, 2],
      [2, 3],
      [1, 3],
      [3, 4],
      [4, 5],
    ],
  };
  const summarize = (own) => [own.edges(), own.gwesp(0.25)];
  const { logZ } = enumerateGraphs(6, summarize);
  const observed = summarize(statisticsOf(6, network.edges));
  const prior = { type: 'normal', mean: 0, sd: 2 };
  const exact = quadrature(
    (a, b) => a * observed[0] + b * observed[1] - logZ([a, b]) - (a * a + b * b) / 8,
    [
      [-7, 6],
      [-5, 5],
    ],
    80,
  );
  return {
    network,
    terms: 'edges, gwesp(0.25)',
    priors: { edges: prior, 'gwesp.fixed.0.25': prior },
    exact,
  };
}

export const EVERY_TERM =
  'edges + kstar(2:3) + degree(c(1, 3)) + isolates + triangle + gwdegree(0.7) + gwesp(0.25) + gwdsp(1.5)' +
  ' + gwnsp(0) + nodecov(age) + nodefactor(team) + nodematch(side) + nodematch(team, diff = TRUE) + absdiff(age)';

export function randomNetwork(count, density, seed) {
  const uniform = uniforms(seed);
  const nodes = Array.from({ length: count }, (_, k) => k);
  const attributes = {
    age: nodes.map(() => 2 * uniform()),
    team: nodes.map((own) => 'bac'[own % 3]),
    side: nodes.map((own) => own < count / 2),
  };
  return { nodes, edges: pairsOf(count).filter(() => uniform() < density), attributes };
}
