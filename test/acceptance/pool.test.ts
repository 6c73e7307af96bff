/** The life of the pool, in processes of their own. */
import { expect, test } from 'vitest';
import { report, runModule } from '../support/processes.js';

const PRELUDE = `
  import { createEngine, crossValidate, fitLogistic, simulatePotts } from 'isinglass';
  const workers = [];
  process.on('worker', (worker) => workers.push(worker));
  const engine = await createEngine({ backend: 'cpu', threads: 3 });
  const x = Array.from({ length: 400 }, (_, i) => [Math.sin(i), Math.cos(3 * i), Math.sin(7 * i)]);
  const y = x.map(([a, b], i) => a - b + Math.sin(i * i) > 0);
  const folds = { family: 'logistic', lambdaCount: 5, folds: 200, seed: 1 };
  const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
`;

/** What a program prints as JSON. It must end by itself, in silence. */
function outputOf(program, env) {
  const { status, stdout, stderr } = runModule(PRELUDE + program, { env, timeout: 100_000 });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

test('small jobs start no worker', () => {
  const program = `
    for (let seed = 0; seed < 100; seed++) {
      await simulatePotts({ shape: [16, 16], beta: 1, chains: 4, sweeps: 20, seed, engine });
    }
    await fitLogistic(x, y, { engine });
    await sleep(50);
    console.log(workers.length);
  `;
  expect(outputOf(program)).toBe(0);
});

test('jobs of all kinds share the same workers, which end when they are idle and come back', () => {
  const program = `
    const large = { shape: [1024, 1024], beta: 1, sweeps: 400, seed: 1, engine };
    const runs = [await simulatePotts(large), await crossValidate(x, y, { ...folds, engine })];
    const started = workers.length;
    const keepAlive = setInterval(() => undefined, 1000);
    await Promise.all(workers.map((worker) => new Promise((end) => worker.on('exit', end))));
    clearInterval(keepAlive);
    runs.push(await simulatePotts(large));
    console.log(JSON.stringify([started, workers.length, runs[2].checksum === runs[0].checksum]));
  `;
  expect(outputOf(program)).toEqual([2, 4, true]);
});

test('the tasks of a worker that dies are done by the caller', () => {
  const program = `
    const alone = await crossValidate(x, y, { ...folds, engine: await createEngine({ threads: 1 }) });
    let killed = 0;
    process.on('worker', (worker) => worker.once('message', () => (killed++, worker.terminate())));
    const onProgress = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, killed ? 0 : 110);
    const { cv } = await crossValidate(x, y, { ...folds, engine, onProgress });
    console.log(JSON.stringify([killed > 0, String(cv.mean) === String(alone.cv.mean)]));
  `;
  expect(outputOf(program)).toEqual([true, true]);
});

test('a lattice whose worker dies is an error or is right, and never hangs', () => {
  const program = `
    const model = { shape: [1024, 1024], beta: 1, sweeps: 600, seed: 1 };
    const onProgress = ({ done }) => done > 200 && workers.forEach((worker) => worker.terminate());
    const outcome = await simulatePotts({ ...model, engine, onProgress }).catch((error) => error);
    const { checksum } = await simulatePotts({ ...model, engine });
    console.log(JSON.stringify([workers.length, outcome.code ?? outcome.checksum === checksum]));
  `;
  expect([
    [2, 'thread-lost'],
    [2, true],
  ]).toContainEqual(outputOf(program));
});

test('a lattice that has lost a worker goes on from whole sweeps', () => {
  const program = `
    const { createLattice } = await import('isinglass');
    const model = { shape: [1024, 1024], beta: 1, seed: 1, engine };
    const lattice = await createLattice(model);
    const onProgress = ({ done }) => done > 200 && workers.forEach((worker) => worker.terminate());
    await lattice.sweep(600, { onProgress }).catch(() => undefined);
    await lattice.sweep(1);
    const unbroken = await simulatePotts({ ...model, sweeps: lattice.sweepsDone });
    console.log(Buffer.compare((await lattice.labels())[0], unbroken.labels[0]));
  `;
  expect(outputOf(program)).toBe(0);
});

test('a Slurm allocation limits the default, and the option overrides it', () => {
  const program = `console.log(JSON.stringify([(await createEngine()).threads, engine.threads]));`;
  expect(outputOf(program, { SLURM_CPUS_PER_TASK: '1' })).toEqual([1, 3]);
});

test('--threads changes the threads of a command, and not its result', () => {
  const command = 'simulate --shape 1024x1024 --beta 1 --sweeps 800 --seed 1 --backend cpu'.split(
    ' ',
  );
  const [one, two] = [1, 2].map((threads) => report([...command, '--threads', threads]));
  expect([one.run.threads, two.run.threads, two.checksum]).toEqual([1, 2, one.checksum]);
});

test('a worker decodes a large PNG, and a damaged one is refused as ever', () => {
  const program = `
    import { encode } from 'fast-png';
    import { readImage } from 'isinglass/io';
    const data = Uint16Array.from({ length: 1100 * 1000 }, (_, i) => (i * i) % 65521);
    const file = encode({ width: 1000, height: 1100, depth: 16, channels: 1, data }, { zlib: { level: 1 } });
    const image = await readImage(file);
    file[file.length >> 1] ^= 1;
    const { code } = await readImage(file).catch((error) => error);
    const isEqual = data.every((value, i) => image.data[i] === value);
    console.log(JSON.stringify([workers.length, image.shape, isEqual, code]));
  `;
  expect(outputOf(program)).toEqual([1, [1100, 1000], true, 'invalid-file']);
});
