/**
 * The host's own time under `webgpu`, as a share of the one-thread CPU backend's. Its inverse is the
 * most that any GPU could gain.
 *
 * A software adapter computes in this process, partly inside `submit`, so no clock can tell its time
 * from the host's. So a job runs once on the real adapter, with its read-backs recorded. It then runs
 * on Dawn's null backend, which checks and encodes every call but computes nothing, and is given those
 * bytes. That run must reach the same result, and all CPU time of the process in it is the host's.
 */
import { learnElasso } from '../src/graphs/index.js';
import { createEngine, crossValidate } from '../src/index.js';
import { uniforms, wordCounts } from '../test/support/random.js';
import { round, type Row } from './harness.js';
import { correlatedMatrix, RESPONSES } from './regression-problems.js';

/** The first run is mostly compiling. */
const REPEATS = 3;

function folds(family, makeMatrix) {
  return () => {
    const x = makeMatrix();
    const y = RESPONSES[family](x, uniforms(11));
    return (engine) => crossValidate(x, y, { family, seed: 1, engine });
  };
}

/** Each node leans on three that come before it. */
function network(rows, nodes, options = {}) {
  return () => {
    const [uniform, data] = [uniforms(1), new Float64Array(rows * nodes)];
    for (let at = 0; at < data.length; at++) {
      const before = (lag) => (at % nodes >= lag ? data[at - lag] : 0);
      const odds = Math.exp(-1.5 + 1.5 * before(1) + 0.8 * before(4) - 0.5 * before(9));
      data[at] = Number(uniform() < odds / (1 + odds));
    }
    return (engine) => learnElasso({ shape: [rows, nodes], data }, { ...options, engine });
  };
}

const MATRICES = {
  'tall, 20,000 × 300': () => correlatedMatrix(20_000, 300, 0.5, 1),
  'wide, 700 × 10,000': () => correlatedMatrix(700, 10_000, 0.3, 1),
  'sparse, 2,500 × 6,000': () => wordCounts(2500, 6000, 30, 1).x,
};

const JOBS = {
  ...Object.fromEntries(
    ['logistic', 'gaussian'].flatMap((family) =>
      Object.entries(MATRICES).map(([shape, x]) => [
        `10-fold ${family}, ${shape}`,
        folds(family, x),
      ]),
    ),
  ),
  'eLasso, 3,000 × 200': network(3000, 200),
  'eLasso, 1,000 × 25, 40 resamples': network(1000, 25, { bootstrap: 40, seed: 1 }),
};

/** Node aborts if this is collected while its device lives. */
let nullDawn;

/** An engine on the null backend that plans its work as `gpu` does. */
async function idleEngine({ tuning, maxBufferBytes, hasSubgroups }) {
  nullDawn ??= (await import('webgpu')).create(['backend=null']);
  const adapter = await nullDawn.requestAdapter();
  const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
  const requiredLimits = { maxBufferSize, maxStorageBufferBindingSize };
  const device = await adapter.requestDevice({ requiredLimits });
  const overrides = { tuning, maxBufferBytes, hidesSubgroups: !hasSubgroups };
  return createEngine({ device, threads: 1, overrides });
}

/** Runs a job, and shows `visit` the bytes of each read-back, with its number. */
async function watchingReads(engine, job, visit) {
  const gpu = await engine.open();
  let count = 0;
  gpu.read = async (buffer, target) => {
    const at = count++;
    await Object.getPrototypeOf(gpu).read.call(gpu, buffer, target);
    visit(new Uint8Array(target.buffer, target.byteOffset, target.byteLength), at);
    return target;
  };
  return job(engine).finally(() => delete gpu.read);
}

async function leastCpuSeconds(run) {
  let [least, result] = [Infinity, undefined];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const start = process.cpuUsage();
    result = await run();
    const { user, system } = process.cpuUsage(start);
    least = Math.min(least, (user + system) / 1e6);
  }
  return { seconds: least, result };
}

function choicesOf({ cv, nodeLambdas, edges }) {
  const ends = edges?.map(({ from, to, stability }) => [from, to, stability]);
  return JSON.stringify([cv?.lambdaMin, cv?.lambda1se, nodeLambdas, ends]);
}

export async function hostShareRows({ engines }): Promise<Row[]> {
  if (!engines.webgpu) {
    return [];
  }
  const real = await createEngine({ backend: 'webgpu', threads: 1 });
  const gpu = await real.open();
  const idle = await idleEngine(gpu);
  const rows = [];
  for (const [name, prepare] of Object.entries(JOBS)) {
    const [job, reads, before] = [prepare(), [], { ...gpu.counters }];
    const result = await watchingReads(real, job, (bytes, at) => (reads[at] = bytes.slice()));
    const cpu = await leastCpuSeconds(() => job(engines.cpu));
    const host = await leastCpuSeconds(() =>
      watchingReads(idle, job, (bytes, at) => bytes.set(reads[at])),
    );
    if (
      JSON.stringify(host.result.cv ?? host.result.edges) !==
      JSON.stringify(result.cv ?? result.edges)
    ) {
      throw new Error(`The replay of ${name} went another way.`);
    }
    rows.push({
      job: name,
      'cpu, s': round(cpu.seconds),
      'host under webgpu, s': round(host.seconds),
      share: round(host.seconds / cpu.seconds),
      dispatches: gpu.counters.dispatches - before.dispatches,
      'read-backs': reads.length,
      'same choices': choicesOf(result) === choicesOf(cpu.result) ? 'yes' : 'NO',
      'with the adapter, s': round(result.run.seconds),
    });
  }
  [real, idle].forEach((engine) => engine.destroy());
  return rows;
}
