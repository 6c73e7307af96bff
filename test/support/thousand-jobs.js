/** Runs jobs of every kernel on one engine, and prints what is held after each hundred. It needs --expose-gc. */
import { setTimeout as sleep } from 'node:timers/promises';
import * as isinglass from 'isinglass';

const engine = await isinglass.createEngine({ adapter: 'llvmpipe' });
const device = await engine.device();
const tally = { deviceBytes: 0, buffersMade: 0, cancelled: 0, finished: 0 };
const create = device.createBuffer.bind(device);
device.createBuffer = (descriptor) => {
  const buffer = create(descriptor);
  const destroy = buffer.destroy.bind(buffer);
  let { size } = descriptor;
  tally.deviceBytes += size;
  tally.buffersMade++;
  buffer.destroy = () => {
    [tally.deviceBytes, size] = [tally.deviceBytes - size, 0];
    destroy();
  };
  return buffer;
};

const rows = Array.from({ length: 200 }, (_, i) =>
  Array.from(
    { length: 6 },
    (_, j) => Math.sin(i * (j + 1)) + Math.cos(i * i + j) + Math.sin(3 * i),
  ),
);
const ring = Array.from({ length: 12 }, (_, k) => [k, (k + 1) % 12]);
const pair = { nodes: ['a', 'b'], edges: [{ from: 'a', to: 'b', weight: 1 }] };
const store = () => ({ read: () => undefined, write: () => undefined });
const few = { iterations: 6, chains: 2 };
const JOBS = [
  (own) => isinglass.simulatePotts({ shape: [256, 256], q: 3, beta: 1, sweeps: 20, ...own }),
  (own) =>
    isinglass.simulatePotts({
      shape: [64, 64],
      beta: 1,
      sweeps: 5,
      method: 'swendsen-wang',
      checkpoint: store(),
      ...own,
    }),
  (own) => isinglass.scanPotts({ sizes: [4, 8], beta: [0.8], sweeps: 32, method: 'gibbs', ...own }),
  (own) =>
    isinglass.fitLogistic(
      rows,
      rows.map(([first], i) => first + Math.sin(7 * i) > 0),
      { lambdaRatio: 0.5, ...own },
    ),
  (own) => isinglass.learnElasso(rows, { lambda: 0.1, ...own }),
  (own) => isinglass.sampleGraph(pair, { draws: 64, warmup: 10, thin: 1, ...own }),
  (own) => isinglass.segment(rows, { classes: 2, method: 'dmh', ...few, ...own }),
  (own) =>
    isinglass.infer(isinglass.ergmModel({ edges: ring }, { terms: 'edges' }), {
      sweeps: 1,
      ...few,
      ...own,
    }),
  (own) => isinglass.sampleComPoisson({ logRate: 1, nu: 0.7, draws: 1000, ...own }),
];

async function runJob(index) {
  // Every third is cancelled, at moments from before its start to about its end.
  const signal =
    index % 10 < 3
      ? index % 10 === 0
        ? AbortSignal.abort()
        : AbortSignal.timeout(index % 23)
      : undefined;
  try {
    await JOBS[index % JOBS.length]({ engine, signal });
    tally.finished++;
  } catch (error) {
    if (error.code !== 'cancelled') {
      throw error;
    }
    tally.cancelled++;
  }
}

const rounds = [];
for (let first = 0; first < 1000; first += 100) {
  for (let index = first; index < first + 50; index++) {
    await runJob(index);
  }
  for (let index = first + 50; index < first + 100; index += 10) {
    await Promise.all(Array.from({ length: 10 }, (_, k) => runJob(index + k)));
  }
  for (let turn = 0; turn < 3; turn++) {
    globalThis.gc();
    await sleep(20);
  }
  const { heapUsed, external, rss } = process.memoryUsage();
  rounds.push({ deviceBytes: tally.deviceBytes, heap: heapUsed, arrays: external, resident: rss });
}
console.log(JSON.stringify({ ...tally, rounds }));
engine.destroy();
