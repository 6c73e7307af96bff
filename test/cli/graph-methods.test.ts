import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { predictCrf, sampleGraph } from '../../src/index.js';
import { encodeGraph, readGraph } from '../../src/io/index.js';
import { isinglass, report, scratchFolder } from '../support/processes.js';
import { linearRows } from '../support/structures.js';

const ROWS = linearRows(
  3,
  [
    [0, 1, 0.9],
    [1, 2, -0.9],
  ],
  300,
  1,
);
const csv = (header, rows) => [header, ...rows].join('\n');
const FROZEN = JSON.parse(
  readFileSync(new URL('../fixtures/graph-kinds-v1.json', import.meta.url)),
);

test('types are set by a flag and printed, and the saved field is drawn from', () => {
  const cwd = scratchFolder();
  writeFileSync(
    join(cwd, 'mixed.csv'),
    csv(
      'a,b,c',
      ROWS.map(([a, b, c]) => [a > 0 ? 'yes' : 'no', b, Math.round(Math.abs(a * c) * 1e4) % 4]),
    ),
  );
  const { stdout } = isinglass(
    [
      'graph',
      'mixed.csv',
      '--method',
      'mixed',
      '--types',
      'c=poisson@0',
      '--lambda',
      0.2,
      '--out',
      'field.json',
    ],
    { cwd },
  );
  expect(stdout).toMatch(/bernoulli +"a"\n +gaussian +"b"\n +poisson@0 +"c"/);
  expect(report(['sample', 'field.json', '--draws', 3, '--seed', 1], { cwd }).draws[0]).toEqual([
    expect.stringMatching(/yes|no/),
    expect.any(Number),
    expect.any(Number),
  ]);
});

test('a column of interventions is found, and is refused where its numbers are ambiguous', () => {
  const input = csv(
    'a,b,c,Intervention',
    ROWS.map((row, i) =>
      i < 200
        ? [...row, 0]
        : [ROWS[i - 200][1], ROWS[i - 100][2], 0, 2].with(2, -0.9 * ROWS[i - 100][2] + row[0]),
    ),
  );
  const graph = (...flags) =>
    isinglass(['graph', '-', '--method', 'dag-search', '--seed', 1, ...flags], { input });
  expect(graph()).toMatchObject({
    stdout: expect.stringMatching(/a +b +0\.\d+ +identified/),
    stderr: expect.stringMatching(/"Intervention" is taken/),
  });
  expect(graph('--drop', 'a')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/ambiguous/),
  });
});

test('an intervention names its node in any case, and a stray spelling of a level is warned of', () => {
  const rows = ROWS.map((row, i) => [
    ...row,
    i === 7 ? 'north.' : ['north', 'south'][i % 2],
    i % 3 ? 'none' : 'a',
  ]);
  const [lower, upper] = ['a', 'A'].map((first) =>
    report(['graph', '-', '--method', 'dag-search', '--seed', 1], {
      input: csv(`${first},b,c,side,intervention`, rows),
    }),
  );
  expect(upper.objective).toBe(lower.objective);
  expect(lower.warnings).toContainEqual(expect.stringMatching(/"side".*misspelt: "north\."/));
});

test('exports say which directions are in doubt, and give each group its weight', () => {
  const [dag, fused] = ['dag', 'fused-dags'].map((kind) => FROZEN.find((own) => own.kind === kind));
  expect(encodeGraph(dag, 'dot')).toMatch(/^digraph[^]*dir=none/);
  expect(encodeGraph(dag, 'graphml')).toContain('<data key="direction">unidentified</data>');
  const hostile = { ...fused, groups: fused.groups.with(0, { ...fused.groups[0], name: '"><b>' }) };
  expect(encodeGraph(hostile, 'edges')).toMatch(
    /^from,to,weight,direction,"weight in ""><b>",weight in late\n/,
  );
  expect(encodeGraph(hostile, 'graphml')).not.toContain('<b>');
});

test.each(FROZEN)('a saved $method graph of version 1 opens whole', async (saved) => {
  const graph = await readGraph(new Blob([JSON.stringify(saved)]));
  expect(JSON.parse(encodeGraph(graph))).toEqual(saved);
  await expect(
    readGraph(new Blob([JSON.stringify({ ...saved, nodes: saved.nodes.slice(1) })])),
  ).rejects.toThrow(/damaged/);
  if (graph.kind === 'crf') {
    expect((await predictCrf(graph, [[1]], { nodeNames: ['c'] })).predictions).toHaveLength(1);
  } else if (graph.kind !== 'fused-dags') {
    expect((await sampleGraph(graph, { draws: 4, seed: 1 })).shape).toEqual([4, 3]);
  }
});
