/**
 * What each kernel asks of a device, which is the same on any: dispatches, read-backs and bytes. A
 * dispatch counts each buffer that is bound to it once, and twice if it may write to it.
 */
import {
  createEngine,
  createLattice,
  createLogisticBatch,
  ocaLogLikelihood,
  sampleGraph,
  segment,
} from '../src/index.js';
import { normalMatrix } from '../test/support/random.js';
import { round, type Row } from './harness.js';
import { denseProblem } from './logistic.js';

/** That of a mid-range card, in bytes a nanosecond. */
const BANDWIDTH = 500;

function meter(gpu) {
  const [sizes, totals] = [new WeakMap(), { bytes: 0 }];
  const { bind, execute } = gpu;
  gpu.bind = (pipeline, buffers) => {
    const kernel = bind.call(gpu, pipeline, buffers);
    sizes.set(
      kernel,
      pipeline.buffers.reduce(
        (total, { name, type }) => total + buffers[name].size * (type === 'storage' ? 2 : 1),
        0,
      ),
    );
    return kernel;
  };
  function* counted(commands) {
    for (const command of commands) {
      totals.bytes += command.kernel
        ? sizes.get(command.kernel)
        : 2 * command.bytes || command.clear.size;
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

async function product(engine, call) {
  const { x, labels, weights } = denseProblem();
  const batch = await createLogisticBatch(x, labels, { engine });
  await batch.gradient(weights);
  return { steps: 1, updates: x.data.length * weights.shape[1], run: () => call(batch, weights) };
}

const JOBS = {
  'Gibbs, q = 2 (a site)': (engine) => sweeps(engine, 2, 'gibbs'),
  'Gibbs, q = 5 (a site)': (engine) => sweeps(engine, 5, 'gibbs'),
  'Swendsen-Wang, q = 2 (a site)': (engine) => sweeps(engine, 2, 'swendsen-wang'),
  'hidden labels, 5 classes (a site)': (engine) => ({
    ...{ steps: 20, updates: 512 ** 2 },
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
          { shape, data: data.map((own) => own > 0) },
          { q: 2, beta: 1, future: 6, engine },
        ),
    };
  },
  'gradient (an entry of a problem)': (engine) =>
    product(engine, (batch, weights) => batch.gradient(weights)),
  'Hessian-vector product (the same)': (engine) =>
    product(engine, (batch, weights) => batch.hessianVector(weights, weights)),
};

export async function trafficRows({ engines }): Promise<Row[]> {
  if (!engines.webgpu) {
    return [];
  }
  const engine = await createEngine({ backend: 'webgpu', overrides: { tuning: 'hardware' } });
  const read = meter(await engine.open());
  const rows = [];
  for (const [job, prepare] of Object.entries(JOBS)) {
    const { steps, updates, run } = await prepare(engine);
    const before = read();
    await run();
    const used = (name) => read()[name] - before[name];
    const bytes = used('bytes') / steps / updates;
    rows.push({
      ...{
        job,
        steps,
        dispatches: used('dispatches'),
        'read-backs': used('readBacks'),
        'bytes an update': round(bytes),
      },
      [`model: updates/ns at ${BANDWIDTH} GB/s`]: round(BANDWIDTH / bytes),
    });
  }
  engine.destroy();
  return rows;
}
