/** Every sampler and model: resumed from early, middle and late saves, and in shards. */
import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { mergeShards } from '../../src/io/index.js';
import { engineOn } from '../support/engines.js';
import { essenceOf, JOBS, recorder } from '../support/long-runs.js';

const FROZEN = unzipSync(readFileSync(new URL('../fixtures/long-runs-v1.zip', import.meta.url)));
/** Their chains share auxiliary random numbers, so shards have the same law but other draws. */
const SHARED = /mcmh|counts by exchange|pairs|strauss by aux/;

describe.each(Object.entries(JOBS))('%s', (name, job) => {
  test('resumes to the result of an unbroken run, also from a checkpoint of version 1', async () => {
    const store = recorder();
    const unbroken = essenceOf(await job());
    expect(essenceOf(await job({ checkpoint: store, checkpointEvery: 0 }))).toEqual(unbroken);
    const some = [0.02, 0.1, 0.3, 0.45, 0.8, 1].map(
      (share) => store.saves[Math.floor(share * (store.saves.length - 1))],
    );
    for (const bytes of [...some, FROZEN[`${name}.checkpoint`]]) {
      expect(bytes).toBeDefined();
      expect(essenceOf(await job({ checkpoint: recorder(bytes) }))).toEqual(unbroken);
    }
  });

  if (name.startsWith('infer') && !name.endsWith('svgd')) {
    test('in shards has the draws of the single run, or at least draws of its own in each', async () => {
      const single = await job();
      const parts = await Promise.all(
        [1, 2].map(async (index) => (await job({ shard: { index, count: 2 } })).part),
      );
      const { result } = await mergeShards(parts);
      const [first] = Object.values(result.draws);
      expect(new Set(first.map(String)).size).toBe(3);
      if (!SHARED.test(name)) {
        expect(result).toMatchObject({
          draws: single.draws,
          parameters: single.parameters,
          sampler: { ...single.sampler, acceptance: expect.closeTo(single.sampler.acceptance, 12) },
        });
        Object.entries(single.latent ?? {}).forEach(([key, { sd }]) =>
          sd.forEach((own, k) => expect(result.latent[key].sd[k]).toBeCloseTo(own, 7)),
        );
      }
    });
  }
});

test.each([
  'infer potts by exchange',
  'infer ergm by exchange',
  'infer counts by exchange',
  'segment by exchange',
])('%s resumes on a device', async (name) => {
  const [engine, store] = [await engineOn('llvmpipe'), recorder()];
  const unbroken = await JOBS[name]({ engine, checkpoint: store, checkpointEvery: 0 });
  expect(unbroken.run.backend).toBe('webgpu');
  expect(
    essenceOf(await JOBS[name]({ engine, checkpoint: recorder(store.saves.at(-15)) })),
  ).toEqual(essenceOf(unbroken));
});

test('chains of graphs on a device are the same in shards', async () => {
  const [engine, job] = [await engineOn('llvmpipe'), JOBS['infer ergm by dmh']];
  const { draws } = await job({ engine, shard: { index: 3, count: 3 } });
  expect(draws.edges).toEqual((await job()).draws.edges.slice(2));
});

test.each(['simulate', 'scan', 'precompute', 'infer potts by exchange', 'graph'])(
  'the shards of version 1 of %s merge',
  async (name) => {
    const { result } = await mergeShards([1, 2].map((index) => FROZEN[`${name}.${index}.shard`]));
    const plain = (_, value) => (ArrayBuffer.isView(value) ? [...value] : value);
    expect(JSON.parse(JSON.stringify(result, plain))).toMatchObject(
      JSON.parse(Buffer.from(FROZEN[`${name}.json`])),
    );
  },
);

test('a graph from shards of version 1, which have no certificate, claims none', async () => {
  const { result } = await mergeShards([1, 2].map((index) => FROZEN[`graph.${index}.shard`]));
  expect(result.certificate).toBe('none');
});
