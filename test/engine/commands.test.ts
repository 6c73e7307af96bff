/** The pacer's arithmetic, against a queue whose times are worked out on a simulated clock. */
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { Pacer } from '../../src/engine/commands.js';

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] });
  return () => vi.useRealTimers();
});

const REPORTS = {
  'at once': (end) => end,
  '100 ms late': (end) => end + 100,
  'by a timer of 100 ms': (end) => 100 * Math.ceil((end + 1) / 100),
};

/** Runs `seconds` of work that takes `factor` times its estimate. */
async function simulate({ factor, seconds, report, latency, isBlocking = false }) {
  const cost = 100;
  const invocations = Math.round((1e9 * seconds) / (factor * cost));
  const pacer = new Pacer();
  const durations = [];
  let [next, end, longestQueue] = [0, 0, 0];
  async function submitAll() {
    const dispatch = { kernel: {}, params: {}, invocations, cost };
    for (const submission of pacer.submissions([dispatch], 65535)) {
      const start = next;
      for (const { firstInvocation, workgroups } of submission.commands) {
        expect([firstInvocation, workgroups <= 65535]).toEqual([next, true]);
        next += 64 * workgroups;
      }
      await pacer.makeRoom(latency);
      pacer.track(submission.cost, latency, () => {
        durations.push((next - start) * cost * factor * 1e-6);
        end = Math.max(end, performance.now()) + durations.at(-1);
        longestQueue = Math.max(longestQueue, end - performance.now());
        if (isBlocking) {
          vi.advanceTimersByTime(Math.ceil(durations.at(-1)));
        }
        return new Promise((resolve) => setTimeout(resolve, report(end) - performance.now()));
      });
    }
  }
  await Promise.all([submitAll(), vi.runAllTimersAsync()]);
  expect(next).toBe(64 * Math.ceil(invocations / 64));
  return { durations, longestQueue, busyShare: (1000 * seconds) / end };
}

describe.each(Object.entries(REPORTS))('with completion reported %s', (name, report) => {
  const latency = name === 'at once' ? 0 : 100;

  test.each([0.01, 0.3, 1, 4])(
    'work that takes %f times its estimate keeps the device busy, in short submissions',
    async (factor) => {
      const { durations, longestQueue, busyShare } = await simulate({
        factor,
        seconds: 5,
        report,
        latency,
      });
      expect(busyShare).toBeGreaterThan(0.9);
      expect(Math.max(...durations)).toBeLessThan(200);
      expect(durations.at(-2)).toBeGreaterThan(30);
      expect(longestQueue).toBeLessThan(2000);
    },
  );

  test('a latency that was not there when the device was opened does not shrink them', async () => {
    const { durations, busyShare } = await simulate({
      factor: 0.3,
      seconds: 5,
      report,
      latency: 0,
    });
    expect(busyShare).toBeGreaterThan(0.9);
    expect(durations.at(-2)).toBeGreaterThan(30);
  });

  test.each([0.3, 4])('a driver that holds the thread gets little at once (%f)', async (factor) => {
    const { durations } = await simulate({ factor, seconds: 3, report, latency, isBlocking: true });
    expect(Math.max(...durations.slice(2))).toBeLessThan(60);
    expect(durations.at(-2)).toBeGreaterThan(25);
  });
});

test('a few long invocations are budgeted by how long one may take alone', () => {
  const dispatch = { kernel: {}, params: {}, invocations: 4, cost: 2e4, loneCost: 8e6 };
  const [first] = new Pacer().submissions(new Array(100).fill(dispatch), 65535);
  expect(first.commands).toHaveLength(1);
});
