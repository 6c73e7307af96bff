import { expect, test } from 'vitest';
import { compareEdges } from '../support/networks.js';
import { runModule } from '../support/processes.js';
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
