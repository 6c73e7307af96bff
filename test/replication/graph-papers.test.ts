/** The simulations of the papers on learning networks. */
import { expect, test } from 'vitest';
import {
  learnConstrained,
  learnElasso,
  learnPottsIsing,
  learnPseudoLikelihood,
  pairComplementMmd,
  sampleGraph,
} from '../../src/index.js';
import {
  compareEdges,
  drawCounts,
  enumerateModel,
  pairsOf,
  spinModel,
  total,
  weightsByPair,
} from '../support/networks.js';
import { toRows, uniforms } from '../support/random.js';

const mean = (values) => total(values) / values.length;

/** Xue, Zou and Cai's couplings on a chain, from which draws are exact. */
function chain(seed) {
  const uniform = uniforms(seed);
  const betas = Array.from({ length: 126 }, () => Math.sign(uniform() - 0.5) * (1 + uniform()));
  const rows = Array.from({ length: 300 }, () =>
    betas.reduce(
      (row, beta) => [...row, uniform() < 1 / (1 + Math.exp(-beta)) ? row.at(-1) : 1 - row.at(-1)],
      [Number(uniform() < 0.5)],
    ),
  );
  return {
    rows,
    truth: spinModel(
      127,
      betas.map((beta, j) => [j, j + 1, beta / 2]),
    ),
  };
}

test('on a chain of 127 nodes, SCAD finds the edges and the lasso shrinks them', async () => {
  const scores = {};
  for (const seed of [1, 2, 3]) {
    const { rows, truth } = chain(seed);
    const fits = { nodewise: await learnElasso(rows, { gamma: 0 }) };
    for (const estimator of ['lasso', 'scad1', 'scad2', 'scad']) {
      fits[estimator] = await learnPseudoLikelihood(rows, { estimator, fields: false });
    }
    for (const [name, fit] of Object.entries(fits)) {
      const [found, wanted] = [weightsByPair(fit), weightsByPair(truth)];
      const error = total(
        [...new Set([...found.keys(), ...wanted.keys()])].map(
          (pair) => (((found.get(pair) ?? 0) - (wanted.get(pair) ?? 0)) / 2) ** 2,
        ),
      );
      (scores[name] ??= []).push({
        error,
        edges: found.size,
        falseShare: 1 - compareEdges(fit, truth).shared / found.size,
      });
    }
  }
  const average = (name, figure) => mean(scores[name].map((own) => own[figure]));
  for (const name of ['scad2', 'scad']) {
    expect(average(name, 'edges')).toSatisfy((edges) => edges >= 124 && edges <= 135);
    expect(average(name, 'falseShare')).toBeLessThanOrEqual(0.08);
    // The pseudo-likelihood fit with the support known has a mean squared error of 3.75.
    expect(average(name, 'error')).toBeLessThanOrEqual(1.3 * 3.75);
    expect(average('lasso', 'error')).toBeGreaterThanOrEqual(5 * average(name, 'error'));
  }
  expect(average('scad1', 'error')).toBeLessThan(average('nodewise', 'error'));
});

async function successRate(model, rowsOf, runs, options) {
  let successes = 0;
  for (let seed = 0; seed < runs; seed++) {
    const { rows, counts } = rowsOf(seed);
    successes += Number(
      pairsOf(await learnConstrained(rows, { counts, ...options })).join() ===
        pairsOf(model).join(),
    );
  }
  return successes / runs;
}

test.each([
  [6, 1000, 0.96],
  [10, 1000, 0.87],
  [10, 2000, 1],
  [14, 4000, 1],
])('the diamond of %i nodes is recovered from %i draws', async (count, draws, published) => {
  const middle = Array.from({ length: count - 2 }, (_, i) => i + 1);
  const model = spinModel(
    count,
    middle.flatMap((i) => [
      [0, i, 0.2],
      [i, count - 1, 0.2],
    ]),
  );
  const { rows, probabilities } = enumerateModel(model);
  const runs = count > 10 ? 10 : 100;
  const options = { width: 0.2 * middle.length, minCoupling: 0.2 };
  const rate = await successRate(
    model,
    (seed) => ({ rows, counts: drawCounts(probabilities, draws, seed) }),
    runs,
    options,
  );
  expect(rate).toBeGreaterThanOrEqual(published - 0.1);
});

test.each([
  [2, 2000, 20],
  [4, 16_000, 3],
])('the 3 × 3 grid of %i levels is recovered from %i draws', async (levels, draws, runs) => {
  const ends = [...Array(9).keys()].flatMap((i) => [
    ...(i % 3 < 2 ? [[i, i + 1]] : []),
    ...(i < 6 ? [[i, i + 3]] : []),
  ]);
  const model = spinModel(
    9,
    ends.map(([i, j], e) => [i, j, e % 3 ? 0.2 : -0.2]),
  );
  const { rows: states, probabilities } = enumerateModel(model);
  const rowsOf = (seed) => {
    const uniform = uniforms(100 + seed);
    const parities = drawCounts(probabilities, draws, seed).flatMap((count, k) =>
      Array(count).fill(states[k]),
    );
    return {
      rows: parities.map((row) =>
        row.map((parity) => parity + 2 * Math.floor((uniform() * levels) / 2)),
      ),
    };
  };
  expect(
    await successRate(model, rowsOf, runs, { width: 0.8, minCoupling: 0.2 }),
  ).toBeGreaterThanOrEqual(0.95);
});

test('a Potts-Ising fit tuned by MMD is as near to fresh data as the data are, and independence is not', async () => {
  const ising = spinModel(
    10,
    [...Array(9).keys()].map((i) => [i, i + 1, 0.8]),
    Array(10).fill(-0.15),
  );
  const draw = async (seed) => {
    const uniform = uniforms(seed);
    return toRows(await sampleGraph(ising, { draws: 1500, thin: 100, seed })).map((row) =>
      row.map((v) => v * Math.ceil(3 * uniform())),
    );
  };
  const [training, fresh] = [await draw(1), await draw(2)];
  const distance = async (rows) =>
    mean((await pairComplementMmd(fresh, rows, { pairs: 10, seed: 1 })).squares);
  const distanceOf = async (options) =>
    distance(
      await sampleGraph(await learnPottsIsing(training, options), {
        draws: 1500,
        thin: 100,
        seed: 3,
      }),
    );
  const independent = await distanceOf({ lambda: 10 });
  expect(Math.abs(await distance(training))).toBeLessThan(independent / 20);
  expect(await distanceOf({ seed: 1 })).toBeLessThan(independent / 20);
});
