import { expect, test } from 'vitest';
import { learnDagSearch, learnElasso, scanPotts, simulatePotts } from '../../src/index.js';
import { mergeShards } from '../../src/io/index.js';
import { essenceOf, JOBS } from '../support/long-runs.js';
import { linearRows } from '../support/structures.js';

const ROWS = linearRows(
  3,
  [
    [0, 1, 0.6],
    [1, 2, 0.4],
  ],
  150,
  1,
);
const bootstrap = (learn) => (more) => learn(ROWS, { bootstrap: 7, seed: 5, ...more });
const partsOf = (job, count, options) =>
  Promise.all(
    Array.from(
      { length: count },
      async (_, k) => (await job({ shard: { index: k + 1, count }, ...options })).part,
    ),
  );

test.each([
  ['simulate', JOBS.simulate],
  ['scan', JOBS.scan],
  ['precompute', JOBS.precompute],
  ['graph', bootstrap(learnElasso)],
  ['graph', bootstrap(learnDagSearch)],
])('the merged shards of %s are the single run, bit for bit (%#)', async (name, job) => {
  const [{ job: merged, result }, single] = [
    await mergeShards((await partsOf(job, 3)).reverse()),
    await job(),
  ];
  expect(merged).toBe(name);
  expect(essenceOf(result)).toEqual(essenceOf(single));
  expect(result).toMatchObject({ warnings: single.warnings, run: { seed: 5 } });
});

test('every shard that is missing, doubled, foreign or damaged is named', async () => {
  const [ours, theirs, halves] = [
    await partsOf(JOBS.scan, 4),
    await partsOf(JOBS.scan, 4, { seed: 6 }),
    await partsOf(JOBS.scan, 2),
  ];
  const parts = [theirs[3], ours[0], ours[0], ours[2], halves[0], ours[1].subarray(0, 100)];
  const { message } = await mergeShards(parts, { fileNames: [...'abcdef'] }).catch(
    (error) => error,
  );
  expect(message.split('; ')).toEqual([
    expect.stringMatching(/^Cannot merge: f cannot be read: it is cut short/),
    'a is from another job than b: its seed is 6, not 5',
    'e is from another job than b: it is one of 2 shards, not 4',
    'shard 1 is there more than once, as b and c',
    'of 4 shards, these are missing: 2, 4.',
  ]);
});

test('a shard needs a seed, and something to share', async () => {
  const shard = { index: 1, count: 4 };
  await expect(JOBS.scan({ shard, seed: undefined })).rejects.toThrow(/needs a seed/);
  await expect(JOBS.simulate({ shard })).rejects.toThrow(/4 shards, and only 3 chains/);
  await expect(learnElasso(ROWS, { shard, subsamples: 9, seed: 1 })).rejects.toThrow(
    /only 0 bootstrap draws/,
  );
});

test("a scan's observables are those of the same chains' whole traces", async () => {
  const common = {
    beta: [0.7, 0.9],
    sweeps: 4000,
    warmup: 800,
    method: 'swendsen-wang',
    boundary: 'periodic',
    seed: 1,
  };
  const { points, warnings, critical } = await scanPotts({ ...common, sizes: [8], replicas: 1 });
  const { observables } = await simulatePotts({ ...common, shape: [8, 8], start: 'uniform' });
  observables.forEach((own, b) =>
    Object.entries(own).forEach(([name, { value, standardError: error }]) => {
      expect(points[b][name].value).toBeCloseTo(value, 9);
      expect(Math.abs(Math.log(points[b][name].standardError / error))).toBeLessThan(0.6);
    }),
  );
  expect([warnings, critical]).toEqual([[], null]);
});

test('a scan that misses the transition, or is too short, says so', async () => {
  const { critical, warnings } = await scanPotts({
    sizes: [8, 16],
    beta: [0.3, 0.4, 0.5],
    sweeps: 100,
    seed: 1,
  });
  expect(critical).toBeNull();
  expect(warnings).toEqual([
    expect.stringMatching(/do not plainly cross/),
    expect.stringMatching(/too short/),
  ]);
  await expect(scanPotts({ sizes: [16, 8] })).rejects.toThrow(
    /sizes must be a list of numbers in rising order/,
  );
});
