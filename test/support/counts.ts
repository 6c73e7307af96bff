/** Conway-Maxwell-Poisson probabilities by plain sums, simulated maps, and the public count data. */
import { readFileSync } from 'node:fs';
import { finish } from '../../src/math/pauses.js';
import { sampleComPoisson } from '../../src/index.js';
import { readTable } from '../../src/io/index.js';
import { moranBasis } from '../../src/models/counts/spatial/moran.js';
import { edgesOf } from './enumeration.js';
import { normals, uniforms } from './random.js';
import { dataFile } from './reference.js';

/** The probabilities of the counts below `length`, from the ratio of each term to the last. */
export function probabilities(logRate, nu, length = 200) {
  let log = 0;
  const logs = Float64Array.from({ length }, (_, y) =>
    y === 0 ? 0 : (log += logRate - nu * Math.log(y)),
  );
  const top = logs.reduce((a, b) => Math.max(a, b));
  const total = logs.reduce((sum, own) => sum + Math.exp(own - top), 0);
  return logs.map((own) => Math.exp(own - top) / total);
}

/** Those of the distribution with this mean, by bisection. */
export function probabilitiesByMean(mean, nu, length = 80) {
  let [low, high] = [-30, 30];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    const own = probabilities(middle, nu, length).reduce((sum, p, y) => sum + y * p, 0);
    [low, high] = own < mean ? [middle, high] : [low, middle];
  }
  return probabilities(low, nu, length);
}

/** Pearson's statistic in standard deviations (Wilson and Hilferty), over runs of cells that expect `least`. */
export function misfit(seen, chances, least = 20) {
  const total = seen.reduce((a, b) => a + b);
  const cells = [[0, 0]];
  chances.forEach((own, k) => {
    if (cells.at(-1)[1] >= least) cells.push([0, 0]);
    cells.at(-1)[0] += seen[k];
    cells.at(-1)[1] += total * own;
  });
  const [restSeen, restExpected] = cells.pop();
  cells.at(-1)[0] += restSeen;
  cells.at(-1)[1] += restExpected;
  const freedom = cells.length - 1;
  const statistic = cells.reduce(
    (sum, [count, expected]) => sum + (count - expected) ** 2 / expected,
    0,
  );
  return (Math.cbrt(statistic / freedom) - 1 + 2 / (9 * freedom)) / Math.sqrt(2 / (9 * freedom));
}

/** Zero-inflated counts on a square map, as in §4 of Kang, Hughes and Haran (2024). */
export async function simulatedMap({ side, times, vectors, inclusion, nu, seed }) {
  const [normal, uniform] = [normals(seed), uniforms(seed + 1e5)];
  const edges = edgesOf({ shape: [side, side] });
  const basis = finish(moranBasis(side * side, edges, vectors, 1));
  const effects = () => {
    // Gibbs sweeps of the prior, whose precision is 0.2 times the basis's.
    const weights = new Array(vectors).fill(0);
    for (let step = 0; step < 50 * vectors; step++) {
      const j = step % vectors;
      const row = basis.precision.subarray(j * vectors, (j + 1) * vectors);
      weights[j] +=
        normal() / Math.sqrt(0.2 * row[j]) -
        row.reduce((sum, own, k) => sum + own * weights[k], 0) / row[j];
    }
    const used = weights.map((own) => (uniform() < inclusion ? own : 0));
    return (region) => basis.vectors.reduce((sum, own, j) => sum + used[j] * own[region], 0);
  };
  const [ofMean, ofRisk] = [effects(), effects()];
  const region = Array.from({ length: times * side * side }, (_, row) => row % (side * side));
  const x = region.map((own) => (own % side) / (side - 1));
  const y = region.map((own) => Math.floor(own / side) / (side - 1));
  const mean = region.map((own, row) => Math.exp(2 * x[row] + 2 * y[row] + ofMean(own)));
  const { counts } = await sampleComPoisson({ mean, nu, seed });
  const isAtRisk = (row) =>
    uniform() < 1 / (1 + Math.exp(2 * x[row] - y[row] - ofRisk(region[row])));
  return {
    data: { region, x, y, count: counts.map((own, row) => (isAtRisk(row) ? own : 0)) },
    map: { edges },
    truth: { x: 2, y: 2, 'risk.x': -2, 'risk.y': 1, nu },
  };
}

export async function countColumns(name) {
  const { columns } = await readTable(readFileSync(dataFile('counts', name)));
  const cells = ({ values, codes, levels }) =>
    values ? [...values] : Array.from(codes, (own) => levels[own]);
  return Object.fromEntries(columns.map((own) => [own.name, cells(own)]));
}

/** Three seasons, and whether a match was played after 9 March 2020. */
export async function premierLeague() {
  const { season, date, home_goals, away_goals } = await countColumns('premier_league');
  const kept = (values) => values.filter((_, row) => season[row] < '2021');
  const pandemic = kept(date).map((own) => Number(own > '2020-03-09'));
  return { home: kept(home_goals), away: kept(away_goals), pandemic };
}

/** With the design that reproduces Table 2 of Kang, Hughes and Haran's paper on diagnostics. */
export async function takeoverBids() {
  const data = await countColumns('takeover_bids');
  for (const name of ['bidprem', 'insthold', 'size', 'sizesq']) {
    const mean = data[name].reduce((a, b) => a + b) / 126;
    const sd = Math.sqrt(data[name].reduce((sum, own) => sum + (own - mean) ** 2, 0) / 125);
    data[name] = data[name].map((own) => (own - mean) / sd);
  }
  const covariates =
    'leglrest rearest finrest whtknght bidprem insthold size sizesq regulatn'.split(' ');
  return [data, { target: 'numbids', covariates, nu: 1.754 }];
}
