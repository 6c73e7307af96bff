/** The papers' recipes for mixed, kernel, conditional and directed models, and how recovery is scored. */
import { readFileSync } from 'node:fs';
import { learnKernel, sampleGraph } from '../../src/index.js';
import { compareEdges, drawCounts, pairsOf, total } from './networks.js';
import { normals, uniforms } from './random.js';
import { dataFile } from './reference.js';

export const namesOf = (count, prefix = '') =>
  Array.from({ length: count }, (_, i) => `${prefix}${i + 1}`);
export const meanOf = (values) => total(values) / values.length;
export const allPairs = (count) =>
  Array.from({ length: count }, (_, j) => Array.from({ length: j }, (_, i) => [i, j])).flat();

export async function overSeeds(count, run) {
  const results = [];
  for (let seed = 1; seed <= count; seed++) {
    results.push(await run(seed));
  }
  return results;
}

export function shuffled(values, uniform) {
  return values
    .map((value) => [uniform(), value])
    .sort((a, b) => a[0] - b[0])
    .map(([, value]) => value);
}

/** Nodes "1", "2", … and edges from a list of [from, to, weight]. */
export function graphOf(count, arrows) {
  const nodes = namesOf(count);
  return {
    nodes,
    edges: arrows.map(([i, j, weight = 1]) => ({ from: nodes[i], to: nodes[j], weight })),
  };
}

/** The order of some arrows' nodes, or undefined if they have a cycle. */
export function sortedNodes(count, arrows) {
  const order = [];
  for (let left = [...Array(count).keys()]; left.length > 0;) {
    const waiting = new Set(left);
    const blocked = new Set(arrows.filter(([i]) => waiting.has(i)).map(([, j]) => j));
    if (left.every((node) => blocked.has(node))) {
      return undefined;
    }
    order.push(...left.filter((node) => !blocked.has(node)));
    left = left.filter((node) => blocked.has(node));
  }
  return order;
}

export const arrowsOf = ({ nodes, edges }) =>
  edges.map(({ from, to, weight }) => [nodes.indexOf(from), nodes.indexOf(to), weight]);

/** Rows in which `draw(node, Σ weight·parent, row)` gives each value. */
export function ancestralRows(count, arrows, rows, draw) {
  const order = sortedNodes(count, arrows);
  const incoming = Array.from({ length: count }, (_, node) => arrows.filter(([, j]) => j === node));
  return Array.from({ length: rows }, (_, row) => {
    const values = Array(count).fill(0);
    order.forEach(
      (node) =>
        (values[node] = draw(
          node,
          total([0, ...incoming[node].map(([i, , weight]) => weight * values[i])]),
          row,
        )),
    );
    return values;
  });
}

export function linearRows(count, arrows, rows, seed, sdOf = () => 1) {
  const normal = normals(seed);
  return ancestralRows(count, arrows, rows, (node, mean) => mean + sdOf(node) * normal());
}

/** The same graph with its nodes in a random order, so that the columns' order tells nothing. */
export function relabelled(count, arrows, uniform) {
  const places = shuffled([...Array(count).keys()], uniform);
  return arrows.map(([i, j, weight]) => [places[i], places[j], weight]);
}

/** Insertions, deletions and flips. */
export function hammingDistance(found, truth) {
  const [a, b] = [found, truth].map(
    ({ edges }) => new Set(edges.map(({ from, to }) => `${from}>${to}`)),
  );
  const flipped = (key) => key.split('>').reverse().join('>');
  return (
    [...a].filter((key) => !b.has(key)).length +
    [...b].filter((key) => !a.has(key) && !a.has(flipped(key))).length
  );
}

/** A bound on the chance that as many arrows, placed at random, would have as many true ones: μᵏ/k! for k of mean μ. */
export function chanceOfArrows(found, truth) {
  const keys = new Set(truth.edges.map(({ from, to }) => `${from}>${to}`));
  const right = found.edges.filter(({ from, to }) => keys.has(`${from}>${to}`));
  const { length } = truth.nodes;
  const mean = (found.edges.length * keys.size) / (length * (length - 1));
  return right.reduce((chance, _, k) => (chance * mean) / (k + 1), 1);
}

/** The permutation p-value of the edges' average precision, strongest first, against as many pairs drawn at random. */
export function chanceOfRanking(found, truth) {
  const known = new Set(pairsOf(truth));
  const precisionOfHits = (hits) => {
    let count = 0;
    return total(hits.map((isHit, rank) => (isHit ? ++count / (rank + 1) : 0)));
  };
  const { edges } = strongest(found, Infinity);
  const observed = precisionOfHits(edges.map((edge) => known.has(pairsOf({ edges: [edge] })[0])));
  const pool = allPairs(found.nodes.length).map((_, k) => k < known.size);
  const uniform = uniforms(1);
  const isAsGood = () =>
    precisionOfHits(shuffled(pool, uniform).slice(0, edges.length)) >= observed;
  return (1 + Array.from({ length: 9999 }).filter(isAsGood).length) / 10000;
}

/** Yuan (2015), tables 2.1 to 2.3. */
export const DAG_RECIPES = {
  hub: () => Array.from({ length: 49 }, (_, k) => [0, k + 1]),
  sparse: (count, uniform) => allPairs(count).filter(() => uniform() < 0.02),
  few: (count, uniform) => shuffled(allPairs(count), uniform).slice(0, count),
};

export function equalVarianceCase(recipe, count, rows, seed) {
  const uniform = uniforms(seed);
  const arrows = relabelled(
    count,
    DAG_RECIPES[recipe](count, uniform).map(([i, j]) => [i, j, 0.5]),
    uniform,
  );
  return { truth: graphOf(count, arrows), rows: linearRows(count, arrows, rows, seed + 1000) };
}

/** Table 4.1, with as many edges as nodes. Covariate k acts on node k. */
export function interventionCase(count, rows, seed) {
  const uniform = uniforms(seed);
  const between = (low, high) => Math.sign(uniform() - 0.5) * (low + (high - low) * uniform());
  const arrows = relabelled(
    count,
    DAG_RECIPES.few(count, uniform).map(([i, j]) => [i, j, between(1, 2)]),
    uniform,
  );
  const targets = Array.from({ length: count }, (_, k) => [count + k, k, between(2, 4)]);
  const sdOf = (node) => (node < count ? Math.sqrt(1 - (0.5 * node) / (count - 1)) : 1);
  return {
    truth: graphOf(count, arrows),
    covariates: namesOf(2 * count).slice(count),
    rows: linearRows(2 * count, [...arrows, ...targets], rows, seed + 1000, sdOf),
  };
}

/** Table 3.1: the second group loses every edge that leaves the busiest node. The last column is the group. */
export function fusedCase(count, rows, seed) {
  const uniform = uniforms(seed);
  const first = DAG_RECIPES.sparse(count, uniform).map(([i, j]) => [
    i,
    j,
    Math.sign(uniform() - 0.5) * (0.6 + 0.4 * uniform()),
  ]);
  const leaving = (node) => first.filter(([i]) => i === node).length;
  const busiest = [...Array(count).keys()].reduce((a, b) => (leaving(b) > leaving(a) ? b : a));
  const graphs = [first, first.filter(([i]) => i !== busiest)];
  return {
    graphs,
    rows: graphs.flatMap((arrows, g) =>
      linearRows(count, arrows, rows, seed + 1000 * (g + 1)).map((row) => [...row, g]),
    ),
  };
}

/** Matthews's correlation between the edges found and the true ones, over all groups. */
export function fusedCorrelation({ nodes, edges }, graphs) {
  const keys = (lists) =>
    new Set(lists.flatMap((arrows, g) => arrows.map(([i, j]) => `${g} ${i} ${j}`)));
  const [truth, found] = [
    graphs,
    graphs.map((_, g) =>
      arrowsOf({ nodes, edges: edges.filter(({ weights }) => weights[g] !== 0) }),
    ),
  ].map(keys);
  const all = (graphs.length * nodes.length * (nodes.length - 1)) / 2;
  const shared = [...found].filter((key) => truth.has(key)).length;
  return (
    (all * shared - found.size * truth.size) /
    Math.sqrt(found.size * truth.size * (all - found.size) * (all - truth.size))
  );
}

export function readPairs(name) {
  const lines = readFileSync(dataFile('graphical', name), 'utf8').trim().split('\n').slice(1);
  return lines.map((line) => line.split(',').map(Number));
}

/** Schmidt (2010, §4.6.1) on the ALARM graph. With experiments, the last column is the node that was set. */
export function alarmCase(rows, seed, hasExperiments) {
  const [uniform, normal] = [uniforms(seed), normals(seed + 1000)];
  const arrows = readPairs('alarm_edges').map(([i, j]) => [
    i,
    j,
    Math.sign(uniform() - 0.5) + normal() / 4,
  ]);
  const set = Array.from({ length: rows }, () => (hasExperiments ? Math.floor(38 * uniform()) : 0));
  const draw = (node, margin, row) =>
    uniform() < (set[row] === node + 1 ? 0.5 : 1 / (1 + Math.exp(-margin))) ? 1 : -1;
  return {
    truth: graphOf(37, arrows),
    rows: ancestralRows(37, arrows, rows, draw).map((row, k) =>
      hasExperiments ? [...row, set[k]] : row,
    ),
  };
}

/** Yuan, Li and Zhang (2013, §5.2): ten cliques, or edges by chance. Each row is a chain of its own. */
export async function kernelCase({ count, chance, kernel = 'heat' }, seed) {
  const uniform = uniforms(seed);
  const pairs = allPairs(count).filter(([i, j]) =>
    chance ? uniform() < chance : i % 10 === j % 10,
  );
  const space =
    kernel === 'heat' ? { kernel, domain: { low: -10, high: 10 } } : { kernel, domain: 'sphere' };
  const dimension = kernel === 'heat' ? 1 : 5;
  const truth = { kind: 'kernel', ...graphOf(count, pairs), ...space, dimension };
  const draws = await sampleGraph(truth, { draws: 200, chains: 200, warmup: 100, seed });
  const vectors = Object.fromEntries(truth.nodes.map((node) => [node, namesOf(5, `${node}.`)]));
  return { truth, draws, options: { ...space, ...(dimension > 1 && { vectors }) } };
}

/** Tansey et al. (2015, §5.1): equally many Bernoulli, gamma, Gaussian and Dirichlet nodes. */
export function mixedModel(count, absent, zeros, seed) {
  const uniform = uniforms(seed);
  const nodes = namesOf(count);
  // For each statistic, about its deviation and its mean when the node is alone. Squares stay out of the edges.
  const kinds = [
    { type: 'bernoulli', field: [0], sds: [0.5], means: [0.5] },
    { type: 'gamma', field: [39, -40], sds: [0.16, 0.16], means: [0, 1] },
    { type: 'gaussian', field: [0, -0.5], sds: [1, Infinity], means: [0, 0] },
    { type: 'dirichlet', field: [39, 39, 39], sds: [0.13, 0.13, 0.13], means: [-1.1, -1.1, -1.1] },
  ];
  const kindOf = (node) => kinds[node % 4];
  const fields = nodes.map((_, node) => [...kindOf(node).field]);
  const pairs = allPairs(count).filter(() => uniform() >= absent);
  const strength = 0.3 / Math.sqrt((2 * pairs.length) / count);
  const edges = pairs.map(([i, j]) => {
    const [a, b] = [kindOf(i), kindOf(j)];
    const cells = a.sds.flatMap((first) => b.sds.map((second) => first * second));
    const sure = shuffled(
      [...cells.keys()].filter((at) => cells[at] < Infinity),
      uniform,
    )[0];
    const kept = cells.map((scale, at) => scale < Infinity && (at === sure || uniform() >= zeros));
    const sign = Math.sign(uniform() - 0.5);
    const flat = cells.map((scale, at) =>
      kept[at]
        ? ((a.sds.length + b.sds.length > 4 || a.type === 'dirichlet' || b.type === 'dirichlet'
            ? Math.sign(uniform() - 0.5)
            : sign) *
            strength) /
          scale /
          Math.sqrt(total(kept))
        : 0,
    );
    const table = a.sds.map((_, r) => flat.slice(r * b.sds.length, (r + 1) * b.sds.length));
    table.forEach((row, r) =>
      row.forEach((own, c) => {
        fields[i][r] -= own * b.means[c];
        fields[j][c] -= own * a.means[r];
      }),
    );
    return { from: nodes[i], to: nodes[j], weight: 0, table };
  });
  const types = nodes.map((name, node) => ({
    type: kindOf(node).type,
    ...(node % 4 === 3 && { columns: namesOf(3, `${name}.`) }),
  }));
  const options = {
    types: Object.fromEntries(
      nodes
        .map((name, node) => [name, types[node].type])
        .filter(([, type]) => type !== 'dirichlet'),
    ),
    vectors: Object.fromEntries(
      nodes.map((name, node) => [name, types[node].columns]).filter(([, columns]) => columns),
    ),
  };
  return { truth: { kind: 'mixed', nodes, edges, types, fields }, options };
}

/** Schmidt (2010, §5.8.5): binary nodes and then normal features, with a table of exact draws. */
export function crfCase(count, features, rows, seed) {
  const [uniform, normal] = [uniforms(seed), normals(seed + 1000)];
  const list = (make) => Array.from({ length: features + 1 }, make);
  const fields = Array.from({ length: count }, () => list(() => Math.SQRT2 * normal()));
  const links = allPairs(count)
    .filter(() => uniform() < 0.5)
    .map(([i, j]) => ({ i, j, bound: Math.SQRT2 * normal() }))
    .map(({ i, j, bound }) => ({ i, j, weights: list(() => bound * (2 * uniform() - 1)) }));
  const table = Array.from({ length: rows }, () => {
    const x = list((_, f) => (f === 0 ? 1 : normal()));
    const at = (weights) => total(weights.map((own, f) => own * x[f]));
    const [h, couplings] = [fields.map(at), links.map(({ weights }) => at(weights))];
    const bit = (state, node) => (state >> node) & 1;
    const energies = Array.from({ length: 2 ** count }, (_, state) =>
      links.reduce(
        (all, { i, j }, e) => all + (bit(state, i) === bit(state, j) ? couplings[e] : 0),
        h.reduce((all, own, node) => all + own * bit(state, node), 0),
      ),
    );
    const noisy = energies.map((own) => own - Math.log(-Math.log(uniform())));
    const state = noisy.indexOf(Math.max(...noisy));
    return [...h.map((_, node) => bit(state, node)), ...x.slice(1)];
  });
  return {
    truth: graphOf(
      count,
      links.map(({ i, j }) => [i, j]),
    ),
    table,
    covariates: namesOf(count + features).slice(count),
  };
}

/** With divisor n. */
export function covariancesOf(rows) {
  const means = rows[0].map((_, j) => meanOf(rows.map((row) => row[j])));
  return means.map((a, i) =>
    means.map((b, j) => meanOf(rows.map((row) => (row[i] - a) * (row[j] - b)))),
  );
}

export function precisionOf({ nodes, edges, sds }) {
  const matrix = sds.map((sd, i) => sds.map((_, j) => (i === j ? sd ** -2 : 0)));
  arrowsOf({ nodes, edges }).forEach(
    ([i, j], e) => (matrix[i][j] = matrix[j][i] = edges[e].precision),
  );
  return matrix;
}

/** Rows whose covariance is exactly that of a linear DAG: each noise in turn, at plus and minus √count deviations. */
export function populationRows(count, arrows, sdOf = () => 1) {
  const noise = (node, row) =>
    row >> 1 === node ? (1 - 2 * (row & 1)) * Math.sqrt(count) * sdOf(node) : 0;
  return ancestralRows(count, arrows, 2 * count, (node, mean, row) => mean + noise(node, row));
}

/** The F-score as the paper counts it, with the diagonal and both triangles. */
export function paperScore(found, truth) {
  const { shared } = compareEdges(found, truth);
  const { length } = truth.nodes;
  return (length + 2 * shared) / (length + found.edges.length + truth.edges.length);
}

/** The fit of the best F-score, among λ from 0.7 to 1.5 times the default. */
export async function bestKernelFit({ truth, draws, options }) {
  const { lambda } = await learnKernel(draws, { ...options, seed: 1 });
  const fits = [];
  for (let k = 0; k < 22; k++) {
    fits.push(await learnKernel(draws, { ...options, lambda: lambda * 0.7 * 1.037 ** k }));
  }
  return fits.reduce((a, b) => (paperScore(b, truth) > paperScore(a, truth) ? b : a));
}

/** Schmidt (2010, §6.5.3): ten binary nodes with terms of two, three and four, as exact draws. */
export function logLinearCase(rows, seed) {
  const normal = normals(seed);
  const sets = [...[...Array(10).keys()].map((node) => [node]), [1, 2], [3, 4, 5], [6, 7, 8, 9]];
  const tables = sets.map(({ length }) => Array.from({ length: 2 ** length }, normal));
  const states = Array.from({ length: 1024 }, (_, code) =>
    Array.from({ length: 10 }, (_, node) => (code >> node) & 1),
  );
  const weights = states.map((state) =>
    Math.exp(
      total(sets.map((set, t) => tables[t][set.reduce((cell, node) => 2 * cell + state[node], 0)])),
    ),
  );
  const pairs = sets.flatMap((set) => allPairs(set.length).map(([a, b]) => [set[a], set[b]]));
  const whole = total(weights);
  const probabilities = weights.map((own) => own / whole);
  return {
    states,
    probabilities,
    counts: drawCounts(probabilities, rows, seed + 1000),
    truth: graphOf(10, pairs),
  };
}

/** The reference network of Sachs and others, which has no directions. */
export function sachsTruth(nodes) {
  return {
    edges: readPairs('sachs_reference_edges').map(([i, j]) => ({ from: nodes[i], to: nodes[j] })),
  };
}

export const strongest = ({ edges }, count) => ({
  edges: edges.toSorted((a, b) => Math.abs(b.weight) - Math.abs(a.weight)).slice(0, count),
});
