/** Every model, and segment, on every form of table. */
import { encode } from 'fast-png';
import { describe, expect, it } from 'vitest';
import * as isinglass from '../../src/index.js';
import { readImage, readTable } from '../../src/io/index.js';
import { plotSegmentation } from '../../src/view/index.js';
import { engineOn } from '../support/engines.js';
import { uniforms } from '../support/random.js';
import { formsOf } from '../support/table-forms.js';

const uniform = uniforms(1);
const listOf = (length, of) => Array.from({ length }, (_, k) => of(k));
const below = (count) => () => Math.floor(count * uniform());
const gridOf = (cell) => Object.fromEntries(listOf(5, (j) => [`V${j + 1}`, listOf(6, cell)]));
const QUICK = { iterations: 6, chains: 1, seed: 1, engine: await engineOn('cpu') };

/** All that a checkpoint compares, which is all that a posterior depends on. */
const essenceOf = ({ signature, parameters, observed, state, settings, warnings }) => ({
  signature,
  parameters,
  observed,
  state,
  settings,
  warnings,
});

/** `use` also gets the names of the columns, if the form lacks them. */
async function expectOneResult(columns, use, { isNamed = false } = {}) {
  const { named, positional } = await formsOf(columns);
  const expected = await use(columns);
  for (const [form, table] of Object.entries(named)) {
    expect(await use(table), form).toEqual(expected);
  }
  for (const [form, table] of Object.entries(isNamed ? {} : positional)) {
    expect(await use(table, Object.keys(columns)), form).toEqual(expected);
  }
  return expected;
}

const expectOneModel = (columns, build, options) =>
  expectOneResult(columns, (...given) => essenceOf(build(...given)), options);

describe('counts', () => {
  const numbers = {
    y: listOf(12, below(5)),
    z: listOf(12, below(3)),
    x: listOf(12, (k) => 1 + (k % 3)),
  };
  const region = listOf(12, (k) => `0${k % 4}`);
  const edges = { source: ['00', '01', '02'], target: ['01', '02', '03'] };

  it('with numbers as text are numbers, and words are categories', async () => {
    const more = { kind: listOf(12, (k) => 'ab'[k % 2]) };
    const covariates = ['x', 'kind'];
    const build = (table, columnNames) =>
      isinglass.comPoissonModel(table, { target: 'y', covariates, columnNames });
    const { parameters } = await expectOneModel({ ...numbers, ...more }, build);
    expect(parameters.map(({ name }) => name)).toEqual(['intercept', 'x', 'kind=b', 'nu']);
  });

  it('of several targets', () =>
    expectOneModel(numbers, (table, columnNames) =>
      isinglass.multivariateComPoissonModel(table, {
        targets: ['y', 'z'],
        exposure: 'x',
        columnNames,
      }),
    ));

  it('without names have the columns "1", "2", …', () => {
    const model = isinglass.comPoissonModel(
      numbers.y.map((y, k) => [numbers.x[k], y]),
      { target: '2', covariates: ['1'] },
    );
    expect(model.observed).toEqual(
      isinglass.comPoissonModel(numbers, { target: 'y', covariates: ['x'] }).observed,
    );
  });

  it('on a map match regions such as "01" to their edges', async () => {
    const build = (table, map, columnNames) =>
      isinglass.spatialComPoissonModel(table, map, { target: 'y', columnNames });
    const data = { y: numbers.y, region };
    const { settings } = await expectOneModel(data, (table, names) =>
      build(table, { edges }, names),
    );
    expect(settings.ties.join(' ')).toBe('0,1 1,2 2,3');
    await expectOneModel(edges, (table) => build(data, { edges: table }));
    await expectOneModel(edges, (table) => build(data, table), { isNamed: true });
    const { latent } = await isinglass.infer(build(data, edges), QUICK);
    expect(latent.effect.labels).toEqual(['00', '01', '02', '03']);
  });
});

describe('points', () => {
  const [x, y] = [listOf(9, uniform), listOf(9, () => 2 * uniform())];
  const window = [0, 1, 0, 2];

  it.each([
    ['straussModel', { radius: 0.3, window }],
    ['softCoreModel', { window }],
    ['attractionRepulsionModel', { window }],
  ])('of %s', async (name, options) => {
    const build = (table) => isinglass[name](table, options);
    const expected = await expectOneModel({ x, y }, build);
    for (const columns of [
      { Y: y, kind: x.map(() => 'oak'), X: x },
      { y, x },
      { east: x, north: y },
    ]) {
      expect(await expectOneModel(columns, build, { isNamed: true })).toEqual(expected);
    }
  });

  it('are refused if their columns are in doubt', () => {
    expect(() => isinglass.softCoreModel({ a: x, b: y, c: x })).toThrow(
      /the columns x and y, or only two/,
    );
  });
});

describe('a network', () => {
  const ends = { from: [1, 2, 3, 4, 1], to: [2, 3, 4, 5, 3] };
  const nodes = { team: ['a', 'a', 'b', 'b', 'a'], id: [1, 2, 3, 4, 5], age: [9, 10, 31, 4, 12] };
  const terms = 'edges, nodecov(age), nodematch(team)';
  const observedIn = (network, formula = terms) => [
    ...isinglass.ergmModel(network, { terms: formula }).observed,
  ];

  it('takes its edges, nodes and attributes as tables', async () => {
    const results = [
      await expectOneResult(ends, (edges) => observedIn({ edges, nodes })),
      await expectOneResult(
        { weight: ends.to, target: ends.to, source: ends.from },
        (edges) => observedIn({ edges, nodes }),
        { isNamed: true },
      ),
      await expectOneResult(nodes, (table) => observedIn({ edges: ends, nodes: table }), {
        isNamed: true,
      }),
      await expectOneResult(
        nodes,
        (attributes) => observedIn({ edges: ends, nodes: nodes.id, attributes }),
        { isNamed: true },
      ),
    ];
    expect(results).toEqual(results.map(() => [5, 151, 2]));
  });

  it('reads the numerals of a factor as numbers, but in plain lists of attributes, which warn', () => {
    const grade = ['9', '10', '9', '10', '10'];
    const rows = grade.map((value, k) => ({ id: k + 1, grade: value }));
    const read = (parts) => {
      const network = { edges: ends, nodes: nodes.id, ...parts };
      const model = isinglass.ergmModel(network, { terms: 'edges, nodefactor(grade)' });
      const isWarned = model.warnings.some((warning) => warning.includes('numbers as text'));
      return [model.parameters[1].name, model.observed[1], isWarned];
    };
    for (const parts of [
      { attributes: { grade: grade.map(Number) } },
      { attributes: rows },
      { attributes: { columns: [{ name: 'grade', values: grade }] } },
      { nodes: rows },
      { nodes: { id: nodes.id, grade } },
    ]) {
      expect(read(parts)).toEqual(['nodefactor.grade.10', 5, false]);
    }
    expect(read({ attributes: { grade } })).toEqual(['nodefactor.grade.9', 5, true]);
  });

  it('as a table alone is an edge list only if it names its ends', async () => {
    const use = (table) => observedIn(table, 'edges, triangle');
    const isTie = (i, j) => ends.from.some((from, k) => from === i + 1 && ends.to[k] === j + 1);
    const matrix = Object.fromEntries(
      listOf(5, (j) => ['abcde'[j], listOf(5, (i) => Number(isTie(i, j) || isTie(j, i)))]),
    );
    expect(await expectOneResult(ends, use, { isNamed: true })).toEqual([5, 1]);
    expect(await expectOneResult(matrix, use)).toEqual([5, 1]);
    expect(() => use(ends.from.map((from, k) => [from, ends.to[k]]))).toThrow(/give \{ edges \}/);
    expect(() => use({ edges: matrix })).toThrow(/the columns from and to/);
  });

  it("keeps text in a caller's own lists as the levels of a factor", () => {
    const attributes = { grade: ['07', '10', '07', '10', '10'] };
    const { parameters } = isinglass.ergmModel(
      { edges: ends, nodes: nodes.id, attributes },
      { terms: 'nodematch(grade, diff = TRUE)' },
    );
    expect(parameters[0].name).toBe('nodematch.grade.07');
  });
});

describe('a grid', () => {
  it.each([
    ['pottsModel', below(3)],
    ['isingModel', below(2)],
    ['autologisticModel', (row) => (row === 2 && uniform() < 0.5 ? null : below(2)())],
    ['autonormalModel', uniform],
  ])('of %s', (name, cell) => expectOneModel(gridOf(cell), (table) => isinglass[name](table)));

  it('of segment', () =>
    expectOneResult(gridOf(uniform), async (table) => {
      const { draws, probabilities, shape } = await isinglass.segment(table, {
        ...QUICK,
        classes: 2,
        beta: 1,
      });
      return { draws, probabilities, shape };
    }));

  it('is not confused with a list of sites, or another table', async () => {
    const sites = await readTable('row,col,ill\n1,1,0\n1,2,1\n2,1,1\n2,2,0');
    expect(() => isinglass.pottsModel(sites)).toThrow(/look like a list of sites/);
    expect(isinglass.isingModel({ b: [0, 1], a: [1, 1] }).warnings).toEqual([
      expect.stringMatching(/"b", "a" were read, in this order/),
    ]);
  });
});

describe('a picture', () => {
  const [width, height] = [7, 5];
  const run = async (image, more) => {
    const result = await isinglass.segment(image, { ...QUICK, classes: 2, beta: 1, ...more });
    const warnings = result.warnings.filter((warning) => /image|pixels/.test(warning));
    return { ...result, run: undefined, warnings };
  };
  const bytesOf = (channels) =>
    Uint8ClampedArray.from(
      listOf(width * height * channels, (at) => (at === 11 ? 0 : below(256)())),
    );

  it.each([4, 3])('of %d channels is what readImage makes of the same PNG', async (channels) => {
    const data = bytesOf(channels);
    const file = await readImage(encode({ width, height, channels, data }));
    const expected = { ...(await run(file)), warnings: file.warnings };
    expect(file.warnings).toHaveLength(channels - 2);
    // As in a browser, the members are getters of the prototype.
    const imageData = Object.create({ width, height, data });
    const result = await run(imageData);
    expect(result).toEqual(expected);
    expect(await run({ shape: [height, width, channels], data }, { lastAxis: 'colour' })).toEqual(
      expected,
    );
    expect(await plotSegmentation(result, imageData)).toEqual(await plotSegmentation(result, file));
  });

  it.each([4, 3])(
    'as %d bytes on a last axis stays a volume, with a warning unless that is meant',
    async (channels) => {
      const volume = { shape: [height, width, channels], data: bytesOf(channels) };
      const meant = await run(volume, { lastAxis: 'space' });
      expect(meant).toMatchObject({ shape: volume.shape, warnings: [] });
      expect(await run(volume)).toEqual({
        ...meant,
        warnings: [expect.stringMatching(/read as a volume.*set lastAxis to "colour"/)],
      });
      expect((await run({ ...volume, data: Array.from(volume.data, uniform) })).warnings).toEqual(
        [],
      );
    },
  );

  it('must have whole pixels', async () => {
    await expect(run({ width, height, data: new Uint8Array(50) })).rejects.toThrow(
      /1 to 4 values for each pixel/,
    );
  });
});
