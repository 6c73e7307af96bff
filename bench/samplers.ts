/** Each sampler's error and speed at its defaults, and whole jobs on networks and point patterns. */
import { openSession } from '../src/engine/session.js';
import { infer, isingModel, simulatePotts, straussModel, exactNormalizer } from '../src/index.js';
import { quadrature } from '../test/support/exact-posteriors.js';
import { PROBLEMS } from '../test/support/problems.js';
import { publicErgm } from '../test/support/public-networks.js';
import { race, round, versus, type Row } from './harness.js';
import { inR } from './peers.js';

const METHODS = [
  'path-sampling',
  'precomputed',
  'norm-em',
  'lik-em',
  'svgd',
  'wang-landau',
  'bsamc',
  'adaptive-exchange',
  'exchange',
  'dmh',
  'noisy-exchange',
  'mcmh',
  'auxiliary-variable',
  'pseudo-likelihood',
];
const LONGEST_MILLISECONDS = 60_000;

/** As wide as a transfer matrix can easily take. */
async function critical() {
  const lattice = { shape: [14, 72], q: 2 };
  const { labels, matches } = await simulatePotts({
    ...lattice,
    beta: 0.88,
    method: 'swendsen-wang',
    sweeps: 200,
    seed: 1,
  });
  const box = [[0.3, 0.6]];
  const logZ = new Map();
  quadrature((own) => logZ.set(own, 0).size, box, 50);
  for (const coupling of logZ.keys()) {
    logZ.set(coupling, (await exactNormalizer({ ...lattice, beta: 2 * coupling })).logZ);
  }
  return {
    model: isingModel({ shape: lattice.shape, data: labels[0] }),
    exact: quadrature((own) => 2 * own * matches[0].at(-1) - logZ.get(own), box, 50),
  };
}

/** The worst parameter's errors, in its posterior sds, and its effective draws a second. */
async function measure({ model, priors, exact }, method, engine) {
  const signal = AbortSignal.timeout(LONGEST_MILLISECONDS);
  try {
    const { parameters, run } = await infer(model, { method, priors, seed: 1, engine, signal });
    const all = Object.values(parameters);
    const worst = (of) =>
      Math.max(...all.map((own, a) => Math.abs(of(own, exact[a]) / exact[a].sd))).toFixed(2);
    const rate = Math.min(...all.map(({ ess }) => ess)) / run.seconds;
    const speed = Number.isNaN(rate)
      ? `${round(run.seconds)} s`
      : `${Number(rate.toPrecision(2))}/s`;
    return `${worst((own, known) => own.mean - known.mean)} ${worst((own, known) => own.sd - known.sd)} ${speed}`;
  } catch (error) {
    if (error.code === 'cancelled') return 'over a minute';
    if (error.code === 'invalid-option') return '';
    throw error;
  }
}

export async function samplerRows({ engines }): Promise<Row[]> {
  const rows = METHODS.map((job) => ({ job }));
  for (const [name, make] of Object.entries({ critical, ...PROBLEMS })) {
    const problem = await make();
    for (const row of rows) {
      row[name] = await measure(problem, row.job, engines.auto);
    }
  }
  return rows;
}

async function proposalRows(model, engines): Promise<Row[]> {
  const thetas = new Array(128).fill(Float64Array.of(-7.47, 2.31));
  const names = Object.keys(engines).filter((name) => name !== 'auto');
  const simulators = names.map((name) =>
    model.simulation.chains(openSession({ engine: engines[name] }), thetas.length, 1),
  );
  const work = thetas.length * 4 * (1461 + 974) * 1e-6;
  const rates = await race(
    simulators.map((own, k) => ({
      name: names[k],
      work,
      run: () => own.run(thetas, { warmup: 1, thin: 1, draws: 1 }),
    })),
    3,
  );
  simulators.forEach((own) => own.destroy());
  return rates.map((rate, k) =>
    versus(`Faux Magnolia, 128 chains, ${names[k]}`, 'million proposals/s', rate, '', undefined),
  );
}

async function straussRow(): Promise<Row> {
  const model = straussModel(
    [
      [0, 0],
      [1, 1],
    ],
    { radius: 0.05, window: [0, 1, 0, 1] },
  );
  const thetas = new Array(100).fill(Float64Array.of(100, 0.5));
  const simulator = model.simulation.exact(openSession({}), thetas.length, 1);
  const [rate] = await race([
    { name: 'ours', work: thetas.length, run: () => simulator.draw(thetas) },
  ]);
  const peer = inR(
    'spatstat.random',
    'give(100 / timed(rStrauss(100, 0.5, 0.05, expand = FALSE, nsim = 100)))',
  );
  return versus(
    'perfect Strauss draws, beta = 100, gamma = 0.5',
    'draws/s',
    rate,
    'spatstat',
    peer?.[0][0],
  );
}

export async function networkRows({ engines }): Promise<Row[]> {
  const start = performance.now();
  const model = await publicErgm('faux_magnolia_high', 'edges, gwesp(0.25)');
  const { parameters } = await infer(model, { method: 'lik-em', seed: 1, engine: engines.auto });
  const time = (performance.now() - start) / 1000;
  const { mean, ess } = parameters['gwesp.fixed.0.25'];
  const job = `Faux Magnolia by lik-em (gwesp ${mean.toFixed(3)}, ${Math.round(ess)} effective draws)`;
  return [
    versus(job, 's', time, 'a limit of two minutes', 120, 1),
    ...(await proposalRows(model, engines)),
    await straussRow(),
  ];
}
