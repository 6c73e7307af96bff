/** The choice of backend, on machines whose true speeds differ from the guesses. All times are given. */
import { describe, expect, test } from 'vitest';
import { Chooser } from '../../src/engine/chooser.js';
import { Timings } from '../../src/engine/timings.js';
import { guessCpuSeconds, guessDeviceSeconds } from '../../src/engine/workload.js';

const SECONDS = { open: 0.2, compile: 0.1, move: 0.02 };
/** On hardware, the guesses make the device a little slower than the CPU for this step. */
const STEP = {
  kind: 'step',
  cpuSeconds: 0.002,
  threads: 1,
  shaderSeconds: 0.06,
  dispatches: 2,
  waits: 1,
};

/** Runs `steps` calls. `slowness` is how many times its guess each backend really takes. */
function simulate({ steps, slowness, latency = 0, isTold = true, timings = new Timings() }) {
  const chooser = new Chooser(timings);
  const conditions = { threads: 1, adapter: 'hardware', isOpen: false, latencySeconds: 0 };
  const each = {
    cpu: slowness.cpu * guessCpuSeconds(STEP, 1),
    webgpu: slowness.webgpu * guessDeviceSeconds(STEP, 'hardware') + latency,
  };
  let [side, seconds, moves] = ['cpu', 0, 0];
  chooser.moved(side, STEP, 0, true);
  for (let step = 0; step < steps; step++) {
    const workload = { ...STEP, calls: isTold ? steps - step : 1 };
    let wanted = chooser.choose(side, workload, conditions);
    if (wanted === 'webgpu' && !conditions.isOpen) {
      Object.assign(conditions, { isOpen: true, latencySeconds: latency });
      seconds += SECONDS.open + latency;
      wanted = chooser.choose(side, workload, conditions);
    }
    if (wanted !== side) {
      seconds += SECONDS.move + (moves++ === 0 ? SECONDS.compile : 0);
      chooser.moved((side = wanted), workload, SECONDS.move, false);
    }
    chooser.observe(side, workload, conditions, { share: 1, seconds: each[side], waits: 1 });
    seconds += each[side];
  }
  const best = Math.min(steps * each.cpu, SECONDS.open + SECONDS.compile + steps * each.webgpu);
  return { side, moves, excess: seconds / best, isOpen: conditions.isOpen };
}

describe.each([true, false])('told how long the job is: %s', (isTold) => {
  test.each([
    ['the CPU is slower than guessed', { cpu: 4, webgpu: 1 }, 'webgpu'],
    ['the device is faster than guessed', { cpu: 1, webgpu: 0.3 }, 'webgpu'],
    ['both are slower, the device more so', { cpu: 4, webgpu: 12 }, 'cpu'],
    ['the guesses are right', { cpu: 1, webgpu: 1 }, 'cpu'],
  ])('when %s, a long job ends on the better backend', (_, slowness, better) => {
    const { side, excess, moves } = simulate({ steps: 40_000, slowness, isTold });
    expect(side).toBe(better);
    expect(excess).toBeLessThan(1.25);
    expect(moves).toBeLessThan(20);
  });

  test('a device that answers late is never given short steps', () => {
    const run = simulate({ steps: 2000, slowness: { cpu: 4, webgpu: 1 }, latency: 0.1, isTold });
    expect(run).toMatchObject({ moves: 0, isOpen: true });
    expect(run.excess).toBeLessThan(1.05);
  });

  test('a short job does not open a device that may be no faster', () => {
    const run = simulate({ steps: 500, slowness: { cpu: 1, webgpu: 1 }, isTold });
    expect(run).toMatchObject({ isOpen: false, excess: expect.closeTo(1) });
  });
});

test('without timings, the choice does not depend on what the work takes', () => {
  const run = simulate({ steps: 40_000, slowness: { cpu: 4, webgpu: 1 }, timings: null });
  expect(run).toMatchObject({ side: 'cpu', moves: 0 });
});

test('a call that must start again moves only while most of it is still to do', () => {
  const workload = { ...STEP, cpuSeconds: 20, shaderSeconds: 300 };
  const conditions = { threads: 1, adapter: 'hardware', isOpen: true, latencySeconds: 0 };
  const choose = (mobility, done) =>
    new Chooser(new Timings()).choose('cpu', workload, conditions, mobility, done);
  expect([choose('restarts', 0.1), choose('restarts', 0.7), choose('continues', 0.7)]).toEqual([
    'webgpu',
    'cpu',
    'webgpu',
  ]);
});
