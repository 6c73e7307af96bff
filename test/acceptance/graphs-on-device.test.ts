/** eLasso and its resamples on a device, against the CPU. */
import { expect, test } from 'vitest';
import { learnElasso } from '../../src/graphs/index.js';
import { ADAPTERS, engineOn, engineWithBug, ownEngine } from '../support/engines.js';
import { uniforms } from '../support/random.js';

/** Each node leans on the one before, and on the third before. */
function chain(rows, nodes, seed, field = -1) {
  const uniform = uniforms(seed);
  return Array.from({ length: rows }, () => {
    const row = [];
    for (let j = 0; j < nodes; j++) {
      const odds = Math.exp(field + 1.6 * (row[j - 1] ?? 0) + 0.6 * (row[j - 3] ?? 0));
      row.push(Number(uniform() < odds / (1 + odds)));
    }
    return row;
  });
}

const plain = chain(400, 8, 1);
const uniform = uniforms(9);
const bootstrap = { bootstrap: 4, seed: 1 };

const CASES = {
  'a chain': [plain, bootstrap],
  'rare events': [chain(900, 9, 2, -2.8), { ...bootstrap, rule: 'or' }],
  'missing values': [
    plain.map((row) => row.map((cell, j) => (j % 2 && uniform() < 0.1 ? NaN : cell))),
    bootstrap,
  ],
  'copies, opposites and a near copy': [
    plain.map((row, i) => [...row, row[1], 1 - row[4], i < 2 ? 1 - row[6] : row[6]]),
    { ...bootstrap, rule: 'or' },
  ],
  'more nodes than rows': [chain(24, 30, 3), { rule: 'or', gamma: 0 }],
  'resamples that are separable': [
    chain(30, 10, 4),
    { bootstrap: 8, seed: 1, rule: 'or', gamma: 0 },
  ],
  'a given λ and subsamples': [plain, { lambda: 0.02, subsamples: 6, seed: 1 }],
  refits: [plain, { ...bootstrap, refit: true }],
};

function learn(name, engine, more = {}) {
  const [rows, options] = CASES[name];
  return learnElasso(rows, { ...options, ...more, engine });
}

async function expectTheCpus(name, graph) {
  const cpu = await learn(name, await engineOn('cpu', { threads: 1 }));
  const near = (value, digits) =>
    value && expect.closeTo(value, digits - Math.log10(Math.max(1, Math.abs(value))));
  expect(cpu.edges.length).toBeGreaterThan(2);
  expect(graph).toMatchObject({ converged: true, nodeLambdas: cpu.nodeLambdas });
  expect(graph.edges).toEqual(
    cpu.edges.map(({ weight, lower, upper, ...edge }) => ({
      ...edge,
      weight: near(weight, 5),
      lower: near(lower, 3),
      upper: near(upper, 3),
    })),
  );
  expect(graph.warnings).toEqual(cpu.warnings);
}

test.each(Object.keys(CASES))("a device finds the CPU's λ and edges, for %s", async (name) => {
  const graph = await learn(name, await engineOn('llvmpipe', { verify: true }));
  expect(graph.run).toMatchObject({ backend: 'webgpu', verified: true });
  await expectTheCpus(name, graph);
});

test.each(ADAPTERS)('%s keeps the weights of the best fit alone', async (adapter) => {
  await expectTheCpus('rare events', await learn('rare events', await engineOn(adapter)));
});

test('a walk gives the same bits in any lane and batch, so shards merge', async () => {
  const narrow = await ownEngine({ adapter: 'llvmpipe', overrides: { maxBufferBytes: 20_000 } });
  const { edges } = await learn('a chain', await engineOn('llvmpipe'));
  expect((await learn('a chain', narrow)).edges).toEqual(edges);
});

test('resamples share their read-backs', async () => {
  const readBacks = async (count) => {
    const engine = await engineOn('llvmpipe');
    const { counters } = await engine.open();
    const before = counters.readBacks;
    await learn('a chain', engine, { bootstrap: count });
    return counters.readBacks - before;
  };
  expect(await readBacks(40)).toBeLessThan(1.3 * (await readBacks(4)));
});

test.each([
  ['λmax', 'max(sums.entry, 1e-20)', '1.05 * sums.entry'],
  ['the count of neighbours', 'f32(l1 > 0.0 || ridge > 0.0)', '1.0'],
])('verify catches a fault in %s', async (_, from, to) => {
  await expect(learn('a chain', await engineWithBug('llvmpipe', from, to))).rejects.toMatchObject({
    code: 'verification-failed',
    kernel: 'paths',
  });
});

test('progress only rises, and a signal stops the walks', async () => {
  const engine = await engineOn('llvmpipe');
  const seen = [];
  await learn('a chain', engine, { onProgress: ({ done }) => seen.push(done) });
  expect(seen).toEqual(seen.toSorted((a, b) => a - b));
  const controller = new AbortController();
  const stopping = { signal: controller.signal, onProgress: () => controller.abort() };
  await expect(learn('a chain', engine, stopping)).rejects.toMatchObject({ code: 'cancelled' });
});
