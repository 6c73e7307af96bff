import { expect, test } from 'vitest';
import { isinglass, NO_ADAPTER, report } from '../support/processes.js';

const QUICK = ['bench', '--sizes', '32,70', '--seconds', 0.002];

test('bench measures each kernel at each size, and checks it', () => {
  const { results, passed, run } = report(QUICK);
  expect([passed, run.backend, run.verified, results.length]).toEqual([true, 'webgpu', true, 8]);
  expect(
    results.every(({ updatesPerNs, cpuUpdatesPerNs }) => updatesPerNs > 0 && cpuUpdatesPerNs > 0),
  ).toBe(true);
});

test('bench says so if there is no adapter', () => {
  expect(isinglass(QUICK, { env: NO_ADAPTER })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/No adapter[^]*70 × 70/),
  });
});
