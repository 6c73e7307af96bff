/** Every call of the graphs that takes data takes every form of table, and gives one result. */
import { describe, expect, test } from 'vitest';
import { decodeGradually } from '../../src/engine/container.js';
import { SHARD_FILE } from '../../src/engine/shard.js';
import { plainTable } from '../../src/graphs/data/source.js';
import { GRAPH_METHODS } from '../../src/graphs/methods/catalogue.js';
import * as isinglass from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { engineOn } from '../support/engines.js';
import { GRAPH_CASES } from '../support/graph-cases.js';
import { formsOf } from '../support/table-forms.js';

const { learnCrf, learnDagSearch, learnElasso, learnFusedDags, learnGraph } = isinglass;
const engine = await engineOn('cpu', { threads: 1 });
const withoutRun = (result) => ({ ...result, run: undefined });
/** Text has no NaN and no −0. */
const asWritten = (cell) => JSON.parse(JSON.stringify(cell));
const columnsOf = (rows, names = [...'abcde']) =>
  Object.fromEntries(names.map((name, j) => [name, rows.map((row) => asWritten(row[j]))]));
const [MEASURED] = GRAPH_CASES.kernel;
const BITS = columnsOf(MEASURED.map((row) => row.map((value) => Number(value > 0))));

async function expectOneResult(columns, call, expected) {
  const { named, positional } = await formsOf(columns);
  const nodeNames = Object.keys(columns);
  for (const [forms, options] of [
    [named, {}],
    [positional, { nodeNames }],
  ]) {
    for (const [form, table] of Object.entries(forms)) {
      expect(withoutRun(await call(table, options)), form).toEqual(withoutRun(expected));
    }
  }
}

test.each(GRAPH_METHODS)('$name, by its own function and by learnGraph', async ({ name }) => {
  const [rows, { covariates, groupBy } = {}] = GRAPH_CASES[name];
  const columns = columnsOf(rows.slice(0, 60));
  const options = {
    seed: 1,
    engine,
    ...(covariates && { covariates: ['a'] }),
    ...(groupBy && { groupBy: 'a' }),
    ...{
      'potts-ising': { lambda: 0.02 },
      crf: { lambda: 8 },
      'log-linear': { lambda: 5 },
      mixed: { lambda: 0.1 },
    }[name],
  };
  const learn = isinglass[`learn-${name}`.replace(/-(.)/g, (_, letter) => letter.toUpperCase())];
  const expected = await learnGraph(columns, { method: name, ...options });
  expect(expected.edges.length).toBeGreaterThan(0);
  await expectOneResult(
    columns,
    (table, names) => learn(table, { ...options, ...names }),
    expected,
  );
});

test('predictCrf', async () => {
  const columns = columnsOf(GRAPH_CASES.crf[0].slice(0, 40));
  const model = await learnCrf(columns, { covariates: ['a'], lambda: 5 });
  const predict = (table, options) => isinglass.predictCrf(model, table, options);
  await expectOneResult(columns, predict, await predict(columns));
});

test('pairComplementMmd, which matches columns by their names', async () => {
  const [first, second] = [MEASURED.slice(0, 20), MEASURED.slice(20, 40)];
  const mmd = (a, b) => isinglass.pairComplementMmd(a, b, { features: 2, seed: 1 });
  const expected = await mmd(first, second);
  await expectOneResult(columnsOf(first), (table) => mmd(table, second), expected);
  await expectOneResult(columnsOf(second), (table) => mmd(columnsOf(first), table), expected);
  const reversed = Object.fromEntries(Object.entries(columnsOf(second)).reverse());
  expect((await mmd(columnsOf(first), reversed)).squares).toEqual(expected.squares);
});

test('counts may name a column', async () => {
  const seen = BITS.a.map((_, i) => i % 4);
  const options = { bootstrap: 2, seed: 1, engine };
  await expectOneResult(
    { seen, ...BITS },
    (table, names) => learnElasso(table, { ...options, ...names, counts: 'seen' }),
    await learnElasso(BITS, { ...options, counts: seen }),
  );
  await expect(
    learnElasso({ ...BITS, seen: seen.with(2, -1) }, { counts: 'seen' }),
  ).rejects.toThrow(/Row 3, column "seen"/);
});

describe('a column of names that look like numbers', () => {
  const rows = MEASURED.map(([a, b], i) => [a, b, i % 2 ? '01' : '0']);

  test('names nodes, in a worker too', async () => {
    const learn = (table, nodeNames) =>
      learnDagSearch(table, { nodeNames, interventions: 'set', seed: 1 });
    const nodeNames = ['02', '01', 'set'];
    const { objective } = await learn(
      rows.map((row) => row.with(2, row[2].replace('01', 'b'))),
      ['a', 'b', 'set'],
    );
    const labelColumn = { option: 'interventions', name: 'set' };
    expect((await learn(rows, nodeNames)).objective).toBe(objective);
    expect(
      (await learn(finish(plainTable({ table: rows, nodeNames, labelColumn })))).objective,
    ).toBe(objective);
  });

  test('names groups', async () => {
    const { groups } = await learnFusedDags(rows, { groupBy: '3' });
    expect(groups.map(({ name }) => name)).toEqual(['0', '01']);
  });
});

describe("a shard's hash of its data", () => {
  async function hashOf(table) {
    const { part } = await learnElasso(table, {
      bootstrap: 2,
      shard: { index: 1, count: 2 },
      lambda: 1,
      seed: 1,
      engine,
    });
    return finish(decodeGradually(SHARD_FILE, part, Error)).settings.data;
  }

  test('is the same for the same table, and differs if one cell does', async () => {
    const formsFor = async (columns) => {
      const { named, positional } = await formsOf(columns);
      const bigRows = positional['lists of rows'].map((row) => row.map(BigInt));
      return Promise.all(
        [...Object.values(named), ...Object.values(positional), bigRows].map(hashOf),
      );
    };
    const hashes = await formsFor(BITS);
    expect(await formsFor(BITS)).toEqual(hashes);
    const changed = await formsFor({ ...BITS, c: BITS.c.with(9, 1 - BITS.c[9]) });
    expect(changed.filter((hash, k) => hash === hashes[k])).toEqual([]);
  });

  test('is that of the first release, for its forms', async () => {
    const rows = Array.from({ length: 20 }, (_, i) => [i % 2, (i >> 1) % 2]);
    const columns = ['a', 'b'].map((name, j) => ({ name, values: rows.map((row) => row[j]) }));
    const matrix = { shape: [20, 2], data: Uint8Array.from(rows.flat()) };
    expect(await Promise.all([rows, { columns }, matrix].map(hashOf))).toEqual([
      '#3f58791c',
      '#c07804f6',
      '#285dadc5',
    ]);
  });
});
