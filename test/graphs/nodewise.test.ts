/** eLasso, the constrained learner and the Potts-Ising model on samples, and what all methods share. */
import { expect, test } from 'vitest';
import {
  fitPath,
  learnConstrained,
  learnElasso,
  learnPairwise,
  learnPottsIsing,
  learnPseudoLikelihood,
  pairComplementMmd,
  sampleGraph,
} from '../../src/index.js';
import { BANDWIDTHS } from '../../src/graphs/sampling/mmd.js';
import { mirrorDescent } from '../../src/optimise/mirror-descent.js';
import { ownEngine } from '../support/engines.js';
import {
  drawCounts,
  enumerateModel,
  pairsOf,
  spinModel,
  tableModel,
  total,
  weightsByPair,
} from '../support/networks.js';
import { toRows, toSparse, uniforms } from '../support/random.js';

const RING = spinModel(
  8,
  [...Array(8).keys()].map((i) => [i, (i + 1) % 8, i % 3 ? 0.4 : -0.4]),
  Array(8).fill(-0.2),
);
const rows = toRows(await sampleGraph(RING, { draws: 800, seed: 1 }));
const saying = (pattern) => expect.arrayContaining([expect.stringMatching(pattern)]);
const near = ({ edges }) =>
  edges.map((edge) => ({ ...edge, weight: expect.closeTo(edge.weight, 6) }));

test('elasso joins the regressions that fitPath chooses, by each rule', async () => {
  const fits = [];
  for (const node of RING.nodes.keys()) {
    const featureNames = RING.nodes.toSpliced(node, 1);
    const x = rows.map((row) => row.toSpliced(node, 1));
    fits.push(
      await fitPath(
        x,
        rows.map((row) => row[node]),
        { family: 'logistic', gamma: 0, featureNames },
      ),
    );
  }
  const joins = {
    and: (a, b) => (a && b ? (a + b) / 2 : 0),
    or: (a, b) => (a + b) / 2,
    union: (a, b) => (a && b ? (a + b) / 2 : a + b),
  };
  for (const [rule, join] of Object.entries(joins)) {
    const graph = await learnElasso(rows, { rule, gamma: 0 });
    const weights = weightsByPair(graph);
    fits.forEach((fit, i) => {
      expect([graph.fields[i][1], graph.nodeLambdas[i]]).toEqual(
        [fit.intercept, fit.lambda].map((v) => expect.closeTo(v, 6)),
      );
      fits.slice(0, i).forEach((other, j) => {
        const expected = join(fit.coefficients[j + 1] ?? 0, other.coefficients[i + 1] ?? 0);
        expect(weights.get(`${j + 1}|${i + 1}`) ?? 0).toBeCloseTo(expected, 6);
      });
    });
  }
});

test.each([
  ['±1', rows.map((row) => row.map((v) => 2 * v - 1))],
  [
    'words in any case',
    rows.map((row, i) => row.map((v) => (i % 2 ? ['No', 'Yes'] : ['no', 'YES'])[v])),
  ],
  ['booleans', rows.map((row) => row.map(Boolean))],
  ['sparse rows', toSparse(rows)],
  [
    'columns',
    { columns: RING.nodes.map((name, j) => ({ name, values: rows.map((row) => row[j]) })) },
  ],
  ['ordinal values', rows.map((row, i) => row.map((v) => (v ? 5 + (i % 2) : 1)))],
])('data as %s give the same graph', async (_, data) => {
  expect((await learnElasso(data)).edges).toEqual(near(await learnElasso(rows)));
});

test('counts stand for repeated rows', async () => {
  const counts = rows.map((_, i) => i % 3);
  const repeated = rows.flatMap((row, i) => Array(counts[i]).fill(row));
  expect(await learnElasso(rows, { counts })).toMatchObject({
    edges: near(await learnElasso(repeated)),
    sampleSize: repeated.length,
  });
});

test.each([
  ['elasso', learnElasso, {}],
  ['pseudo-likelihood', learnPseudoLikelihood, {}],
  ['constrained', learnConstrained, {}],
  ['potts-ising', learnPottsIsing, { lambda: 0.04 }],
  ['pairwise', learnPairwise, { lambda: 50 }],
])(
  '%s copes with missing, constant and repeated columns, and can be resampled',
  async (_, learn, options) => {
    const uniform = uniforms(1);
    const messy = rows.map((row, i) => [
      ...row.map((v) => (uniform() < 0.05 ? null : v)),
      'same',
      Number(i === 3),
      NaN,
      Number(i < 3),
    ]);
    const graph = await learn(messy, { ...options, bootstrap: 5, seed: 1 });
    expect(graph.warnings).toEqual(saying(/isolated nodes: "9", "10", "11"/));
    expect(graph.warnings).toEqual(saying(/values are missing/));
    expect(pairsOf(graph)).toEqual(expect.arrayContaining(pairsOf(RING)));
    expect(graph.edges.filter(({ stability }) => stability === 1).length).toBeGreaterThanOrEqual(8);
    expect((await sampleGraph(graph, { draws: 10, warmup: 5 })).shape).toEqual([10, 12]);

    const twins = await learn(
      rows.map((row) => [...row, row[0]]),
      options,
    );
    expect(twins.edges.toSorted((a, b) => b.weight - a.weight)[0]).toMatchObject({
      from: '1',
      to: '9',
    });
  },
);

test('the policies for missing values, and columns that cannot be nodes', async () => {
  const gappy = [...rows, [null, ...rows[0].slice(1)]];
  expect((await learnElasso(gappy, { missing: 'drop' })).edges).toEqual(
    near(await learnElasso(rows)),
  );
  await expect(learnElasso(gappy, { missing: 'error' })).rejects.toThrow(
    /"1" has no value in row 801/,
  );
  expect((await learnElasso(rows.map((row, i) => [...row, `id ${i}`]))).warnings).toEqual(
    saying(/names of rows.*"9"/),
  );
  await expect(learnElasso(rows.map((row, i) => [...row, 'abc'[i % 3]]))).rejects.toThrow(
    /"9" has 3 categories/,
  );
  await expect(learnElasso(rows.map((row) => [row[0], 1]))).rejects.toThrow(
    /two columns that vary/,
  );
  await expect(learnElasso(rows, { width: 1 })).rejects.toThrow(/no option "width"/);
});

test('the bootstrap spreads as fresh data do, and shares its read-backs', async () => {
  const { rows: states, probabilities } = enumerateModel(RING);
  const options = { lambda: 0.01 };
  const fresh = [];
  for (let seed = 0; seed < 60; seed++) {
    fresh.push(
      weightsByPair(
        await learnElasso(states, { ...options, counts: drawCounts(probabilities, 800, seed) }),
      ).get('2|3'),
    );
  }
  const spread = Math.sqrt(total(fresh.map((w) => (w - total(fresh) / 60) ** 2)) / 59);
  const engine = await ownEngine({ adapter: 'llvmpipe' });
  const { edges, run } = await learnElasso(rows, { ...options, bootstrap: 100, seed: 2, engine });
  const { lower, upper } = edges.find(({ from, to }) => from === '2' && to === '3');
  // Each of the two estimates of the spread is uncertain by about a tenth.
  expect(Math.abs(Math.log((upper - lower) / 3.92 / spread))).toBeLessThan(0.45);
  expect(run.seed).toBe(2);
  expect((await engine.open()).counters.readBacks).toBeLessThan(25);
});

test('stability selection keeps the true edges, and bounds the false', async () => {
  const plain = await learnPseudoLikelihood(rows, { estimator: 'lasso' });
  const stable = await learnPseudoLikelihood(rows, { estimator: 'lasso', subsamples: 20, seed: 1 });
  expect(plain.edges.length).toBeGreaterThan(8);
  expect(pairsOf(stable)).toEqual(pairsOf(RING));
  const fixed = await learnElasso(rows, { lambda: 1e-6, subsamples: 3, minStability: 0.75 });
  expect(fixed.expectedFalseEdges).toBeCloseTo(28 ** 2 / (0.5 * 28), 10);
});

test.each([
  ['l1', [0, 1, 2, 3, 4], Math.sqrt(2 * Math.log(9))],
  ['l21', [0, 2, 3, 4], Math.sqrt(Math.E * Math.log(3))],
])(
  'mirror descent on the %s ball is within its bound after any number of steps',
  async (_, starts, rate) => {
    // The least of this linear function on a ball of radius 2 is −2 times its largest group's norm.
    const gradient = Float64Array.of(0.3, -0.4, 0.45, 0.1);
    const least = -2 * (starts.length === 5 ? 0.45 : 0.5);
    for (const steps of [1, 10, 100, 3000]) {
      const x = await mirrorDescent(
        () => ({ value: 0, gradient }),
        Uint32Array.from(starts),
        2,
        steps,
      );
      const excess = total([...x].map((v, j) => v * gradient[j])) - least;
      expect(excess).toBeGreaterThan(0);
      expect(excess).toBeLessThan((4 * rate) / Math.sqrt(steps));
    }
  },
);

test('mirror descent approaches the diamond at its known pace', async () => {
  const diamond = spinModel(
    6,
    [1, 2, 3, 4].flatMap((i) => [
      [0, i, 0.2],
      [i, 5, 0.2],
    ]),
  );
  const { rows: states, probabilities: counts } = enumerateModel(diamond);
  const errorAfter = async (maxIterations) => {
    const weights = weightsByPair(
      await learnConstrained(states, {
        counts,
        solver: 'mirror-descent',
        width: 0.8,
        minCoupling: 1e-9,
        maxIterations,
      }),
    );
    return Math.max(
      ...[...weights].map(
        ([pair, weight]) => Math.abs(weight - (weightsByPair(diamond).get(pair) ?? 0)) / 4,
      ),
    );
  };
  expect(await errorAfter(1000)).toBeLessThan(0.097 + 5e-4);
  expect(await errorAfter(10_000)).toBeLessThan(0.052 + 5e-4);
});

test('Firth’s fit of two nodes adds a half to every cell, even an empty one', async () => {
  const { edges } = await learnPottsIsing(
    [
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ],
    { counts: [20, 7, 5, 0], penalty: 'firth', tolerance: 1e-11 },
  );
  expect(edges[0].weight).toBeCloseTo(Math.log((20.5 * 0.5) / (7.5 * 5.5)), 7);
});

test('under a large λ the Potts-Ising model is the marginals', async () => {
  const data = rows.map((row, i) => row.map((v) => v * (1 + (i % 2))));
  const { edges, fields } = await learnPottsIsing(data, { lambda: 10 });
  const count = (level) => data.filter((row) => row[0] === level).length;
  expect(edges).toEqual([]);
  expect(fields[0]).toEqual(
    [0, 1, 2].map((level) => expect.closeTo(Math.log(count(level) / count(0)), 9)),
  );
});

test('random features approach the exact MMD', async () => {
  const draw = async (seed) =>
    toRows(await sampleGraph(tableModel([3, 3, 3, 3], [], seed, 4), { draws: 40, seed }));
  const [a, b] = [await draw(1), await draw(2)];
  const { pairs, squares } = await pairComplementMmd(a, b, { features: 1500, pairs: 2, seed: 1 });
  pairs.forEach((pair, k) => {
    const kernel = (x, y) =>
      total(
        BANDWIDTHS.map((h) =>
          Math.exp(-total(x.map((v, j) => (pair.includes(j) ? 0 : (v - y[j]) ** 2))) / (2 * h * h)),
        ),
      ) / 15;
    const mean = (p, q) =>
      total(p.flatMap((x, i) => q.map((y, j) => (p === q && i === j ? 0 : kernel(x, y))))) /
      (40 * (p === q ? 39 : 40));
    expect(squares[k] / (mean(a, a) + mean(b, b) - 2 * mean(a, b))).toBeCloseTo(1, 1);
  });
});
