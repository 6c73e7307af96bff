/** Every sampler and model, and what is done with a posterior, in the form of regression.ts. */
import {
  attractionRepulsionModel,
  autonormalModel,
  comPoissonModel,
  comPoissonMoments,
  defineModel,
  diagnose,
  ergmModel,
  goodnessOfFit,
  infer,
  leaveOneOut,
  maximumLikelihood,
  multivariateComPoissonModel,
  pottsModel,
  precompute,
  sampleComPoisson,
  softCoreModel,
  spatialComPoissonModel,
  straussModel,
} from '../../../src/index.js';
import { uniforms } from '../random.js';
import { noisyImage, noisyLabels } from './lattices.js';

const SAMPLERS = `exact-likelihood exchange auxiliary-variable dmh noisy-exchange mcmh
  adaptive-exchange wang-landau norm-em lik-em bsamc svgd path-sampling precomputed abc`.split(
  /\s+/,
);

/** A chain of spins is cheap to draw, so that a sampler's own work is what takes the time. */
function spinModel(length = 20) {
  return defineModel({
    parameters: [{ name: 'coupling', prior: { type: 'normal', mean: 0, sd: 1 } }],
    data: Array.from({ length }, (_, i) => (i % 7 < 4 ? 1 : -1)),
    summarize: (x) => [x.reduce((total, spin, i) => total + spin * (x[i - 1] ?? 0), 0)],
    draw([coupling], random) {
      const [spins, keep] = [[1], 1 / (1 + Math.exp(-2 * coupling))];
      while (spins.length < length) spins.push(spins.at(-1) * (random.uniform() < keep ? 1 : -1));
      return spins;
    },
    propose(x, random) {
      const site = random.integer(length);
      return x.with(site, -x[site]);
    },
    logNormalizer: ([coupling]) => (length - 1) * Math.log(Math.cosh(coupling)),
  });
}

function networkModel(count) {
  const nodes = Array.from({ length: count }, (_, k) => k);
  const edges = nodes.flatMap((k) =>
    [1, 2 + (k % 3)].slice(k % 2).map((step) => [k, (k + step) % count]),
  );
  return ergmModel({ nodes, edges }, { terms: 'edges + gwesp(0.25)' });
}

function scatter(count) {
  const uniform = uniforms(5);
  return Array.from({ length: count }, () => [uniform(), uniform()]);
}

function countTable(rows) {
  const uniform = uniforms(6);
  const x = new Float64Array(rows).map(uniform);
  const counts = () => x.map((value) => Math.floor((3 + 2 * value) * (uniform() + uniform())));
  return { x, y: counts(), z: counts() };
}

function regionModel(count) {
  const region = Array.from({ length: count }, (_, k) => k);
  const edges = region.slice(1).map((k) => [k - 1, k]);
  return spatialComPoissonModel({ region, y: countTable(count).y }, { edges }, { target: 'y' });
}

export function inferenceJobs(size) {
  const short = { iterations: size(1000, 30), chains: 2 };
  const window = [0, 1, 0, 1];
  const call = (method, build, options) => () => {
    const model = build();
    return (more) => method(model, { seed: 1, ...options, ...more });
  };
  const posteriorOf = (build, options) => call(infer, build, { ...short, ...options });
  const after = (method, build, inferOptions, options) => async () => {
    const model = build();
    const posterior = await infer(model, { seed: 1, chains: 2, ...inferOptions });
    return (more) => method(model, posterior, { ...options, ...more });
  };
  const potts = (side) => () => pottsModel(noisyLabels([size(side, 8), size(side, 8)]));
  const counts = (rows) => () =>
    comPoissonModel(countTable(size(rows, 30)), { target: 'y', covariates: ['x'] });
  const network = (count) => () => networkModel(size(count, 12));
  const rates = () => countTable(size(1e6, 50)).y.map((count) => count + 1);
  const samplerOptions = (method) => ({
    method,
    iterations: size(20_000, 30),
    ...(method === 'dmh' && { sweeps: 2 }),
  });
  return {
    ...Object.fromEntries(
      SAMPLERS.map((method) => [
        `infer, ${method}`,
        posteriorOf(spinModel, samplerOptions(method)),
      ]),
    ),
    'infer, many draws': posteriorOf(spinModel, {
      method: 'exact-likelihood',
      iterations: size(3e5, 500),
    }),
    'Potts, exchange': posteriorOf(potts(3000), { method: 'exchange' }),
    'Potts, OCA': posteriorOf(potts(2000), { method: 'oca' }),

    autonormal: posteriorOf(() => autonormalModel(noisyImage([size(700, 8), size(700, 8)]))),
    network: posteriorOf(network(2000)),
    'network, maximum likelihood': call(maximumLikelihood, network(300), { draws: size(1000, 64) }),
    'network, goodness of fit': after(goodnessOfFit, network(30), { iterations: 20 }, { seed: 1 }),
    Strauss: posteriorOf(() =>
      straussModel(scatter(size(5000, 15)), { radius: size(0.002, 0.05), window }),
    ),
    'soft core': posteriorOf(() => softCoreModel(scatter(size(1000, 10)), { window })),
    'attraction-repulsion': posteriorOf(
      () => attractionRepulsionModel(scatter(size(2000, 10)), { window }),
      { sweeps: size(undefined, 1) },
    ),
    'counts, regression': posteriorOf(counts(5e5)),
    'counts, several targets': posteriorOf(() =>
      multivariateComPoissonModel(countTable(size(1e5, 20)), { targets: ['y', 'z'] }),
    ),
    'counts, regions': posteriorOf(() => regionModel(size(3000, 20))),
    'counts, leave one out': after(leaveOneOut, counts(2000), { iterations: 100 }),
    'counts, draws': () => {
      const mean = rates();
      return (more) => sampleComPoisson({ mean, nu: 0.7, draws: 3, seed: 1, ...more });
    },
    'counts, moments': () => {
      const mean = rates();
      return (more) => comPoissonMoments({ mean, nu: 0.7, ...more });
    },
    precompute: call(precompute, spinModel, { draws: size(5e4, 20) }),
    diagnose: after(
      diagnose,
      spinModel,
      { method: 'exact-likelihood', iterations: size(5e4, 200) },
      { seed: 1, draws: size(undefined, 50) },
    ),
  };
}
