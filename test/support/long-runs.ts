/** Small jobs of every kind that can be saved, and a store that keeps all that it is given. */
import * as isinglass from '../../src/index.js';
import { normals, uniforms } from './random.js';

export function recorder(first) {
  const saves = [];
  return { saves, read: () => first, write: (bytes) => void saves.push(bytes) };
}

const [uniform, normal] = [uniforms(1), normals(2)];
const grid = (of) =>
  Array.from({ length: 6 }, (_, i) => Array.from({ length: 6 }, (_, j) => of(i, j)));
const spins = grid((i) => Number(i < 3 !== uniform() < 0.3));
export const IMAGE = grid((i) => 3 * (i < 3) + normal());
const points = Array.from({ length: 15 }, () => [uniform(), uniform()]);
const region = Array.from({ length: 20 }, (_, k) => `r${k}`);
const ring = region.map((name, k) => [name, region[(k + 1) % 20]]);
const counts = (scale) =>
  region.map((_, k) => (k % 4 === 0 ? 0 : Math.floor(scale * uniform() * (2 + Math.sin(k / 3)))));
const table = { region, x: region.map(normal), y: counts(3), z: counts(2) };

export const MODELS = {
  potts: () => isinglass.pottsModel(spins),
  autologistic: () => isinglass.autologisticModel(spins),
  autonormal: () => isinglass.autonormalModel(IMAGE),
  ergm: () => isinglass.ergmModel({ nodes: region, edges: ring.slice(0, 14) }, { terms: 'edges' }),
  strauss: () => isinglass.straussModel(points, { radius: 0.1, window: [0, 1, 0, 1] }),
  counts: () => isinglass.comPoissonModel(table, { target: 'y', covariates: ['x'] }),
  pairs: () => isinglass.multivariateComPoissonModel(table, { targets: ['y', 'z'] }),
  map: () =>
    isinglass.spatialComPoissonModel(
      table,
      { edges: ring },
      { target: 'y', basis: 3, zeroInflated: true },
    ),
  own: () =>
    isinglass.defineModel({
      parameters: [{ name: 'slope', prior: { type: 'normal', mean: 0, sd: 1 } }],
      data: { $: new Map([['ones', 3]]), seen: new Set([NaN, -0]) },
      summarize: ({ $ }) => [$.get('ones')],
      sweep(state, [slope], random) {
        const ones = state.$.get('ones');
        state.$.set(
          'ones',
          ones - (10 * random.uniform() < ones) + (random.uniform() < 1 / (1 + Math.exp(-slope))),
        );
        return state;
      },
    }),
};

const lengths = { iterations: 60, chains: 3, seed: 5 };
const inference = (model, options) => (more) =>
  isinglass.infer(MODELS[model](), { ...lengths, ...options, ...more });
const segmentation = (options) => (more) =>
  isinglass.segment(IMAGE, { classes: 2, ...lengths, ...options, ...more });
const few = { particles: 8, draws: 200, sweeps: 2 };

/** Between them they have every state that a checkpoint can hold. Each takes further options. */
export const JOBS = {
  simulate: (more) =>
    isinglass.simulatePotts({
      shape: [9, 7],
      q: 3,
      beta: [0.5, 1, 1.5],
      sweeps: 60,
      method: 'swendsen-wang',
      seed: 5,
      ...more,
    }),
  scan: (more) =>
    isinglass.scanPotts({
      sizes: [4, 6],
      beta: [0.5, 1.2],
      replicas: 2,
      sweeps: 32,
      seed: 5,
      ...more,
    }),
  precompute: (more) =>
    isinglass.precompute(MODELS.potts(), { draws: 4, sweeps: 2, seed: 5, ...more }),
  ...Object.fromEntries(
    [
      ['potts', 'path-sampling', { draws: 20 }],
      ['potts', 'exchange', { sweeps: 3 }],
      ['potts', 'abc', { draws: 20 }],
      ['potts', 'precomputed', { draws: 20 }],
      ['potts', 'pfab', { draws: 20 }],
      ['potts', 'oca'],
      ['potts', 'noisy-exchange', { sweeps: 3, draws: 3 }],
      ['potts', 'mcmh', { sweeps: 3, draws: 3 }],
      ['potts', 'auxiliary-variable', { sweeps: 3 }],
      ['potts', 'adaptive-exchange', { ...few, draws: 2000 }],
      ['potts', 'wang-landau', { ...few, draws: 2000 }],
      ['potts', 'bsamc', { draws: 4000, bins: 3 }],
      ['potts', 'lik-em', few],
      ['potts', 'svgd', { ...few, draws: 10, chains: undefined }],
      ['autologistic', 'exchange', { sweeps: 'perfect' }],
      ['autologistic', 'dmh'],
      ['autonormal', 'exchange'],
      ['ergm', 'dmh'],
      ['ergm', 'exchange', { sweeps: 1 }],
      ['strauss', 'exchange', { sweeps: 1 }],
      ['strauss', 'auxiliary-variable', { density: 'poisson' }],
      ['counts', 'exact-likelihood'],
      ['counts', 'exchange'],
      ['pairs', 'pseudo-marginal', { draws: 200, ratioDraws: 50 }],
      ['pairs', 'noisy-exchange', { ratioDraws: 50 }],
      ['map', 'exact-likelihood'],
      ['map', 'exchange'],
      ['own', 'exchange', { sweeps: 2 }],
    ].map(([model, method, options]) => [
      `infer ${model} by ${method}`,
      inference(model, { method, ...options }),
    ]),
  ),
  'segment by path-sampling': segmentation({ draws: 20 }),
  'segment by exchange': segmentation({ method: 'exchange', sweeps: 3 }),
  'segment by adaptive-exchange': segmentation({ method: 'adaptive-exchange', ...few }),
  'segment by oca': segmentation({ method: 'oca' }),
  'segment with a fixed beta': segmentation({ beta: 0.5 }),
};

/** A result without what says how it was run. */
export const essenceOf = (result) => ({
  ...result,
  run: undefined,
  warnings: undefined,
  part: undefined,
});
