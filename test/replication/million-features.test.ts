import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runModule, scratchFolder } from '../support/processes.js';
import { wordCounts } from '../support/random.js';

function writeLibsvm(path, { x: { indptr, indices, data }, y }) {
  const file = openSync(path, 'w');
  y.forEach((label, i) => {
    const own = indices.subarray(indptr[i], indptr[i + 1]);
    const pairs = Array.from(own, (j, k) => `${j + 1}:${data[indptr[i] + k].toFixed(3)}`);
    writeSync(file, `${label} ${pairs.join(' ')}\n`);
  });
  closeSync(file);
}

test('a million features and ten million non-zeros are read and solved in under 1.5 GB', () => {
  const path = join(scratchFolder(), 'large.libsvm');
  writeLibsvm(path, wordCounts(100_000, 1_000_000, 100, 1));
  for (const backend of ['cpu', 'webgpu']) {
    const { stdout, stderr } = runModule(`
      import { createReadStream } from 'node:fs';
      import { createEngine, fitLogistic } from 'isinglass';
      import { readDataset } from 'isinglass/io';
      const { x, y } = await readDataset(createReadStream(${JSON.stringify(path)}));
      const engine = await createEngine({ backend: '${backend}' });
      const { gap, nonzeros } = await fitLogistic(x, y, { lambdaRatio: 0.01, tolerance: 1e-6, engine });
      console.log(JSON.stringify({ gap, nonzeros, bytes: 1024 * process.resourceUsage().maxRSS }));
    `);
    expect(stderr).toBe('');
    const { gap, nonzeros, bytes } = JSON.parse(stdout);
    expect(gap).toBeLessThanOrEqual(1e-6);
    expect(nonzeros).toBeGreaterThan(1000);
    expect(bytes).toBeLessThan(1.5e9);
  }
});
