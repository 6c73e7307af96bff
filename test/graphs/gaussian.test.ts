import { describe, expect, test } from 'vitest';
import { learnGraphicalLasso, sampleGraph } from '../../src/index.js';
import { invert, logDeterminant, sparseLogDeterminant } from '../../src/math/cholesky.js';
import { finish } from '../../src/math/pauses.js';
import { pairsOf, total } from '../support/networks.js';
import { covariancesOf, graphOf, linearRows, precisionOf } from '../support/structures.js';

const CHAIN = [0, 1, 2, 3, 4].map((i) => [i, i + 1, 0.6]);
const ROWS = linearRows(6, CHAIN, 300, 1).map((row) => row.map((own, j) => (j + 1) * own + j));

/** W − S, which the conditions of optimality bound. */
function dualOf(graph, rows) {
  const inverse = invert(Float64Array.from(precisionOf(graph).flat()), 6);
  return covariancesOf(rows).map((row, i) => row.map((own, j) => inverse[6 * i + j] - own));
}

test.each([
  [ROWS, false],
  [ROWS, true],
  [ROWS.slice(0, 4), false],
])('the graphical lasso meets its conditions (%#)', async (rows, penalizeDiagonal) => {
  const graph = await learnGraphicalLasso(rows, {
    lambda: 0.8,
    standardize: false,
    penalizeDiagonal,
  });
  const precision = precisionOf(graph);
  dualOf(graph, rows).forEach((row, i) =>
    row.forEach((own, j) => {
      const price = i === j && !penalizeDiagonal ? 0 : 0.8;
      expect(
        precision[i][j] === 0
          ? Math.max(0, Math.abs(own) - price)
          : own - price * Math.sign(precision[i][j]),
      ).toBeCloseTo(0, 5);
    }),
  );
  expect(graph).toMatchObject({ kind: 'gaussian', converged: true });
  expect(graph.edges.length).toBeLessThan(15);
});

test('standardised, the units of a column change no edge', async () => {
  const [a, b] = await Promise.all(
    [ROWS, ROWS.map((row) => row.with(2, 1e9 * row[2] + 1e11))].map((rows) =>
      learnGraphicalLasso(rows),
    ),
  );
  expect(pairsOf(a)).toEqual(expect.arrayContaining(pairsOf(graphOf(6, CHAIN))));
  expect(b.edges).toMatchObject(
    a.edges.map(({ weight }) => ({ weight: expect.closeTo(weight, 7) })),
  );
});

test('the tuned λ has the least EBIC of all on its grid', async () => {
  const covariances = covariancesOf(ROWS).flat();
  const lambdaMax = Math.max(...covariances.filter((_, at) => at % 7 > 0).map(Math.abs));
  const scored = [];
  for (let k = 0; k < 50; k++) {
    const lambda = lambdaMax * 0.01 ** (k / 49);
    const graph = await learnGraphicalLasso(ROWS, { lambda, standardize: false });
    const precision = Float64Array.from(precisionOf(graph).flat());
    const loss =
      total(covariances.map((entry, at) => entry * precision[at])) -
      finish(logDeterminant(precision, 6));
    scored.push({ lambda, ebic: 300 * loss + graph.edges.length * Math.log(300 * 6 ** 2) });
  }
  const [best] = scored.sort((a, b) => a.ebic - b.ebic);
  expect((await learnGraphicalLasso(ROWS, { standardize: false })).lambda).toBeCloseTo(
    best.lambda,
    9,
  );
});

describe.each(['l2', 'linf'])('blockwise with %s', (penalty) => {
  const options = { lambda: 1.5, standardize: false, penalty };

  test('one block is the lasso', async () => {
    const [blockwise, plain] = await Promise.all([
      learnGraphicalLasso(ROWS, { ...options, blocks: [[...'123456']] }),
      learnGraphicalLasso(ROWS, { lambda: 1.5, standardize: false }),
    ]);
    expect(blockwise.objective).toBeCloseTo(plain.objective, 7);
    expect(pairsOf(blockwise)).toEqual(pairsOf(plain));
  });

  test('the edges between two blocks are all absent, or else their dual is on its bound', async () => {
    const graph = await learnGraphicalLasso(ROWS, {
      ...options,
      blocks: [[...'12'], [...'34'], [...'56']],
    });
    const between = (matrix, a, b) =>
      matrix.slice(2 * a, 2 * a + 2).flatMap((row) => row.slice(2 * b, 2 * b + 2));
    const share = (own) =>
      (penalty === 'l2' ? Math.hypot(...own) / 2 : total(own.map(Math.abs)) / 4) / 1.5;
    expect(between(precisionOf(graph), 0, 2)).toEqual([0, 0, 0, 0]);
    expect(share(between(dualOf(graph, ROWS), 0, 2))).toBeLessThan(1);
    expect(share(between(dualOf(graph, ROWS), 1, 2))).toBeCloseTo(1, 5);
    expect(graph.gap).toBeLessThan(1e-8);
  });
});

test('draws have the covariance of the model', async () => {
  const graph = await learnGraphicalLasso(ROWS, { lambda: 0.1 });
  const again = await learnGraphicalLasso(await sampleGraph(graph, { draws: 20000, seed: 1 }), {
    lambda: 1e-6,
  });
  // A deviation from n draws has a relative error of 1/√(2n).
  graph.sds.forEach((sd, j) =>
    expect(Math.abs(again.sds[j] / sd - 1)).toBeLessThan(4 / Math.sqrt(40000)),
  );
  graph.edges.forEach(({ from, to, weight }) =>
    expect(
      Math.abs(again.edges.find((own) => own.from === from && own.to === to).weight - weight),
    ).toBeLessThan(0.03),
  );
  await expect(sampleGraph({ kind: 'gaussian', ...graphOf(2, [[0, 1, 1.1]]) })).rejects.toThrow(
    /positive definite/,
  );
});

test('missing values do not weaken an edge, and odd columns are named', async () => {
  const rows = linearRows(2, [[0, 1, 1]], 4000, 2).map(([a, b], i) => [
    i % 3 ? a : null,
    i % 4 ? b : NaN,
    7,
    `row ${i}`,
  ]);
  const graph = await learnGraphicalLasso(rows, { lambda: 1e-6 });
  expect(graph).toMatchObject({
    nodes: ['1', '2', '3'],
    means: expect.arrayContaining([7]),
    sds: expect.arrayContaining([0]),
  });
  expect(Math.abs(graph.edges[0].weight - Math.SQRT1_2)).toBeLessThan(0.04);
  expect(graph.warnings.join()).toMatch(/are missing.*names of rows.*constant/);
  await expect(learnGraphicalLasso(ROWS, { transform: 'log' })).rejects.toThrow(
    /Column "1" has -.* in row \d+.*logarithm/,
  );
  await expect(learnGraphicalLasso(ROWS.map((row, i) => [...row, 'abc'[i % 3]]))).rejects.toThrow(
    /3 categories.*mixed method/,
  );
});

test('ranks undo any rising change of a column', async () => {
  const [a, b] = await Promise.all(
    [ROWS, ROWS.map((row) => row.map(Math.exp))].map((rows) =>
      learnGraphicalLasso(rows, { transform: 'rank' }),
    ),
  );
  expect(b.edges).toEqual(a.edges);
});

test('both log-determinants agree, and know an indefinite matrix', () => {
  const square = Float64Array.from(covariancesOf(ROWS).flat());
  expect(finish(sparseLogDeterminant(square, 6))).toBeCloseTo(
    finish(logDeterminant(square, 6)),
    10,
  );
  expect(
    [logDeterminant, sparseLogDeterminant].map((of) => finish(of(Float64Array.of(1, 2, 2, 1), 2))),
  ).toEqual([-Infinity, -Infinity]);
});
