/** Learning networks: IsingFit's answers, published fits and real tables. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { learnPairwise, learnPottsIsing } from '../../src/index.js';
import { readTable } from '../../src/io/index.js';
import { compareEdges, pairsOf, total, weightsByPair } from '../support/networks.js';
import { report } from '../support/processes.js';
import { runR } from '../support/r.js';
import { dataFile, referenceRows } from '../support/reference.js';

const file = (name) => dataFile('graphical', name);
const table = (name, drop) => readTable(readFileSync(file(name)), { drop });

describe.each(['cpu', 'webgpu'])('on %s', (backend) => {
  test.each([
    ['adhd', 'group'],
    ['news20_w100', 'newsgroup'],
  ])('%s gives the network of IsingFit', (name, drop) => {
    const graph = report(['graph', file(name), '--drop', drop, '--backend', backend]);
    const theirs = { edges: referenceRows(`isingfit_${name}.csv`) };
    const { shared, union } = compareEdges(graph, theirs);
    const weights = weightsByPair(graph);
    const close = [...weightsByPair(theirs)].filter(
      ([pair, weight]) => Math.abs(weights.get(pair) - weight) <= 0.02,
    );
    expect(graph).toMatchObject({ converged: true, run: { backend } });
    expect(shared / union).toBeGreaterThanOrEqual(0.97);
    expect(close.length / shared).toBeGreaterThanOrEqual(0.95);
  });
});

test('senators are joined to their party, and most strongly to their state', () => {
  const { edges, converged } = report(['graph', file('senate109_votes')]);
  const share = (some, part) =>
    some.filter(({ from, to }) => from.split('_').at(part) === to.split('_').at(part)).length /
    some.length;
  expect(converged).toBe(true);
  expect(share(edges, -2)).toBeGreaterThan(0.9);
  expect(share(edges.toSorted((a, b) => b.weight - a.weight).slice(0, 20), -1)).toBeGreaterThan(
    0.7,
  );
});

test.each([
  [1e3, 0, 7065.1121],
  [100, 2, 6844.6791],
  [50, 7, 6778.2322],
  [20, 9, 6719.9579],
])('the coronary table at λ = %d has %d edges and the objective %d', (lambda, count, objective) => {
  for (const [potentials, scale] of [
    ['full', 1],
    ['ising', 1],
    ['generalized-ising', Math.SQRT2],
  ]) {
    const flags = [
      '--method',
      'pairwise',
      '--likelihood',
      'exact',
      '--potentials',
      potentials,
      '--lambda',
      lambda / scale,
    ];
    const graph = report(['graph', file('coronary_reinis'), ...flags]);
    expect(graph).toMatchObject({
      objective: expect.closeTo(objective, 3),
      edges: expect.objectContaining({ length: count }),
    });
  }
});

test('the news at λ = 1024 have the four edges of the thesis', async () => {
  const graph = await learnPairwise(await table('news20_w100', ['newsgroup']), { lambda: 1024 });
  expect(pairsOf(graph)).toEqual(['bible|god', 'christian|god', 'dos|windows', 'god|jesus']);
});

test('the Cauchy penalty is that of bayesglm', async () => {
  const { columns } = await table('adhd', ['group']);
  const graph = await learnPottsIsing({ columns }, { penalty: 'cauchy', tolerance: 1e-11 });
  const [weights] = runR(
    `fit <- function(j) append(coef(arm::bayesglm(x[j, ] ~ t(1 - 2 * x[-j, ]), binomial, control = list(epsilon = 1e-14), maxit = 500))[-1], 0, j - 1)
    slopes <- sapply(1:18, fit)
    give(-(slopes + t(slopes))[lower.tri(slopes)])`,
    { x: { shape: [18, 355], data: columns.flatMap(({ values }) => [...values]) } },
  );
  expect(
    total(graph.edges.map(({ weight }, e) => Math.abs(weight - weights[e]))) / weights.length,
  ).toBeLessThan(1e-4);
});
