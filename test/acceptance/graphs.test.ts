/** Learning networks: a large simulation, and exports that other programs read. */
import { expect, test } from 'vitest';
import { encodeGraph } from '../../src/io/index.js';
import { compareEdges } from '../support/networks.js';
import { run, runModule } from '../support/processes.js';
import { uniforms } from '../support/random.js';

test('a thousand nodes are recovered from 5,000 draws in under 2 GB', () => {
  const uniform = uniforms(1);
  const nodes = Array.from({ length: 1000 }, (_, i) => String(i + 1));
  // A ring with a chord from every node to one of the other half: three neighbours each.
  const ends = nodes.flatMap((_, i) => [
    [i, (i + 1) % 1000],
    ...(i < 500 ? [[i, 500 + ((i * 173 + 50) % 500)]] : []),
  ]);
  const edges = ends.map(([i, j]) => ({
    from: nodes[i],
    to: nodes[j],
    weight: Math.sign(uniform() - 0.5) * (0.2 + 0.3 * uniform()),
  }));
  const { stdout, stderr } = runModule(
    `import { readFileSync } from 'node:fs';
    import { learnElasso, sampleGraph } from 'isinglass';
    const draws = await sampleGraph(JSON.parse(readFileSync(0)), { draws: 5000, coding: 'spin', seed: 1 });
    const graph = await learnElasso(draws);
    console.log(JSON.stringify({ graph, bytes: 1024 * process.resourceUsage().maxRSS }));`,
    { input: JSON.stringify({ nodes, edges }) },
  );
  expect(stderr).toBe('');
  const { graph, bytes } = JSON.parse(stdout);
  expect(compareEdges(graph, { edges }).f1).toBeGreaterThanOrEqual(0.95);
  expect(bytes).toBeLessThan(2e9);
});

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
