/**
 * What each kernel asks of a device, which is the same on any: dispatches, read-backs and bytes. A
 * dispatch counts each buffer that is bound to it once, and twice if it may write to it. Those of
 * linear models share scratch buffers and read tiles more than once, and have a model of their own.
 */
import { assemble, reflect } from '../src/engine/shader.js';
import {
  createEngine,
  createLattice,
  createLogisticBatch,
  ocaLogLikelihood,
  sampleGraph,
  segment,
} from '../src/index.js';
import { sum } from '../src/math/vector.js';
import { normalMatrix, wordCounts } from '../test/support/random.js';
import { round, type Row } from './harness.js';
import { linearTraffic } from './linear-traffic.js';

/** That of a mid-range card, in bytes a nanosecond. */
const BANDWIDTH = 500;

/** The same card's multiply-adds a nanosecond. */
const ARITHMETIC = 10_000;

function meter(gpu) {
  const [kernels, totals] = [new WeakMap(), { dispatches: 0, least: 0, most: 0 }];
  const { prepare, execute } = gpu;
  const ofLinear = linearTraffic();
  gpu.prepare = async (shader, bound) => {
    const kernel = await prepare.call(gpu, shader, bound);
    const { buffers } = reflect(assemble(shader));
    kernels.set(kernel, {
      name: shader.name,
      sizes: Object.fromEntries(buffers.map(({ name }) => [name, bound[name].size])),
      bytes: sum(buffers.map(({ name, type }) => bound[name].size * (type === 'storage' ? 2 : 1))),
    });
    return kernel;
  };
  function trafficOf(command) {
    if (!command.kernel) {
      return { least: 2 * command.bytes || command.clear.size };
    }
    const { name, sizes, bytes } = kernels.get(command.kernel);
    return ofLinear(name, sizes, command) ?? { least: bytes };
  }
  function* counted(commands) {
    for (const command of commands) {
      const { least, most = 0 } = trafficOf(command);
      // The device's own count includes the cuts that a slow adapter needs.
      totals.dispatches += command.kernel ? 1 : 0;
      totals.least += least;
      totals.most += most;
      yield command;
    }
  }
  gpu.execute = (commands, ...rest) => execute.call(gpu, counted(commands), ...rest);
  return () => ({ ...gpu.counters, ...totals });
}

async function sweeps(engine, q, method) {
  const lattice = await createLattice({ shape: [1024, 1024], q, beta: 1, seed: 1, engine });
  await lattice.sweep(1, { method });
  return { steps: 20, updates: 1024 ** 2, run: () => lattice.sweep(20, { method }) };
}

/** An update is one stored entry in one problem, and takes a multiply-add in each direction. */
async function product(engine, x, problems, operation = 'gradient') {
  const [rows, columns] = x.shape;
  const data = new Uint8Array(rows * problems).map((_, at) => at % 2);
  const batch = await createLogisticBatch(x, { shape: [rows, problems], data }, { engine });
  const weights = normalMatrix(columns, problems, 3, 0.05);
  const run = () =>
    operation === 'gradient' ? batch.gradient(weights) : batch.hessianVector(weights, weights);
  // The batch keeps the curvatures at these weights.
  await batch.loss(weights);
  return { steps: 1, updates: x.data.length * problems, multiplyAdds: 2, run };
}

const tall = () => normalMatrix(8192, 512, 1);
const words = () => wordCounts(10_000, 5000, 50, 1).x;

const JOBS = {
  'Gibbs, q = 2 (a site)': (engine) => sweeps(engine, 2, 'gibbs'),
  'Gibbs, q = 5 (a site)': (engine) => sweeps(engine, 5, 'gibbs'),
  'Swendsen-Wang, q = 2 (a site)': (engine) => sweeps(engine, 2, 'swendsen-wang'),
  'hidden labels, 5 classes (a site)': (engine) => ({
    steps: 20,
    updates: 512 ** 2,
    run: () =>
      segment(normalMatrix(512, 512, 1), {
        classes: 5,
        beta: 1,
        iterations: 20,
        chains: 1,
        engine,
      }),
  }),
  'network Gibbs, a ring (a node)': (engine) => {
    const nodes = Array.from({ length: 1000 }, (_, i) => `n${i}`);
    const edges = nodes.map((from, i) => ({ from, to: nodes.at(i - 1), weight: 0.5 }));
    return {
      steps: 20,
      updates: 1000 * 256,
      run: () => sampleGraph({ nodes, edges }, { draws: 256, chains: 256, warmup: 20, engine }),
    };
  },
  'ordered likelihood, 6 later sites (a site)': (engine) => {
    const { shape, data } = normalMatrix(256, 256, 1);
    return {
      steps: 1,
      updates: 256 ** 2,
      run: () =>
        ocaLogLikelihood(
          { shape, data: data.map((value) => value > 0) },
          { q: 2, beta: 1, future: 6, engine },
        ),
    };
  },
  'gradient, 8192 × 512, 12 problems (an entry of a problem)': (engine) =>
    product(engine, tall(), 12),
  'the same, 64 problems': (engine) => product(engine, tall(), 64),
  'Hessian-vector product, the same': (engine) => product(engine, tall(), 64, 'hessianVector'),
  'gradient, 1024 × 256, 2048 problems': (engine) =>
    product(engine, normalMatrix(1024, 256, 1), 2048),
  'gradient, word counts, 12 problems': (engine) => product(engine, words(), 12),
  'the same, 128 problems': (engine) => product(engine, words(), 128),
};

export async function trafficRows({ engines }): Promise<Row[]> {
  if (!engines.webgpu) {
    return [];
  }
  const engine = await createEngine({ backend: 'webgpu', overrides: { tuning: 'hardware' } });
  const read = meter(await engine.open());
  const rows = [];
  for (const [job, prepare] of Object.entries(JOBS)) {
    const { steps, updates, multiplyAdds = 0, run } = await prepare(engine);
    const before = read();
    await run();
    const used = (name) => read()[name] - before[name];
    const [least, most] = ['least', 'most'].map((name) => used(name) / steps / updates);
    rows.push({
      job,
      steps,
      dispatches: used('dispatches'),
      'read-backs': used('readBacks'),
      'bytes an update': round(least),
      'with no cache': most > 0 ? round(most) : '',
      [`model: updates/ns at ${BANDWIDTH} GB/s`]: round(
        Math.min(BANDWIDTH / least, ARITHMETIC / multiplyAdds),
      ),
    });
  }
  engine.destroy();
  return rows;
}
