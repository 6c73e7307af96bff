import { expect, test } from 'vitest';
import { encodeGraph } from '../../src/io/index.js';
import { run } from '../support/processes.js';

test('Graphviz and libxml2 read the exports, with names as they were', () => {
  const nodes = ['<b>&amp;"', 'a\\Nb\\'];
  const graph = { nodes, edges: [{ from: nodes[0], to: nodes[1], weight: -2 }] };
  const drawn = run('dot', ['-Tjson'], { input: encodeGraph(graph, 'dot') });
  expect(drawn.stderr).toBe('');
  expect(JSON.parse(drawn.stdout).objects.map((node) => node._ldraw_.at(-1).text)).toEqual(nodes);
  const path = 'string(//*[@id="n0"]/*[@key="name"])';
  expect(
    run('xmllint', ['--xpath', path, '-'], { input: encodeGraph(graph, 'graphml') }).stdout.trim(),
  ).toBe(nodes[0]);
});
