/** The count kernels, and effective draws a second of the count models on public data. */
import { readFileSync } from 'node:fs';
import {
  comPoissonModel,
  comPoissonMoments,
  infer,
  multivariateComPoissonModel,
  sampleComPoisson,
  spatialComPoissonModel,
} from '../src/index.js';
import { readEdges } from '../src/io/index.js';
import { countColumns, premierLeague, takeoverBids } from '../test/support/counts.js';
import { dataFile } from '../test/support/reference.js';
import { race, round, type Row } from './harness.js';
import { inR } from './peers.js';

const blank = { seconds: '', 'least ESS': '' };

async function kernelRows(engines): Promise<Row[]> {
  const names = Object.keys(engines).filter((name) => name !== 'auto');
  const logRate = new Float64Array(2 ** 14).map((_, k) => 0.7 * Math.log(1 + (k % 200)));
  const jobs = {
    'million draws': [64, (engine) => sampleComPoisson({ logRate, nu: 0.7, draws: 64, engine })],
    'million normalisers': [1, (engine) => comPoissonMoments({ logRate, nu: 0.7, engine })],
  };
  const rows = [];
  for (const [unit, [each, run]] of Object.entries(jobs)) {
    const work = 1e-6 * each * logRate.length;
    const rates = await race(
      names.map((name) => ({ name, work, run: () => run(engines[name]) })),
      3,
    );
    rows.push(
      ...rates.map((rate, k) => ({
        job: `${unit}, ${names[k]}`,
        ...blank,
        'a second': round(rate),
      })),
    );
  }
  const peer = inR('stats', 'rates <- 1 + 0:999999 %% 200; give(1 / timed(rpois(1e6, rates)))');
  return [
    ...rows,
    {
      job: "million draws, R's rpois (nu = 1 only)",
      ...blank,
      'a second': peer ? round(peer[0][0]) : 'missing',
    },
  ];
}

export async function countRows({ engines }): Promise<Row[]> {
  const { edges } = await readEdges(readFileSync(dataFile('counts', 'us_infant_mortality_edges')));
  const covariates = ['black', 'hispanic', 'gini', 'affluence', 'stability'];
  const models = {
    'takeover bids': comPoissonModel(...(await takeoverBids())),
    'Premier League': multivariateComPoissonModel(await premierLeague(), {
      targets: ['home', 'away'],
      covariates: { home: ['pandemic'] },
    }),
    'infant mortality': spatialComPoissonModel(
      await countColumns('us_infant_mortality_nodes'),
      { edges },
      { target: 'deaths', exposure: 'births', covariates },
    ),
  };
  const rows = await kernelRows(engines);
  for (const [name, model] of Object.entries(models)) {
    for (const method of ['exact-likelihood', 'exchange']) {
      const { parameters, run } = await infer(model, { method, seed: 1, engine: engines.auto });
      const ess = Math.min(...model.parameters.map((own) => parameters[own.name].ess));
      rows.push({
        job: `${name}, ${method}`,
        seconds: round(run.seconds),
        'least ESS': Math.round(ess),
        'a second': round(ess / run.seconds),
      });
    }
  }
  return rows;
}
