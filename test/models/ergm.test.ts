import { describe, expect, it } from 'vitest';
import { openSession } from '../../src/engine/session.js';
import {
  ergmModel,
  fitRegression,
  goodnessOfFit,
  infer,
  maximumLikelihood,
  maximumPseudoLikelihood,
  summarizeDraws,
} from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { allPairs, compile, completeStatistics, graphOf } from '../../src/models/ergm/compile.js';
import { statisticsOf as fromTallies } from '../../src/kernels/ergm/kernel.js';
import { engineOn } from '../support/engines.js';
import {
  enumerateGraphs,
  EVERY_TERM,
  pairsOf,
  randomNetwork,
  sixNodes,
  statisticsOf,
} from '../support/graphs.js';

const close = (values, digits = 9) => Array.from(values, (own) => expect.closeTo(own, digits));

describe('the statistics', () => {
  it.each([
    [12, 0.5],
    [40, 0.15],
    [70, 0.9],
  ])('are those of their definitions, on %d nodes of density %d', (count, density) => {
    const network = randomNetwork(count, density, count);
    const { age, team, side } = network.attributes;
    const own = statisticsOf(count, network.edges);
    const expected = {
      edges: own.edges(),
      kstar2: own.kstar(2),
      kstar3: own.kstar(3),
      degree1: own.degree(1),
      degree3: own.degree(3),
      isolates: own.degree(0),
      triangle: own.triangle(),
      'gwdeg.fixed.0.7': own.gwdegree(0.7),
      'gwesp.fixed.0.25': own.gwesp(0.25),
      'gwdsp.fixed.1.5': own.gwdsp(1.5),
      'gwnsp.fixed.0': own.gwdsp(0) - own.gwesp(0),
      'nodecov.age': own.overTies((i, j) => age[i] + age[j]),
      ...Object.fromEntries(
        ['b', 'c'].map((level) => [
          `nodefactor.team.${level}`,
          own.overTies((i, j) => (team[i] === level) + (team[j] === level)),
        ]),
      ),
      'nodematch.side': own.overTies((i, j) => side[i] === side[j]),
      ...Object.fromEntries(
        ['a', 'b', 'c'].map((level) => [
          `nodematch.team.${level}`,
          own.overTies((i, j) => team[i] === level && team[j] === level),
        ]),
      ),
      'absdiff.age': own.overTies((i, j) => Math.abs(age[i] - age[j])),
    };
    const model = ergmModel(network, { terms: EVERY_TERM });
    expect(model.parameters.map(({ name }) => name)).toEqual(Object.keys(expected));
    expect([...model.observed]).toEqual(close(Object.values(expected), 7));
  });

  it('of the complete graph need no graph', () => {
    const power = (count) => 0.6 ** count;
    const program = compile(
      [{ node: (own) => own }, { degree: power }, { edgewise: power }, { dyadwise: Number }],
      9,
    );
    const built = fromTallies(program, graphOf(program, allPairs(9)).state.tallies);
    expect([...finish(completeStatistics(program))]).toEqual(close(built));
  });

  it('are the same from a matrix, from pairs listed twice, and under other spellings', () => {
    const { nodes, edges } = randomNetwork(10, 0.4, 1);
    const matrix = nodes.map((i) =>
      nodes.map((j) => edges.some(([a, b]) => (a === i && b === j) || (a === j && b === i))),
    );
    const { observed } = ergmModel({ nodes, edges }, { terms: 'edges,kstar(2),gwesp(0.5)' });
    const twice = [...edges, ...edges.map(([to, from]) => ({ from, to })), [3, 3]];
    const other = ergmModel(
      { nodes, edges: twice },
      { terms: ['~ edges + kstar(k = 2)', 'gwesp(fixed=T, decay=.5)'] },
    );
    expect(other.observed).toEqual(observed);
    expect(other.warnings).toEqual([expect.stringMatching(/to itself were left out/)]);
    expect(ergmModel(matrix, { terms: 'edges,kstar(2),gwesp(0.5)' }).observed).toEqual(observed);
  });
});

describe('on six nodes', () => {
  const { network } = sixNodes();

  it("the enumeration has the values of Jin's model", () => {
    const { logZ, mean } = enumerateGraphs(6, (own) => [own.edges(), own.gwesp(0.25)]);
    expect([logZ([-1, 0.5]), ...mean([-1, 0.5])]).toEqual(close([6.085761, 6.602933, 5.421379], 5));
  });

  it.each([
    ['edges, gwesp(0.25)', (own) => [own.edges(), own.gwesp(0.25)], [-1, 0.5]],
    ['edges, kstar(2)', (own) => [own.edges(), own.kstar(2)], [2.5, -0.2]],
    [
      'edges, triangle, gwdsp(0.5), isolates',
      (own) => [own.edges(), own.triangle(), own.gwdsp(0.5), own.degree(0)],
      [-2, 1, -0.3, 0.4],
    ],
  ])('chains under %s have the exact means', async (terms, summarize, theta) => {
    const session = openSession({ engine: await engineOn('cpu') });
    const simulator = ergmModel(network, { terms }).simulation.chains(session, 8, 1);
    const lengths = { warmup: 20, thin: 3, draws: 5000 };
    const draws = await simulator.run(new Array(8).fill(Float64Array.from(theta)), lengths);
    enumerateGraphs(6, summarize)
      .mean(theta)
      .forEach((exact, a) => {
        const chains = draws.map((own) => own.filter((_, k) => k % theta.length === a));
        const { mean, mcse } = summarizeDraws(chains);
        expect(Math.abs(mean - exact)).toBeLessThan(4 * mcse);
      });
  });

  it.each([
    ['mcmle', undefined],
    ['samcmc', undefined],
    ['mcmle', [-3, 1]],
    ['samcmc', [4, -3]],
  ])('%s finds the exact maximum, from %j', async (method, start) => {
    const edges = [
      [0, 1],
      [0, 2],
      [0, 3],
      [1, 2],
      [1, 4],
      [2, 5],
    ];
    const model = ergmModel({ edges }, { terms: 'edges, kstar(2)' });
    expect([...model.observed]).toEqual([6, 9]);
    const engine = await engineOn('cpu');
    const fit = await maximumLikelihood(model, { method, start, seed: 1, engine });
    expect(fit).toMatchObject({ converged: true, warnings: [] });
    Object.entries({ edges: 0.250276, kstar2: -0.20713 }).forEach(([name, exact]) => {
      expect(Math.abs(fit.estimate[name] - exact)).toBeLessThan(4 * fit.mcse[name]);
      expect(fit.mcse[name]).toBeLessThan(0.02 * fit.standardError[name]);
    });
  });
});

it('with terms of attributes alone, both estimates are those of logistic regression', async () => {
  const network = randomNetwork(30, 0.2, 2);
  const { age, side } = network.attributes;
  const pairs = pairsOf(30);
  const ties = new Set(network.edges.map(String));
  const { intercept, coefficients } = await fitRegression(
    pairs.map(([i, j]) => [age[i] + age[j], Number(side[i] === side[j])]),
    pairs.map((own) => Number(ties.has(String(own)))),
    { family: 'logistic', lambda: 0 },
  );
  const exact = [intercept, ...Object.values(coefficients)];
  const model = ergmModel(network, { terms: 'edges, nodecov(age), nodematch(side)' });
  expect(Object.values(maximumPseudoLikelihood(model).estimate)).toEqual(close(exact, 5));
  const fit = await maximumLikelihood(model, { draws: 4000, seed: 1 });
  model.parameters.forEach(({ name }, a) => {
    expect(Math.abs(fit.estimate[name] - exact[a])).toBeLessThan(4 * fit.mcse[name]);
    expect(
      fit.standardError[name] ** 2 / finish(model.initialEstimate()).covariance[4 * a],
    ).toBeCloseTo(1, 0.7);
  });
});

it('samples the absent ties of a large network whose pairs all differ', () => {
  const model = ergmModel(randomNetwork(600, 0.01, 1), { terms: 'edges, absdiff(age)' });
  const { estimate, covariance } = finish(model.initialEstimate());
  [Math.log(0.01 / 0.99), 0].forEach((truth, a) =>
    expect(Math.abs(estimate[a] - truth)).toBeLessThan(4 * Math.sqrt(covariance[3 * a])),
  );
});

describe('what cannot be fitted', () => {
  const ring = { edges: Array.from({ length: 12 }, (_, k) => [k, (k + 1) % 12]) };

  it('a statistic on the boundary is named', async () => {
    const model = ergmModel(ring, { terms: 'edges, triangle' });
    const { warnings, parameters } = await infer(model, { seed: 1, iterations: 400 });
    expect(warnings).toContainEqual(
      expect.stringMatching(/triangle is on the boundary: it is 0.*−∞/),
    );
    expect(parameters.triangle.upper).toBeLessThan(1);
    expect(ergmModel({ edges: pairsOf(4) }, { terms: 'edges' }).warnings[0]).toMatch(/\+∞/);
  });

  it.each([
    [16, 0.125, 'edges, kstar(2)', [-2.733, 0.198], /from every tie, it ends at \d+ ties/],
    [100, 0.03, 'edges, triangle', [-3.5, 0.5], /every tie is likelier/],
    [100, 0.03, 'edges, gwesp(0.25)', [-7, 0.5], /from the data, it ends at/],
    [16, 0.125, 'edges, kstar(2)', [-2.2, 0.05], undefined],
    [100, 0.03, 'edges, gwesp(0.25)', [-3.6, 0.5], undefined],
  ])(
    'on %d nodes of density %d, %s at %j is degenerate: %s',
    async (nodes, density, terms, theta, finding) => {
      const session = openSession({});
      await ergmModel(randomNetwork(nodes, density, 3), { terms }).fitChecks.review(
        session,
        Float64Array.from(theta),
        1,
      );
      expect(session.log.warnings).toEqual(finding ? [expect.stringMatching(finding)] : []);
    },
  );

  const network = randomNetwork(9, 0.4, 1);
  network.attributes.gap = network.nodes.map((own) => (own === 4 ? NaN : 1));
  network.attributes.alone = network.nodes.map((own) => Number(own === 0));

  it.each([
    ['edges, gwesp', /decay of gwesp must be a number/],
    ['edges, gwesp(0.5, fixed = FALSE)', /decays are not estimated/],
    ['edges, gwesp(0.5', /Expected a comma or a closing bracket; got nothing/],
    ['edges triangle', /Expected a comma or a plus; got "triangle"/],
    ['edges,', /Expected a term/],
    ['mutual', /must be one of "edges"/],
    ['constructor', /must be one of "edges"/],
    ['edges(2)', /edges takes no arguments/],
    ['nodefactor(team, levels = 2)', /nodefactor takes attr; got levels/],
    ['kstar(1)', /from 2 to 10/],
    ['edges, edges', /"edges" twice/],
    ['nodecov(team)', /must hold numbers; got "b"/],
    ['nodecov("shoe size")', /no attribute "shoe size". They have "age"/],
    ['nodecov(gap)', /node "4" has no value of "gap"/],
    ['edges, nodematch(alone, diff=TRUE)', /cannot tell the coefficient of "nodematch.alone.1"/],
    [
      'edges, nodecov(side), nodefactor(side)',
      /cannot tell the coefficient of "nodefactor.side.1"/,
    ],
  ])('the terms %s are refused', (terms, message) => {
    expect(() => ergmModel(network, { terms })).toThrow(message);
  });

  it.each([
    [{ nodes: ['a', 'b'], edges: [['a', 'c']] }, /edges\[0\] names "c"/],
    [{ nodes: ['a', 'a'], edges: [] }, /"a" is listed twice/],
    [{ nodes: { length: 1e9 }, edges: [] }, /nodes must be a list/],
    [{ nodes: new Uint8Array(5001), edges: [] }, /may have 5000 nodes/],
    [{ edges: [[1, 2]], attributes: { a: [1, 2] } }, /nodes must be given/],
    [
      [
        [0, 1],
        [0, 0],
      ],
      /must be symmetric/,
    ],
    [
      [
        [0, 1, 1],
        [1, 0, 0],
      ],
      /as many rows as columns/,
    ],
  ])('a bad network is refused, case %#', (given, message) => {
    expect(() => ergmModel(given, { terms: 'edges' })).toThrow(message);
  });
});

it('goodness of fit counts degrees, partners and distances, and brackets those of a true model', async () => {
  const { network, terms } = sixNodes();
  const apart = ergmModel({ ...network, nodes: [...network.nodes, 6] }, { terms });
  const estimate = { edges: 0, 'gwesp.fixed.0.25': 0 };
  const { profiles } = await goodnessOfFit(apart, { estimate }, { seed: 1, draws: 400 });
  const seen = profiles.map(({ values, observed }) =>
    Object.fromEntries(values.map((own, k) => [own, observed[k]]).filter(([, count]) => count)),
  );
  expect(seen).toEqual([
    { 0: 1, 1: 1, 2: 2, 3: 3 },
    { 0: 2, 1: 4, 2: 1 },
    { 1: 7, 2: 4, 3: 3, 4: 1, Infinity: 6 },
  ]);
  // At θ = 0 the ties are binomial with n = 21, whose quantiles are 6, 10 or 11, and 15.
  const { lower, median, upper } = profiles[2];
  [lower[0] - 6, median[0] - 10.5, upper[0] - 15].forEach((own) =>
    expect(Math.abs(own)).toBeLessThanOrEqual(1),
  );
});

it('warns of levels that differ only in case', async () => {
  const nodes = ['a', 'b', 'c', 'd', 'e'];
  const edges = ['ab', 'ac', 'cd', 'de'].map(([from, to]) => ({ from, to }));
  const attributes = { team: ['red', 'red', 'Red', 'blue', 'red'] };
  const model = ergmModel({ nodes, edges, attributes }, { terms: 'edges + nodematch(team)' });
  const { warnings } = await infer(model, { method: 'pseudo-likelihood', iterations: 20, seed: 1 });
  expect(warnings[0]).toMatch(/"team" has levels that differ only in case/);
});
