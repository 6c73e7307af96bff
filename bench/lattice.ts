/** Sweeps against the R packages and on both backends, and Gibbs against kernels that only draw random numbers. */
import generatorSource from '../shaders/bench/generator.wgsl';
import threefry from '../shaders/common/threefry.wgsl';
import { BufferSet } from '../src/engine/buffers.js';
import { Pacer } from '../src/engine/commands.js';
import { createLattice, criticalBeta } from '../src/index.js';
import { TUNINGS } from '../src/kernels/lattice/gpu/shaders.js';
import { Threefry } from '../src/math/threefry.js';
import { enableWasm } from '../src/math/wasm.js';
import { race, round, versus, type Contender, type Row } from './harness.js';
import { inR } from './peers.js';

const HEADLINE = { shape: [2048, 2048], q: 5 };
const SITES = 2048 * 2048;
const GENERATOR_SWEEPS = 20;

const JOBS = {
  'Gibbs, q = 2, 4096²': { shape: [4096, 4096], q: 2 },
  'Gibbs, q = 5, 2048²': HEADLINE,
  'Gibbs, q = 5, 2048², free boundary': { ...HEADLINE, boundary: 'free' },
  'Gibbs, q = 5, 256 chains of 64²': { shape: [64, 64], q: 5, chains: 256 },
  'Gibbs, q = 5, 512², label field': { shape: [512, 512], q: 5, labelField: [0, 0, 0, 0, 0.01] },
  'Gibbs, q = 5, 64³': { shape: [64, 64, 64], q: 5, beta: 0.68 },
  'Swendsen-Wang, q = 2, 1024²': { shape: [1024, 1024], q: 2, method: 'swendsen-wang' },
};

function critical(options, engine) {
  return createLattice({
    boundary: 'periodic',
    beta: criticalBeta(options.q),
    seed: 1,
    ...options,
    engine,
  });
}

/** Calls of about 50 ms on a lattice that has left its random start. Statistics are included. */
async function sweeper(name, { method, ...options }, engine) {
  const lattice = await critical(options, engine);
  await lattice.sweep(10, { method });
  const sweeps = Math.ceil((0.05 * 3) / (await lattice.sweep(3, { method })).run.seconds);
  const work = lattice.sites * lattice.chains * sweeps;
  return { name, work, run: () => lattice.sweep(sweeps, { method }), lattice };
}

/** The blocks that 32 sites really need on average, counted on the plain CPU path. */
async function blocksPerCell(cpu) {
  enableWasm(false);
  const lattice = await critical({ ...HEADLINE, shape: [256, 256] }, cpu);
  await lattice.sweep(200);
  const { draw } = Threefry.prototype;
  let blocks = 0;
  Threefry.prototype.draw = function (...counter) {
    blocks++;
    draw.apply(this, counter);
  };
  await lattice.sweep(1);
  Threefry.prototype.draw = draw;
  enableWasm(true);
  return (32 * blocks) / lattice.sites;
}

/** Two dispatches a sweep, like Gibbs, each making one output for every `sitesEach` sites. */
async function generator(name, gpu, sitesEach, constants): Promise<Contender> {
  const outputs = SITES / 2 / sitesEach;
  const output = await new BufferSet(gpu).zeros('output', outputs);
  const shader = {
    name: 'generator',
    sources: [threefry, generatorSource],
    constants,
  };
  const kernel = await gpu.prepare(shader, { output });
  const commands = Array.from({ length: 2 * GENERATOR_SWEEPS }, (_, sweep) => ({
    kernel,
    params: { sweep },
    invocations: outputs / constants.STEPS,
    cost: constants.STEPS * constants.BLOCKS,
  }));
  const pacer = new Pacer();
  return {
    name,
    work: SITES * GENERATOR_SWEEPS,
    run: () => gpu.execute(commands, pacer).then(() => gpu.finish()),
  };
}

export async function generatorRows({ engines: { webgpu, cpu } }): Promise<Row[]> {
  if (!webgpu) {
    return [];
  }
  const gpu = await webgpu.open();
  const needed = await blocksPerCell(cpu);
  const blocks = 2 * Math.ceil(needed / 2);
  const contenders = [
    await sweeper('Gibbs', HEADLINE, webgpu),
    await generator('generator: a word a site, a block an invocation', gpu, 4, {
      STEPS: 1,
      BLOCKS: 1,
    }),
    await generator(
      `generator: ${blocks} blocks a cell (Gibbs needs ${round(needed)}), Gibbs's grid`,
      gpu,
      32,
      {
        STEPS: TUNINGS[gpu.tuning].maxLines,
        BLOCKS: blocks,
      },
    ),
  ];
  const rates = await race(contenders);
  return [1, 2].map((i) =>
    versus(
      'Gibbs, q = 5, 2048²',
      'M sites/s',
      rates[0] / 1e6,
      contenders[i].name,
      rates[i] / 1e6,
      i === 1 ? 0.75 : undefined,
    ),
  );
}

/** Million updates a second of each [job, engine], which take turns. */
async function ratesOf(pairs) {
  const contenders = [];
  for (const [job, engine] of pairs) {
    contenders.push(await sweeper(String(contenders.length), JOBS[job], engine));
  }
  const rates = await race(contenders, 5);
  contenders.forEach(({ lattice }) => lattice.destroy());
  return rates.map((rate) => rate / 1e6);
}

export async function sweepRows({ engines: { cpu, webgpu } }): Promise<Row[]> {
  const rows = [];
  for (const job of Object.keys(JOBS)) {
    const [onCpu, onDevice] = await ratesOf(
      [cpu, webgpu].filter(Boolean).map((engine) => [job, engine]),
    );
    rows.push({
      job,
      'cpu, M updates/s': round(onCpu),
      'webgpu, M updates/s': onDevice ? round(onDevice) : '',
    });
  }
  return rows;
}

/** bayesImageS runs at 512², where it is no slower than on our larger lattices. */
function peerRates() {
  const gibbs = `mask <- matrix(1, 512, 512); around <- getNeighbors(mask, c(2, 2, 0, 0)); blocks <- getBlocks(mask, 2)
    for (q in c(2, 5)) give(20 * 512^2 / 1e6 / timed(mcmcPottsNoData(log(1 + sqrt(q)), q, around, blocks, 20)))`;
  const clusters = `x <- potts(packPotts(matrix(1, 1024, 1024), 2), c(0, 0, log(1 + sqrt(2))), 10)
    give(10 * 1024^2 / 1e6 / timed(potts(x)))`;
  const [two, five] = inR('bayesImageS', gibbs)?.flat() ?? [];
  return { two, five, clusters: inR('potts', clusters)?.[0][0] };
}

export async function latticeRows({ engines: { cpu, webgpu, auto } }): Promise<Row[]> {
  const { two, five, clusters } = peerRates();
  const [ising, potts, , chains, , , wang] = Object.keys(JOBS);
  const all = [
    [potts, webgpu, 'bayesImageS', five, 100],
    [ising, webgpu, 'bayesImageS', two, 200],
    [potts, cpu, 'bayesImageS', five, 30],
    [wang, auto, 'potts', clusters, 4],
    [wang, webgpu, 'potts', clusters, 1.5],
    [chains, webgpu, 'one lattice of 2048²', undefined, 0.7],
    [chains, cpu, 'one lattice of 2048²', undefined, 0.7],
  ].filter(([, engine]) => engine);
  const rates = await ratesOf(all);
  return all.map(([job, engine, name, peer, target], i) => {
    const theirs =
      job === chains ? rates[all.findIndex((own) => own[0] === potts && own[1] === engine)] : peer;
    return versus(`${job}, ${engine.backend}`, 'M updates/s', rates[i], name, theirs, target);
  });
}
