/** Published estimates of exponential random graph models. */
import { describe, expect, it } from 'vitest';
import { ergmModel, infer, maximumLikelihood } from '../../src/index.js';
import { report } from '../support/processes.js';
import { loadNetwork, publicErgm } from '../support/public-networks.js';
import { dataFile } from '../support/reference.js';

function expectWithin(actual, known, tolerance) {
  expect(actual).toHaveLength(known.length);
  known.forEach((own, a) =>
    expect(Math.abs(actual[a] - own), `entry ${a}`).toBeLessThan(tolerance),
  );
}

const meansOf = ({ parameters }) => Object.values(parameters).map(({ mean }) => mean);

describe.each(['samcmc', 'mcmle'])('by %s', (method) => {
  it("the karate club has the estimate of Jin's Table XI", async () => {
    const model = await publicErgm('karate', 'edges, gwdegree(0.2), gwesp(0.2)');
    expectWithin(model.observed, [78, 40.8125, 73.4386], 1e-4);
    const fit = await maximumLikelihood(model, { method, draws: 150_000, seed: 1 });
    expectWithin(Object.values(fit.estimate), [-3.73, 3.725, 1.303], 0.05);
    expect(fit).toMatchObject({ converged: true, warnings: [] });
  });

  it("Lazega's partners have that of Table X", async () => {
    const network = await loadNetwork('lazega');
    network.attributes.seniority = network.attributes.seniority.map((own) => own / 36);
    const model = ergmModel(network, {
      terms:
        'edges + nodecov(seniority) + nodefactor(practice) + nodematch(practice) + nodematch(gender) + nodematch(office) + gwesp(0.778)',
    });
    expectWithin(model.observed, [115, 130.194, 129, 72, 99, 85, 190.295], 1e-3);
    const fit = await maximumLikelihood(model, { method, seed: 1 });
    expectWithin(
      Object.values(fit.estimate),
      [-6.507, 0.852, 0.41, 0.76, 0.703, 1.145, 0.898],
      0.05,
    );
    expect(fit).toMatchObject({ converged: true, warnings: [] });
  });
});

describe('Faux Mesa', () => {
  it.each([
    ['edges, gwdegree(0.25)', [-3.922, -1.545]],
    ['edges, gwesp(0.25)', [-5.607, 1.889]],
    ['edges, gwdegree(0.25), gwesp(0.25)', [-5.507, -0.101, 1.821]],
  ])("under %s has the means of Jin's Table I, by MCMH", async (terms, known) => {
    const options = {
      method: 'mcmh',
      draws: 20,
      sweeps: 10,
      iterations: 1200,
      warmup: 200,
      chains: 2,
      seed: 1,
    };
    expectWithin(
      meansOf(await infer(await publicErgm('faux_mesa_high', terms), options)),
      known,
      0.15,
    );
  });

  const terms = 'edges, nodematch(grade, diff = TRUE), nodematch(sex), gwdegree(0.25), gwesp(0.25)';

  it.each([
    ['svgd', {}],
    ['dmh', { iterations: 7000, warmup: 1000 }],
  ])("under ten terms has the means of Lee's Table 5, by %s", async (method, options) => {
    const model = await publicErgm('faux_mesa_high', terms);
    expectWithin(model.observed, [203, 75, 33, 23, 9, 17, 6, 132, 173.214, 131.7582], 1e-4);
    const known = [-6.63, 1.91, 2.1, 1.94, 2.09, 2.41, 2.81, 0.53, 0.01, 1.49];
    expectWithin(meansOf(await infer(model, { method, seed: 1, ...options })), known, 0.15);
  });
});

it.each(['norm-em', 'lik-em'])(
  "Faux Magnolia has the GWESP of Park and Haran's Table 1, by %s",
  (method) => {
    const [edges, nodes] = ['edges', 'nodes'].map((own) =>
      dataFile('networks', `faux_magnolia_high_${own}`),
    );
    const args = ['infer', 'ergm', edges, '--nodes', nodes, '--terms', 'edges,gwesp(0.25)'];
    const { parameters, warnings } = report([...args, '--method', method, '--seed', 1]);
    const { mean, lower, upper } = parameters['gwesp.fixed.0.25'];
    expectWithin([mean, lower, upper], [2.31, 2.21, 2.41], 0.05);
    expect(warnings).toEqual([]);
  },
);

describe('the Florentine business ties', () => {
  it('have the posterior of the usual star counts', async () => {
    const model = await publicErgm('florentine_business', 'edges, kstar(2:3), triangle');
    expect([...model.observed]).toEqual([15, 36, 24, 5]);
    const posterior = await infer(model, { iterations: 12_000, sweeps: 25, seed: 1 });
    expectWithin(meansOf(posterior), [-4.35, 1.22, -0.83, 1.24], 0.3);
  });

  it('are named degenerate under two-stars alone', async () => {
    const model = await publicErgm('florentine_business', 'edges, kstar(2)');
    const { warnings } = await maximumLikelihood(model, { seed: 1 });
    expect(warnings).toContainEqual(expect.stringMatching(/degenerate/));
  });
});
