/** Learning networks: IsingFit's answers, real tables, and a large simulation. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { learnPairwise, learnPottsIsing } from '../../src/index.js';
import { encodeGraph, readTable } from '../../src/io/index.js';
import { compareEdges, pairsOf, total, weightsByPair } from '../support/networks.js';
import { report, run, runModule } from '../support/processes.js';
import { runR } from '../support/r.js';
import { uniforms } from '../support/random.js';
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

test.each(['elasso', 'pseudo-likelihood', 'pairwise'])(
  'under %s, personality items are joined within their trait',
  (method) => {
    const { edges, converged } = report(['graph', file('bfi'), '--method', method]);
    const items = edges.filter(({ to }) => /^[ACENO]\d$/.test(to));
    const strength = (test) => total(items.filter(test).map(({ weight }) => Math.abs(weight)));
    expect(converged).toBe(true);
    // Each trait has 10 pairs of its own items, and 100 pairs with the items of others.
    for (const trait of 'ACENO') {
      const ends = ({ from, to }) => Number(from[0] === trait) + Number(to[0] === trait);
      expect(strength((edge) => ends(edge) === 2) / 10).toBeGreaterThan(
        (3 * strength((edge) => ends(edge) === 1)) / 100,
      );
    }
  },
);

test('a thousand nodes are recovered from 5,000 draws in under 2 GB', () => {
  const uniform = uniforms(1);
  const nodes = Array.from({ length: 1000 }, (_, i) => String(i + 1));
  // A ring with a chord from every node to one of the other half: three neighbours each.
  const ends = nodes.flatMap((_, i) => [
    [i, (i + 1) % 1000],
    ...(i < 500 ? [[i, 500 + ((i * 173 + 50) % 500)]] : []),
  ]);
  const edges = ends.map(([i, j]) => ({
    from: nodes[i],
    to: nodes[j],
    weight: Math.sign(uniform() - 0.5) * (0.2 + 0.3 * uniform()),
  }));
  const { stdout, stderr } = runModule(
    `import { readFileSync } from 'node:fs';
    import { learnElasso, sampleGraph } from 'isinglass';
    const draws = await sampleGraph(JSON.parse(readFileSync(0)), { draws: 5000, coding: 'spin', seed: 1 });
    const graph = await learnElasso(draws);
    console.log(JSON.stringify({ graph, bytes: 1024 * process.resourceUsage().maxRSS }));`,
    { input: JSON.stringify({ nodes, edges }) },
  );
  expect(stderr).toBe('');
  const { graph, bytes } = JSON.parse(stdout);
  expect(compareEdges(graph, { edges }).f1).toBeGreaterThanOrEqual(0.95);
  expect(bytes).toBeLessThan(2e9);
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

test('Graphviz and libxml2 read the exports, with names as they were', () => {
  const nodes = ['<b>&amp;"', 'a\\Nb\\'];
  const graph = { nodes, edges: [{ from: nodes[0], to: nodes[1], weight: -2 }] };
  const drawn = run('dot', ['-Tjson'], { input: encodeGraph(graph, 'dot') });
  expect(drawn.stderr).toBe('');
  expect(JSON.parse(drawn.stdout).objects.map((node) => node._ldraw_.at(-1).text)).toEqual(nodes);
  const path = 'string(//*[@id="n0"]/*[@key="name"])';
  expect(
    run('xmllint', ['--xpath', path, '-'], { input: encodeGraph(graph, 'graphml') }).stdout.trim(),
  ).toBe(nodes[0]);
});
