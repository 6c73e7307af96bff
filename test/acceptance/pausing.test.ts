import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Job } from '../../src/engine/job.js';
import { CancelledError, crossValidate, fitLogistic } from '../../src/index.js';
import { Batcher } from '../../src/kernels/linear/batcher.js';
import { engineOn } from '../support/engines.js';
import { SMALL_JOBS } from '../support/jobs/index.js';
import { noiseMatrix } from '../support/jobs/regression.js';

/** Replaces the clock by one that moves on by `step` whenever it is read. */
function useClock(step) {
  let time = 0;
  const { now } = performance;
  performance.now = () => (time += step);
  const restore = () => void (performance.now = now);
  onTestFinished(restore);
  return restore;
}

/** A result without what depends on the clock. */
function timeless(result) {
  return JSON.stringify(result, (key, value) => (key === 'run' ? undefined : value));
}

test.each(Object.keys(SMALL_JOBS))('a pause at every chance changes no bit: %s', async (name) => {
  const [start, engine] = [await SMALL_JOBS[name](), await engineOn('cpu', { threads: 1 })];
  const results = [];
  for (const step of [0, 1000]) {
    const restore = useClock(step);
    results.push(timeless(await start({ engine })));
    restore();
  }
  expect(results[1]).toBe(results[0]);
});

// A tolerance below the default keeps these fits on the host, with their products on the device.
const STRICT = { tolerance: 1e-10 };

test.each(['cross-validation, square', 'eLasso, bootstrap'])(
  'lanes side by side on a device give the same bits as one lane: %s',
  async (name) => {
    const [start, engine] = [await SMALL_JOBS[name](), await engineOn('llvmpipe')];
    const together = timeless(await start({ ...STRICT, engine }));
    const { run } = Batcher.prototype;
    const spy = vi.spyOn(Batcher.prototype, 'run').mockImplementation(function (count, _, task) {
      return run.call(this, count, 1, task);
    });
    onTestFinished(() => spy.mockRestore());
    expect(timeless(await start({ ...STRICT, engine }))).toBe(together);
    expect(spy.mock.calls.some(([, width]) => width > 1)).toBe(true);
  },
);

test('only one fold of a batch waits for the event loop at a time', async () => {
  const { breathe } = Job.prototype;
  let [waiting, most] = [0, 0];
  vi.spyOn(Job.prototype, 'needsBreath', 'get').mockReturnValue(true);
  vi.spyOn(Job.prototype, 'breathe').mockImplementation(async function () {
    most = Math.max(most, ++waiting);
    await breathe.call(this);
    waiting--;
  });
  onTestFinished(() => vi.restoreAllMocks());
  const x = noiseMatrix(100, 5);
  const y = Array.from({ length: 100 }, (_, i) => x.data[5 * i] + (i % 3));
  const engine = await engineOn('llvmpipe');
  await crossValidate(x, y, { ...STRICT, lambdaCount: 5, seed: 1, engine });
  expect(most).toBe(1);
});

test('jobs that run at once hold the event loop no longer than one, and none is left out', async () => {
  let time = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => time);
  onTestFinished(() => clock.mockRestore());
  await setImmediate();
  const turns = [0];
  const steps = [];
  function* work(name) {
    for (let step = 0; step < 200; step++) {
      time++;
      steps.push(name);
      yield;
    }
  }
  const jobs = Promise.all([...'abcd'].map((name) => new Job().drive(work(name))));
  while (steps.length < 800) {
    await setImmediate();
    turns.push(time);
  }
  await jobs;
  const [first, ...later] = turns.slice(1).map((at, k) => at - turns[k]);
  // The slice in which the jobs begin and their next one fall in the same turn of the loop.
  expect(first).toBeLessThan(75);
  expect(Math.max(...later)).toBeLessThan(50);
  expect(steps.slice(0, 200).filter((name) => name === 'd').length).toBeGreaterThan(10);
});

test('an abort is heard while the input is still being read', async () => {
  const controller = new AbortController();
  const x = noiseMatrix(2000, 100);
  const y = Array.from({ length: 2000 }, (_, i) => i % 2);
  // The last entry is refused, if the job gets that far.
  const data = Array.from(x.data).with(-1, NaN);
  Object.defineProperty(data, 0, { get: () => (controller.abort(), 1) });
  const engine = await engineOn('cpu');
  useClock(1000);
  await expect(
    fitLogistic({ shape: x.shape, data }, y, { engine, signal: controller.signal }),
  ).rejects.toThrow(CancelledError);
});
