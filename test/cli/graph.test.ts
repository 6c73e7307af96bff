import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sampleGraph } from '../../src/index.js';
import { encodeGraph, readEdges, readGraph } from '../../src/io/index.js';
import { pairsOf } from '../support/networks.js';
import { isinglass, report, scratchFolder } from '../support/processes.js';

const FROZEN = readFileSync(new URL('../fixtures/graph-v1.json', import.meta.url));
const EDGES = 'from,to,weight\nrain,wet,1\nwet,slip,-0.8\n';

test('a given network is sampled, learnt again, saved and sampled', () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'edges.csv'), EDGES);
  writeFileSync(join(cwd, 'fields.csv'), 'node,field\nalone,0.5\n');
  const draw = [
    'sample',
    'edges.csv',
    '--fields',
    'fields.csv',
    '--coding',
    'spin',
    '--draws',
    3000,
    '--seed',
    1,
  ];
  const { checksum } = report([...draw, '--out', 'draws.csv', '--backend', 'cpu'], { cwd });
  expect(report([...draw, '--backend', 'webgpu'], { cwd })).toMatchObject({
    checksum,
    draws: expect.objectContaining({ length: 3000 }),
  });

  const graph = report(['graph', 'draws.csv', '--refit', '--out', 'graph.json'], { cwd });
  expect(graph).toMatchObject({
    method: 'elasso',
    nodes: ['alone', 'rain', 'wet', 'slip'],
    warnings: [],
  });
  expect(graph.edges).toEqual([
    { from: 'rain', to: 'wet', weight: expect.closeTo(4, 0) },
    { from: 'wet', to: 'slip', weight: expect.closeTo(-3.2, 0) },
  ]);
  expect(report(['sample', 'graph.json', '--draws', 2], { cwd }).levels[0]).toEqual([-1, 1]);
  const other = report(
    ['graph', 'draws.csv', '--method', 'pseudo-likelihood', '--estimator', 'scad2'],
    { cwd },
  );
  expect(pairsOf(other)).toEqual(pairsOf(graph));
});

test('a column of counts is found, and bad input is named', () => {
  const input = 'a,b,Freq\nno,no,40\nno,yes,10\nyes,no,10\nyes,yes,40\n';
  const graph = (flags, text = input) => isinglass(['graph', '-', ...flags], { input: text });
  expect(graph([])).toMatchObject({
    stdout: expect.stringMatching(/1 edge among 2 nodes, from 100 rows/),
    stderr: expect.stringMatching(/"Freq"/),
  });
  expect(graph([], `${input}no,no,-1\n`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 6, column "Freq"/),
  });
  expect(graph(['--missing', 'error'], `${input}no,,1\n`).stderr).toMatch(/line 6, column "b"/);
  expect(graph(['--method', 'magic'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/elasso/),
  });
  expect(graph(['--width', 2]).stderr).toMatch(/elasso method has no option --width/);
});

test('names stay text in every export', () => {
  const nodes = ['<img src=x onerror="a">', '=1+1', 'back\\N&lt;'];
  const graph = { nodes, edges: [{ from: nodes[0], to: nodes[1], weight: -2 }] };
  expect(encodeGraph(graph, 'edges')).toBe(
    `from,to,weight\n"<img src=x onerror=""a"">",'=1+1,-2\n`,
  );
  expect(encodeGraph(graph, 'adjacency')).toContain(`\n'=1+1,-2,0,0\n`);
  expect(encodeGraph(graph, 'graphml')).toContain('>&#60;img src=x onerror=&#34;a&#34;&#62;<');
  expect(encodeGraph(graph, 'dot')).toContain('[label="<img src=x onerror=\\"a\\">"]');
  expect(encodeGraph(graph, 'dot')).toContain('[label="back\\\\N&amp;lt;"]');
});

test.each([
  EDGES,
  'Source;Target;Weight\r\nrain;wet;1\r\nwet;slip;-0,8\r\n',
  ',rain,wet,slip\nrain,0,1,0\nwet,1,0,-0.8\nslip,0,-0.8,0\n',
  'rain,wet,slip\n0,1,0\n0,0,-0.8\n0,0,0\n',
  'rain wet 1\nwet slip -0.8\n',
])('a network is read from %j', async (text) => {
  expect(await readEdges(new Blob([text]))).toMatchObject({
    nodes: ['rain', 'wet', 'slip'],
    edges: [
      { from: 'rain', to: 'wet', weight: 1 },
      { from: 'wet', to: 'slip', weight: -0.8 },
    ],
    warnings: [],
  });
});

test('a graph of version 1 opens whole, and gives the draws that it always has', async () => {
  const graph = await readGraph(FROZEN);
  expect(JSON.parse(encodeGraph(graph))).toEqual(JSON.parse(FROZEN));
  expect((await sampleGraph(graph, { draws: 50, seed: 1 })).checksum).toMatchInlineSnapshot(
    `"d0bfd531"`,
  );
  await expect(
    readGraph(new Blob([String(FROZEN).replace('"to": "', '"to": "x')])),
  ).rejects.toThrow(/damaged/);
});
