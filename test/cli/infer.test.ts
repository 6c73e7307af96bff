import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readGrid, readTable } from '../../src/io/index.js';
import { noisyImage, shareEqual } from '../support/images.js';
import { latticeWith } from '../support/posteriors.js';
import { isinglass, report, scratchFolder } from '../support/processes.js';
import { uniforms } from '../support/random.js';

const spins = latticeWith([12, 14], 20, 100, uniforms(1));
const input = spins.map(String).join('\n');
const QUICK = ['--seed', 1, '--backend', 'cpu', '--iterations', 200];

describe('isinglass infer', () => {
  it('reports each parameter, and reads a list of sites like a grid', async () => {
    const out = join(scratchFolder(), 'draws.csv');
    const args = ['infer', 'autologistic', '-', ...QUICK, '--method', 'dmh', '--chains', 2];
    const { parameters, sampler } = report([...args, '--out', out], { input });
    expect(Object.keys(parameters.field)).toEqual(
      expect.arrayContaining(['mean', 'sd', 'lower', 'upper', 'ess', 'rhat']),
    );
    expect(sampler).toMatchObject({ method: 'dmh', exact: false, chains: 2 });
    const { columns } = await readTable(readFileSync(out));
    expect(columns[4].values.reduce((a, b) => a + b) / 200).toBeCloseTo(
      parameters.coupling.mean,
      12,
    );

    const list = spins.flatMap((row, i) =>
      row.map((own, j) => `${j + 1};${i + 1};${own > 0 ? 'yes' : 'no'}`),
    );
    expect(report(args, { input: ['col;row;ill', ...list].join('\r\n') }).parameters).toEqual(
      parameters,
    );
  });

  it('saves a table and uses it again, under a prior', () => {
    const table = join(scratchFolder(), 'table.json');
    const args = [
      'infer',
      'potts',
      '-',
      '--q',
      2,
      ...QUICK,
      '--prior',
      'beta=normal(0.5, 0.2, 0, 1.5)',
    ];
    const first = report([...args, '--draws', 100, '--save-table', table], { input });
    expect(report([...args, '--table', table], { input }).parameters).toEqual(first.parameters);
    expect(isinglass([...args, '--table', table], { input }).stdout).toMatch(
      /beta +0\.\d+.*\nSampler: path-sampling, which is approximate/,
    );
  });

  it.each([
    [['ising', '-', '--prior', 'coupling=cauchy(0,1)'], /Expected NAME=uniform/],
    [['ising', '-', '--prior', 'coupling=uniform(1)'], /upper must be a number/],
    [['ising', '-', '--method', 'exchange', '--save-table', 'table.json'], /has no table/],
    [['potts', '-', '--column', 'a'], /list of sites/],
    [['gauss', '-'], /unknown command/],
  ])('refuses %j', (args, message) => {
    expect(isinglass(['infer', ...args], { input })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

describe('isinglass segment', () => {
  it('writes labels, probabilities, uncertainty and the missing pixels', async () => {
    const { image, truth } = await noisyImage({
      shape: [30, 40],
      means: [0, 10],
      sd: 3,
      beta: 0.8,
      seed: 1,
    });
    const folder = scratchFolder();
    const path = (name) => join(folder, name);
    const cells = Array.from(
      image.data,
      (own, at) => (at === 45 ? 'NA' : own.toFixed(1)) + (at % 40 === 39 ? '\n' : ','),
    );
    writeFileSync(path('image.csv'), cells.join(''));
    const outputs = [
      '--out',
      path('labels.png'),
      '--probabilities',
      path('p.npy'),
      '--uncertainty',
      path('u.png'),
      '--filled',
      path('filled.csv'),
    ];
    const { parameters, counts } = report([
      'segment',
      path('image.csv'),
      '--classes',
      2,
      ...QUICK,
      '--draws',
      200,
      ...outputs,
    ]);
    expect(Object.keys(parameters)).toEqual(['beta', 'mean[0]', 'mean[1]', 'sd[0]', 'sd[1]']);
    const [labels, probabilities, uncertainty, filled] = await Promise.all(
      ['labels.png', 'p.npy', 'u.png', 'filled.csv'].map((name) =>
        readGrid(readFileSync(path(name))),
      ),
    );
    expect(shareEqual(labels.data, truth)).toBeGreaterThan(0.95);
    expect(counts[1]).toBe(labels.data.reduce((a, b) => a + b));
    expect(probabilities.shape).toEqual([30, 40, 2]);
    uncertainty.data.forEach((own, at) =>
      expect(Math.abs(own - 510 * (1 - probabilities.data[2 * at + labels.data[at]]))).toBeLessThan(
        0.51,
      ),
    );
    expect(filled.data[45]).toBeCloseTo(10 * probabilities.data[91], 0);
  });

  it('needs the number of classes', () => {
    expect(isinglass(['segment', '-'], { input })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/--classes/),
    });
  });
});
