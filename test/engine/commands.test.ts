import { expect, onTestFinished, test, vi } from 'vitest';
import { Pacer } from '../../src/engine/commands.js';

test.each([0.01, 1, 4])(
  'submissions settle near 100 ms when work takes %f times its estimate',
  (factor) => {
    let now = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
    onTestFinished(() => clock.mockRestore());
    const invocations = Math.round(3e7 / factor);
    const durations = [];
    let next = 0;
    for (const submission of new Pacer().submissions(
      [{ kernel: {}, params: {}, invocations, cost: 100 }],
      65535,
    )) {
      const start = next;
      for (const { firstInvocation, workgroups } of submission) {
        expect([firstInvocation, workgroups <= 65535]).toEqual([next, true]);
        next += 64 * workgroups;
      }
      durations.push((next - start) * 100 * factor * 1e-6);
      now += durations.at(-1);
    }
    expect(next).toBe(64 * Math.ceil(invocations / 64));
    expect(Math.max(...durations)).toBeLessThan(200);
    expect(durations.at(-2)).toBeGreaterThan(90);
  },
);
