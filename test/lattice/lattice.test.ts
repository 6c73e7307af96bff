import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createLattice, estimateObservables, InputError, simulatePotts } from '../../src/index.js';
import { BACKENDS, engineOn } from '../support/engines.js';
import { meanWithError } from '../support/enumeration.js';
import { uniforms } from '../support/random.js';

const base = { shape: [4, 6], q: 3, beta: 1, sweeps: 2, seed: 1 };

test('a start is read in any form, comes back as given, and is not changed', async () => {
  const rows = [
    [0, 1, 2],
    [2, 2, 0],
  ];
  const flat = Uint8Array.from(rows.flat());
  for (const start of [rows, flat, { shape: [2, 3], data: flat }]) {
    const lattice = await createLattice({ shape: [2, 3], q: 3, beta: 0, start });
    expect(await lattice.labels()).toEqual([Uint8Array.from(rows.flat())]);
    await lattice.sweep(3);
  }
  expect([...flat]).toEqual(rows.flat());
});

test('the checksum is the CRC-32 of the labels, and the reported seed repeats a run', async () => {
  const first = await simulatePotts({ ...base, seed: undefined, chains: 2 });
  const gzip = gzipSync(Buffer.concat(first.labels));
  expect(parseInt(first.checksum, 16)).toBe(gzip.readUInt32LE(gzip.length - 8));
  expect((await simulatePotts({ ...base, seed: first.run.seed, chains: 2 })).labels).toEqual(
    first.labels,
  );
  expect(first.labels[0]).not.toEqual(first.labels[1]);
});

test.each(BACKENDS)(
  'on %s, calls take effect in order, and fields can change between them',
  async (backend) => {
    const lattice = await createLattice({
      shape: [2, 2],
      q: 3,
      beta: [0, 0],
      engine: await engineOn(backend),
    });
    const only = (labels) =>
      labels.flatMap((kept) => [0, 1, 2].map((label) => (label === kept ? 0 : -Infinity)));
    const results = await Promise.all([
      lattice.setParameters([{ labelField: [0, 99, 0] }, { labelField: [0, 0, 99] }]),
      lattice.sweep(1),
      lattice.labels(),
      lattice.setParameters({ siteField: only([2, 0, 1, 0]), beta: 2 }),
      lattice.sweep(1),
      lattice.labels(),
    ]);
    expect(results[2]).toEqual([Uint8Array.of(1, 1, 1, 1), Uint8Array.of(2, 2, 2, 2)]);
    expect(results[5]).toEqual([Uint8Array.of(2, 0, 1, 0), Uint8Array.of(2, 0, 1, 0)]);
    expect(lattice).toMatchObject({ beta: [2, 2], sweepsDone: 2 });
    lattice.destroy();
    await expect(lattice.sweep(1)).rejects.toMatchObject({ code: 'destroyed' });
  },
);

test('observables follow their definitions', () => {
  const observables = estimateObservables([99, 2, 4], [0, 4, 1, 3, 4, 0], { beta: 2, warmup: 1 });
  const values = Object.fromEntries(
    Object.entries(observables).map(([name, { value }]) => [name, value]),
  );
  expect(values).toEqual({
    energy: -3 / 4,
    orderParameter: 0.75,
    specificHeat: 1,
    susceptibility: 4 * 0.25 ** 2,
    binderCumulant: 1 - 17 / 32 / (3 * (5 / 8) ** 2),
  });
});

test('but for autocorrelation, the errors of observables are the jackknife’s', () => {
  const [sweeps, uniform] = [300, uniforms(1)];
  const draws = Array.from({ length: sweeps }, () => Math.floor(100 * uniform()));
  const observe = (some) =>
    estimateObservables(
      some,
      some.flatMap((count) => [count, 100 - count]),
      { beta: 2 },
    );
  const leftOut = draws.map((_, k) => observe(draws.toSpliced(k, 1)));
  for (const [name, { standardError, autocorrelationTime }] of Object.entries(observe(draws))) {
    const jackknife = (sweeps - 1) * meanWithError(leftOut.map((all) => all[name].value)).error;
    // The two differ by terms of order 1/sweeps.
    expect(
      Math.abs(standardError / Math.sqrt(autocorrelationTime) / jackknife - 1),
      name,
    ).toBeLessThan(5 / sweeps);
  }
});

test('frozen and short chains are named', async () => {
  const { warnings } = await simulatePotts({
    shape: [48, 48],
    beta: [0.1, 30, 0.88],
    start: 'uniform',
    sweeps: 200,
    seed: 1,
  });
  expect(warnings).toEqual([
    expect.stringMatching(/^Chain 1 is frozen/),
    expect.stringMatching(/^Chain 2 is too short/),
  ]);
});

test.each([
  [{ shape: [8] }, 'invalid-shape', /two or three side lengths/],
  [{ shape: [8, 0] }, 'invalid-option', /shape\[1\]/],
  [{ shape: [8, 2.5] }, 'invalid-option', /shape\[1\].*2\.5/],
  [{ shape: [1e5, 1e5] }, 'too-large', /1073741824 sites/],
  [{ shape: [30000, 30000], chains: 1000 }, 'too-large', /needs about .* of memory/],
  [{ sweeps: 4e9, chains: 100 }, 'too-large', /4000000000 sweeps/],
  [{ q: 257 }, 'invalid-option', /q must be a whole number from 2 to 256/],
  [{ beta: NaN }, 'invalid-option', /beta.*NaN/],
  [{ beta: undefined }, 'invalid-option', /beta/],
  [{ beta: [1, 2], chains: 3 }, 'invalid-option', /each of the 3 chains/],
  [{ beta: -1, method: 'swendsen-wang' }, 'invalid-option', /Use gibbs/],
  [{ method: 'wolff' }, 'invalid-option', /"gibbs", "swendsen-wang"/],
  [{ neighbours: 6 }, 'invalid-option', /neighbours in 2-D/],
  [{ neighbors: 8 }, 'invalid-option', /no option "neighbors"/],
  [{ sweeps: 0 }, 'invalid-option', /sweeps/],
  [{ warmup: 2 }, 'invalid-option', /warmup/],
  [{ seed: -1 }, 'invalid-option', /seed/],
  [{ labelField: [0, 1] }, 'invalid-shape', /labelField must have 3 entries/],
  [{ siteField: new Array(72).fill(NaN) }, 'invalid-value', /siteField\[0\]\[0\]\[0\]/],
  [{ siteField: new Array(72).fill(-Infinity) }, 'invalid-value', /forbids every label/],
  [
    { start: new Array(24).fill(0).with(7, 3) },
    'invalid-value',
    /start\[1\]\[1\] must be a label from 0 to 2/,
  ],
  [{ mask: { shape: [6, 4], data: new Array(24).fill(1) } }, 'invalid-shape', /4 × 6; got 6 × 4/],
  [{ mask: new Array(24).fill(0) }, 'invalid-value', /every site/],
  [{ engine: Promise.resolve() }, 'invalid-option', /awaited/],
])('bad options are refused before any work: case %#', async (options, code, message) => {
  const onProgress = () => expect.unreachable();
  const error = await simulatePotts({ ...base, onProgress, ...options }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
});
