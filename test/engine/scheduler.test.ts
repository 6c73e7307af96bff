/** Placement, progress, cancelling and recovery, on real devices. */
import { describe, expect, test } from 'vitest';
import { describeRun } from '../../src/cli/shared/output.js';
import {
  CancelledError,
  createEngine,
  createLattice,
  createLogisticBatch,
  segment,
  simulatePotts,
} from '../../src/index.js';
import { reportLate } from '../support/late-device.js';
import { ADAPTERS, BACKENDS, engineOn, engineWithBug, ownEngine } from '../support/engines.js';

const SMALL = { shape: [40, 70], beta: 0.8, seed: 1 };
/** A hundred sweeps take over half a second of the CPU's time, and a quarter of that of llvmpipe's. */
const LARGE = { shape: [2048, 2048], beta: 0.8, seed: 1 };
/** The device then has the advantage on any machine. */
const ONE_THREAD = { threads: 1 };

async function checksumOn(backend, options) {
  return (await simulatePotts({ ...options, engine: await engineOn(backend) })).checksum;
}

describe('auto', () => {
  test('runs a tiny job on the CPU without opening a device', async () => {
    const engine = await ownEngine();
    const { run } = await simulatePotts({ ...SMALL, sweeps: 10, engine });
    expect(run).toMatchObject({ backend: 'cpu', adapter: null, seed: 1, verified: false });
    expect(engine.openGpu).toBeUndefined();
  });

  test('runs a large job on the better adapter', async () => {
    const engine = await ownEngine(ONE_THREAD);
    const { run } = await simulatePotts({ ...LARGE, sweeps: 200, engine });
    expect(run).toMatchObject({ backend: 'webgpu', adapter: 'llvmpipe' });
  });

  test('moves a lattice once many small calls have added up, with no change of result', async () => {
    const lattice = await createLattice({ ...LARGE, engine: await ownEngine(ONE_THREAD) });
    // One sweep is too short to be moved while it runs, however loaded the machine is.
    const backends = [(await lattice.sweep(1)).run.backend];
    while (!backends.includes('webgpu') && backends.length < 100) {
      backends.push((await lattice.sweep(10)).run.backend);
    }
    expect([...new Set(backends)]).toEqual(['cpu', 'webgpu']);
    const unbroken = await simulatePotts({
      ...LARGE,
      sweeps: 1 + 10 * (backends.length - 1),
      engine: await engineOn('llvmpipe'),
    });
    expect(Buffer.compare((await lattice.labels())[0], unbroken.labels[0])).toBe(0);
  });

  test('leaves a device that turns out slower than guessed, in the middle of a call', async () => {
    const device = await (await ownEngine({ adapter: 'SwiftShader' })).device();
    const engine = await ownEngine({ backend: 'auto', device, ...ONE_THREAD });
    await engine.device();
    // Taken for a GPU, SwiftShader is guessed to be fifty times as fast as the CPU.
    Object.assign(engine.openGpu.adapter, { kind: 'hardware' });
    const job = { ...LARGE, shape: [1024, 1024], sweeps: 200, method: 'swendsen-wang' };
    const { checksum, run } = await simulatePotts({ ...job, engine });
    expect(checksum).toBe(await checksumOn('cpu', job));
    expect(engine.openGpu.counters.dispatches).toBeGreaterThan(0);
    expect(engine.openGpu.counters.dispatches).toBeLessThan((7 * job.sweeps) / 3);
    expect(run.backendSeconds.webgpu).toBeGreaterThan(0);
    expect(run.backendSeconds.cpu + run.backendSeconds.webgpu).toBeCloseTo(run.seconds, 9);
    expect(describeRun(run)).toMatch(/^Ran on WebGPU \(SwiftShader\) for .* s and on the CPU for/);
  });

  test('with verify, uses the device even for a tiny job', async () => {
    const { run } = await simulatePotts({
      ...SMALL,
      sweeps: 1,
      engine: await ownEngine({ verify: true }),
    });
    expect(run).toMatchObject({ backend: 'webgpu', verified: true });
  });

  test('takes to the CPU what cannot be split finely enough, where webgpu refuses it', async () => {
    const overrides = { maxBufferBytes: 4096 };
    const job = { ...LARGE, shape: [2, 2000], sweeps: 1 };
    const forced = await ownEngine({ backend: 'webgpu', overrides });
    await expect(simulatePotts({ ...job, engine: forced })).rejects.toMatchObject({
      code: 'too-large',
    });
    const { run, warnings } = await simulatePotts({
      ...job,
      engine: await ownEngine({ verify: true, overrides }),
    });
    expect(run.backend).toBe('cpu');
    expect(warnings).toContainEqual(
      expect.stringMatching(/resumed on the CPU.*binds at most 4 KiB/),
    );
  });
});

describe('a device that fails', () => {
  test('midway under auto is replaced, and the lattice ends as if nothing had happened', async () => {
    const engine = await ownEngine(ONE_THREAD);
    const device = await engine.device();
    const job = { ...LARGE, sweeps: 600 };
    const onProgress = ({ done }) => done > 0 && device.destroy();
    const { checksum, warnings, run } = await simulatePotts({ ...job, engine, onProgress });
    expect(warnings).toContainEqual(expect.stringMatching(/resumed.*was lost/));
    expect(run.backend).toBe('webgpu');
    expect(checksum).toBe(await checksumOn('llvmpipe', job));
  });

  test.each(ADAPTERS)(
    'and was the caller’s (%s) leaves the CPU to replay the calls so far',
    async (adapter) => {
      const device = await (await ownEngine({ adapter })).device();
      const calls = async (engine, between) => {
        const lattice = await createLattice({ ...SMALL, engine });
        await lattice.sweep(3);
        await lattice.setParameters({ beta: 1.2 });
        await lattice.sweep(2, { method: 'swendsen-wang' });
        // The replay must end with these, which no logged sweep has.
        await lattice.setParameters({ beta: 0.4 });
        between?.();
        return { ...(await lattice.sweep(2)), labels: await lattice.labels() };
      };
      const broken = await calls(await ownEngine({ backend: 'auto', verify: true, device }), () =>
        device.destroy(),
      );
      const { labels, matches } = await calls(await engineOn('cpu'));
      expect(broken).toMatchObject({ labels, matches, run: { backend: 'cpu' } });
      expect(broken.warnings).toContainEqual(expect.stringMatching(/lost/));
    },
  );

  test('to allocate under auto sends the job to the CPU', async () => {
    const engine = await ownEngine({ backend: 'auto', verify: true, adapter: 'llvmpipe' });
    const device = await engine.device();
    const allocate = device.createBuffer.bind(device);
    device.createBuffer = (options) => allocate({ ...options, size: 2 ** 40 });
    const job = { ...SMALL, sweeps: 3 };
    const { checksum, run, warnings } = await simulatePotts({ ...job, engine });
    expect([checksum, run.backend]).toEqual([await checksumOn('cpu', job), 'cpu']);
    expect(warnings).toContainEqual(expect.stringMatching(/resumed on the CPU/));
  });

  test('under webgpu is an error, never a silent fallback', async () => {
    const engine = await ownEngine({ backend: 'webgpu' });
    const batch = await createLogisticBatch([[1], [2]], [0, 1], { engine });
    await batch.loss([0]);
    (await engine.device()).destroy();
    await expect(batch.loss([0])).rejects.toMatchObject({
      name: 'EngineError',
      code: 'device-lost',
    });
    expect((await batch.loss([0])).loss[0]).toBeCloseTo(Math.LN2, 6);
  });
});

describe.each(BACKENDS)('on %s', (backend) => {
  test('progress rises to the total', async () => {
    const seen = [];
    await simulatePotts({
      ...SMALL,
      sweeps: 300,
      engine: await engineOn(backend),
      onProgress: (p) => seen.push(p),
    });
    expect(seen.at(-1)).toEqual({ done: 300, total: 300, unit: 'sweeps' });
    expect(seen.map(({ done }) => done)).toEqual(
      seen.map(({ done }) => done).sort((a, b) => a - b),
    );
  });

  test('a timer can cancel a long call, and the lattice goes on from a whole sweep', async () => {
    const lattice = await createLattice({ ...SMALL, engine: await engineOn(backend) });
    await lattice.sweep(1);
    const error = await lattice
      .sweep(5e6, { signal: AbortSignal.timeout(100) })
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CancelledError);
    await lattice.sweep(1);
    const unbroken = await simulatePotts({
      ...SMALL,
      sweeps: lattice.sweepsDone,
      engine: await engineOn('cpu'),
    });
    expect(await lattice.labels()).toEqual(unbroken.labels);
  });

  test('an error in onProgress stops the job', async () => {
    const onProgress = () => {
      throw new RangeError('mine');
    };
    const job = { ...SMALL, sweeps: 5e6, onProgress, engine: await engineOn(backend) };
    await expect(simulatePotts(job)).rejects.toThrow('mine');
  });

  test('concurrent jobs do not disturb each other', async () => {
    const jobs = [1, 2, 3, 4].map((seed) => ({ ...SMALL, seed, sweeps: 50 * seed }));
    const together = await Promise.all(jobs.map((job) => checksumOn(backend, job)));
    expect(together).toEqual(await Promise.all(jobs.map((job) => checksumOn('cpu', job))));
  });
});

test('1,000 sweeps need one read-back, in submissions that are neither one nor one a sweep', async () => {
  const engine = await ownEngine({ adapter: 'llvmpipe' });
  const lattice = await createLattice({ ...LARGE, shape: [256, 256], engine });
  await lattice.sweep(1000);
  const { readBacks, dispatches, submissions } = engine.openGpu.counters;
  expect({ readBacks, dispatches }).toEqual({ readBacks: 1, dispatches: 2000 });
  expect(submissions).toBeGreaterThan(1);
  expect(submissions).toBeLessThan(100);
});

describe('a device that answers 100 ms late', () => {
  async function lateEngine(options) {
    const device = await (await ownEngine({ adapter: 'llvmpipe' })).device();
    return ownEngine({ device: reportLate(device, 100), ...options });
  }

  test('is given the next submission before it has answered, and is waited for once', async () => {
    const engine = await lateEngine();
    const { queue } = await engine.device();
    const whenDone = queue.onSubmittedWorkDone;
    const inFlight = { now: 0, most: 0 };
    queue.onSubmittedWorkDone = () => {
      inFlight.most = Math.max(inFlight.most, ++inFlight.now);
      return whenDone().then(() => void inFlight.now--);
    };
    const job = { ...LARGE, sweeps: 100 };
    expect((await simulatePotts({ ...job, engine })).checksum).toBe(await checksumOn('cpu', job));
    expect(engine.openGpu.latencySeconds).toBeGreaterThan(0.09);
    expect(inFlight.most).toBeGreaterThan(2);

    // A call that waited for a completion before its read-back would now never end.
    const batch = await createLogisticBatch([[1], [2]], [0, 1], { engine });
    queue.onSubmittedWorkDone = () => new Promise(() => undefined);
    expect((await batch.loss([0])).loss[0]).toBeCloseTo(Math.LN2, 6);
  });

  test('is not given short steps under auto', async () => {
    const engine = await lateEngine({ backend: 'auto', ...ONE_THREAD });
    await engine.device();
    Object.assign(engine.openGpu.adapter, { kind: 'hardware' });
    const image = { shape: [100, 100], data: new Float64Array(1e4).map((_, i) => Math.sin(i)) };
    const options = { classes: 2, beta: 0.5, iterations: 300, chains: 1, seed: 1, engine };
    expect((await segment(image, options)).run.backend).toBe('cpu');
  });
});

test('pipelines are made without blocking, and one that fails is an error of the device', async () => {
  const engine = await engineWithBug('llvmpipe', '@compute', '@compute @compute');
  const job = { ...SMALL, sweeps: 1 };
  await expect(simulatePotts({ ...job, engine })).rejects.toMatchObject({ code: 'device-error' });
  const healthy = await ownEngine({ adapter: 'llvmpipe' });
  (await healthy.device()).createComputePipeline = undefined;
  expect((await simulatePotts({ ...job, engine: healthy })).run.backend).toBe('webgpu');
  expect(healthy.openGpu.compileSeconds).toBeGreaterThan(0);
});

test('the caller’s device outlives the engine', async () => {
  const device = await (await ownEngine({ adapter: 'llvmpipe' })).device();
  const first = await createEngine({ device });
  first.destroy();
  await expect(simulatePotts({ ...SMALL, sweeps: 1, engine: first })).rejects.toMatchObject({
    code: 'destroyed',
  });
  const { run } = await simulatePotts({ ...SMALL, sweeps: 1, engine: await ownEngine({ device }) });
  expect(run.adapter).toBe('llvmpipe');
});

test.each([
  [{ backend: 'cuda' }, 'invalid-option', /"auto", "webgpu", "cpu"/],
  [{ threads: 0 }, 'invalid-option', /threads must be a whole number from 1/],
  [{ device: {} }, 'invalid-option', /GPUDevice/],
  [{ adapter: 'abacus' }, 'no-adapter', /found SwiftShader, llvmpipe/],
])('createEngine(%j) is refused', async (options, code, message) => {
  await expect(createEngine(options)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test('memoryLimit is kept', async () => {
  const engine = await ownEngine({ memoryLimit: 1e6 });
  await expect(createLattice({ ...LARGE, engine })).rejects.toMatchObject({ code: 'too-large' });
});
