/** Published results for count models, their coverage, and a map of 3,071 counties. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  comPoissonModel,
  infer,
  leaveOneOut,
  multivariateComPoissonModel,
  spatialComPoissonModel,
} from '../../src/index.js';
import { logLikelihoodsOf } from '../support/posteriors.js';
import { finish } from '../../src/math/pauses.js';
import { premierLeague, simulatedMap, takeoverBids } from '../support/counts.js';
import { CLI, run, scratchFolder } from '../support/processes.js';
import { runR } from '../support/r.js';
import { dataFile } from '../support/reference.js';

describe('the takeover bids', async () => {
  const model = comPoissonModel(...(await takeoverBids()));
  const lengths = { iterations: 30_000, warmup: 4000, seed: 1 };

  it('have their known estimate', () => {
    const known = [
      0.3181, 0.2249, -0.1719, 0.065, 0.4081, -0.1109, -0.057, 0.4921, -0.4031, -0.0226,
    ];
    expect([...finish(model.initialEstimate()).estimate]).toEqual(
      known.map((own) => expect.closeTo(own, 3)),
    );
  });

  it.each([
    [{}, [0.31, 0.05, 0.05], true],
    [{ method: 'exchange', iterations: 60_000 }, [0.31, 0.05, 0.05], true],
    [{ method: 'truncated', maxCount: 9 }, [0.31, 0.05, 0.05]],
    [{ method: 'truncated', maxCount: 3 }, [0.45, 0.01, 0.47], false],
  ])("by %j have the intercept's median and tails %j", async (options, known, passes) => {
    const { parameters, draws, diagnosis } = await infer(model, {
      ...lengths,
      ...options,
      diagnose: passes !== undefined,
    });
    const all = draws.intercept.flatMap((own) => [...own]);
    const tails = [(own) => own < 0.144, (own) => own > 0.468].map(
      (own) => all.filter(own).length / all.length,
    );
    [parameters.intercept.median, ...tails].forEach((own, k) =>
      expect(Math.abs(own - known[k])).toBeLessThan(0.02),
    );
    expect(diagnosis?.passed).toBe(passes);
  });
});

describe('the Premier League', async () => {
  const data = await premierLeague();
  const model = multivariateComPoissonModel(data, {
    targets: ['home', 'away'],
    covariates: { home: ['pandemic'] },
  });

  it('has its known split and log-likelihood', () => {
    expect([data.home.length, data.pandemic.filter(Boolean).length]).toEqual([1140, 472]);
    const terms = logLikelihoodsOf(
      model,
      Float64Array.of(0.061 + 0.219, -0.087, 0.061, 0.818, 0.756, -1.767, 0.453),
    );
    expect(terms.reduce((a, b) => a + b)).toBeCloseTo(-3454.781507, 5);
  });

  it('has the posterior of Table 5', async () => {
    const { draws } = await infer(model, { iterations: 20_000, warmup: 3000, seed: 1 });
    const [home, pandemic, away, ...rest] = Object.values(draws).map((chains) =>
      chains.flatMap((own) => [...own]),
    );
    const advantage = home.map((own, k) => own - away[k]);
    const average = (values) => values.reduce((a, b) => a + b) / values.length;
    // The mean, the sd, and the sds by which the mean may be off.
    const table = [
      [0.061, 0.053],
      [0.219, 0.081],
      [-0.087, 0.047],
      [0.818, 0.063],
      [0.756, 0.065],
      [-1.767, 0.355],
      [0.453, 0.098, 0.5],
    ];
    [away, advantage, pandemic, ...rest].forEach((own, a) => {
      const [[mean, sd, most = 0.2], centre] = [table[a], average(own)];
      expect(Math.abs(centre - mean) / sd, `mean ${a}`).toBeLessThan(most);
      expect(
        Math.abs(Math.sqrt(average(own.map((value) => (value - centre) ** 2))) / sd - 1),
        `sd ${a}`,
      ).toBeLessThan(0.25);
    });
    expect(Math.abs(average(pandemic.map((own) => Number(own < 0))) - 0.97)).toBeLessThan(0.02);
  });

  it("leaves one out as R's loo does", async () => {
    const posterior = await infer(model, { iterations: 1000, chains: 2, seed: 1 });
    const { pointwise, paretoK } = await leaveOneOut(model, posterior);
    const columns = Object.values(posterior.draws).map((chains) =>
      chains.flatMap((own) => [...own]),
    );
    const rows = columns[0].map((_, k) => [
      ...logLikelihoodsOf(
        model,
        Float64Array.from(columns, (own) => own[k]),
      ).subarray(0, 30),
    ]);
    const [elpd, shapes] = runR(
      'fit <- suppressWarnings(loo::loo(x, r_eff = rep(1, 30))); give(fit$pointwise[, 1]); give(fit$diagnostics$pareto_k)',
      { x: { shape: [1000, 30], data: Float64Array.from(rows.flat()) } },
    );
    expect([...pointwise.subarray(0, 30)]).toEqual(elpd.map((own) => expect.closeTo(own, 8)));
    expect([...paretoK.subarray(0, 30)]).toEqual(shapes.map((own) => expect.closeTo(own, 6)));
  });
});

it.each([
  ['exact-likelihood', 100],
  ['exchange', 40],
])('intervals from simulated zero-inflated maps cover the truth, by %s', async (method, sets) => {
  const covered = {};
  for (let seed = 1; seed <= sets; seed++) {
    const nu = seed % 2 === 0 ? 1.7 : 0.7;
    const { data, map, truth } = await simulatedMap({
      side: 14,
      times: 4,
      vectors: 10,
      inclusion: 0.5,
      nu,
      seed,
    });
    const options = {
      target: 'count',
      covariates: ['x', 'y'],
      intercept: false,
      zeroInflated: true,
    };
    const model = spatialComPoissonModel(data, map, { ...options, basis: 10, inclusion: 0.5 });
    const { parameters } = await infer(model, {
      method,
      chains: 1,
      iterations: 1000,
      warmup: 200,
      seed,
    });
    Object.entries(truth).forEach(([name, own]) => {
      covered[name] =
        (covered[name] ?? 0) +
        (own > parameters[name].lower && own < parameters[name].upper) / sets;
    });
  }
  const error = Math.sqrt((0.95 * 0.05) / sets);
  Object.entries(covered).forEach(([name, share]) =>
    expect(share, name).toBeGreaterThan(0.95 - 3.5 * error),
  );
  const overall = Object.values(covered).reduce((a, b) => a + b) / 5;
  expect(Math.abs(overall - 0.95)).toBeLessThan(2 * error);
});

it('the infant mortality of 3,071 counties fits from the command line in under 1 GB', () => {
  const [nodes, edges] = ['nodes', 'edges'].map((own) =>
    dataFile('counts', `us_infant_mortality_${own}`),
  );
  const meter = join(scratchFolder(), 'peak.cjs');
  writeFileSync(meter, "process.on('exit', () => console.error(process.resourceUsage().maxRSS));");
  const model = [
    '--target',
    'deaths',
    '--exposure',
    'births',
    '--covariates',
    'black,hispanic,gini,affluence,stability',
  ];
  const args = [
    'infer',
    'spatial-com-poisson',
    nodes,
    '--edges',
    edges,
    ...model,
    '--seed',
    '1',
    '--json',
  ];
  const { status, stdout, stderr } = run(process.execPath, ['--require', meter, CLI, ...args]);
  expect(status).toBe(0);
  expect(1024 * Number(stderr)).toBeLessThan(1e9);
  const { parameters, latent, warnings } = JSON.parse(stdout);
  expect(warnings).toEqual([expect.stringMatching(/no neighbours.*"1190", "1834", "2909"/)]);
  expect(latent.effect.mean).toHaveLength(3071);
  expect(parameters.black.lower).toBeGreaterThan(0);
  expect(parameters.affluence.upper).toBeLessThan(0);
});
