/** Sweeps on both backends, and Gibbs against kernels that only draw random numbers. */
import generatorSource from '../shaders/bench/generator.wgsl';
import threefry from '../shaders/common/threefry.wgsl';
import { BufferSet } from '../src/engine/buffers.js';
import { Pacer } from '../src/engine/commands.js';
import { createLattice, criticalBeta } from '../src/index.js';
import { TUNINGS } from '../src/kernels/lattice/gpu/shaders.js';
import { Threefry } from '../src/math/threefry.js';
import { race, round, type Contender, type Row } from './harness.js';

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

/** The blocks that 32 sites really need on average, counted on the CPU path. */
async function blocksPerCell(cpu) {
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
  return (32 * blocks) / lattice.sites;
}

/** Two dispatches a sweep, like Gibbs, each making one output for every `sitesEach` sites. */
async function generator(name, gpu, sitesEach, constants): Promise<Contender> {
  const outputs = SITES / 2 / sitesEach;
  const output = await new BufferSet(gpu).zeros('output', outputs);
  const pipeline = await gpu.compile({
    name: 'generator',
    sources: [threefry, generatorSource],
    constants,
  });
  const kernel = await gpu.guard(() => gpu.bind(pipeline, { output }));
  const commands = Array.from({ length: 2 * GENERATOR_SWEEPS }, (_, sweep) => ({
    kernel,
    params: { sweep },
    invocations: outputs / constants.STEPS,
    cost: constants.STEPS * constants.BLOCKS,
  }));
  const pacer = new Pacer();
  return { name, work: SITES * GENERATOR_SWEEPS, run: () => gpu.execute(commands, pacer) };
}

export async function generatorRows({ webgpu, cpu }): Promise<Row[]> {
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
  return contenders.map(({ name }, i) => ({
    job: 'q = 5, 2048², on the adapter',
    contender: name,
    'M sites/s': round(rates[i] / 1e6),
    'Gibbs ÷ this': round(rates[0] / rates[i]),
  }));
}

export async function sweepRows(engines): Promise<Row[]> {
  const rows = [];
  for (const [job, options] of Object.entries(JOBS)) {
    const contenders = [];
    for (const [name, engine] of Object.entries(engines)) {
      contenders.push(await sweeper(name, options, engine));
    }
    const rates = await race(contenders);
    contenders.forEach(({ name, lattice }, i) => {
      rows.push({
        job,
        contender: name,
        'M updates/s': round(rates[i] / 1e6),
        '÷ cpu': round(rates[i] / rates[0]),
      });
      lattice.destroy();
    });
  }
  return rows;
}
