/** Folds, nodes and resamples give the same results in a worker as in the caller's thread. */
import { describe, expect, test } from 'vitest';
import { GRAPH_METHODS } from '../../src/graphs/methods/catalogue.js';
import { CancelledError, crossValidate, learnGraph } from '../../src/index.js';
import { engineOn } from '../support/engines.js';
import { GRAPH_CASES } from '../support/graph-cases.js';
import { normalMatrix, normals, toRows, wordCounts } from '../support/random.js';
import { dawdler, expectSameOnThreads } from '../support/threads.js';

describe('cross-validation', () => {
  const x = normalMatrix(200, 12, 1);
  const noise = normals(2);
  const margins = toRows(x).map((row) => row[0] - row[1] + noise());
  const signs = margins.map((margin) => margin > 0);
  const sparse = wordCounts(300, 400, 10, 1);
  const grid = { lambdaCount: 6, lambdaMinRatio: 0.05, folds: 5, seed: 1 };

  test.each([
    ['least squares', x, margins, { alpha: 0.5 }],
    ['sparse logistic', sparse.x, sparse.y, { family: 'logistic', measure: 'error' }],
    ['probit by groups', x, signs, { family: 'probit', groups: [...'aabbccddeeff'] }],
    ['Poisson', x, margins.map((m) => Math.floor(Math.exp(m / 2))), { family: 'poisson' }],
    ['multinomial', x, margins.map((m) => Math.sign(Math.round(m))), { family: 'multinomial' }],
    ['interior point', x, signs, { family: 'logistic', solver: 'interior-point' }],
    [
      'a path that ends early',
      x,
      margins,
      { lambdaCount: 30, lambdaMinRatio: 1e-3, maxNonzeros: 4 },
    ],
  ])('of %s', (_, matrix, y, options) =>
    expectSameOnThreads((more) => crossValidate(matrix, y, { ...grid, ...options, ...more }), {
      dawdleFrom: 0,
    }),
  );

  test('reports progress that only rises, and can be cancelled while workers are busy', async () => {
    const engine = await engineOn('cpu', { threads: 3 });
    const seen = [];
    const dawdle = dawdler();
    const onProgress = (progress) => (seen.push(progress.done / progress.total), dawdle(progress));
    await crossValidate(x, margins, { ...grid, engine, onProgress });
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect(seen.at(-1)).toBe(1);
    const large = wordCounts(5000, 20_000, 50, 1);
    const signal = AbortSignal.timeout(500);
    await expect(
      crossValidate(large.x, large.y, { family: 'logistic', folds: 1000, engine, signal }),
    ).rejects.toThrow(CancelledError);
  });
});

describe('graph methods', () => {
  const learn = (method, options) => (more) => {
    const [table, given] = GRAPH_CASES[method.name];
    return learnGraph(table, { method: method.name, seed: 1, ...given, ...options, ...more });
  };

  test.each(GRAPH_METHODS)('the bootstrap of $name', (method) =>
    expectSameOnThreads(learn(method, { bootstrap: 6 }), { dawdleFrom: 1 / 7 }),
  );

  const NODEWISE = {
    elasso: {},
    'potts-ising': { lambda: 0.02 },
    constrained: {},
    mixed: {},
    kernel: { estimator: 'nodewise', lambda: 0.02 },
    'dag-search': {},
  };
  test.each(GRAPH_METHODS.filter(({ name }) => name in NODEWISE))('the nodes of $name', (method) =>
    expectSameOnThreads(learn(method, NODEWISE[method.name]), { dawdleFrom: 0 }),
  );
});
