/** The viewer and the playground in Firefox, whose WebGPU is wgpu. */
import { join } from 'node:path';
import { symlinkSync, writeFileSync } from 'node:fs';
import { decode } from 'fast-png';
import { build } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createLattice, simulatePotts } from '../../src/index.js';
import { labelColours } from '../../src/io/formats/palette.js';
import { serve } from '../support/browser.js';
import { launchFirefox, openInFirefox } from '../support/firefox.js';
import { ROOT, scratchFolder } from '../support/processes.js';

const PATIENCE = { timeout: 60_000 };

let browser;
beforeAll(async () => (browser = await launchFirefox()));
afterAll(() => browser.close());

async function visit(folder, hash = '') {
  const server = await serve(folder, { isIsolated: true });
  const { page, faults } = await openInFirefox(browser, server.url + hash);
  onTestFinished(async () => {
    await page.close();
    server.close();
    expect(faults).toEqual([]);
  });
  const textOf = (selector) => page.$eval(selector, (element) => element.textContent);
  const says = (selector, pattern) =>
    expect.poll(() => textOf(selector), PATIENCE).toMatch(pattern);
  return { page, says };
}

test("the viewer shows each site of Node's lattice in its colour", async () => {
  const model = { shape: [48, 64], q: 3, beta: 1, seed: 1 };
  const folder = scratchFolder();
  symlinkSync(join(ROOT, 'dist'), join(folder, 'dist'));
  writeFileSync(
    join(folder, 'index.html'),
    `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><title></title>
    <canvas style="width: 64px; height: 48px"></canvas>
    <script type="module">
      import { createEngine, createLattice } from './dist/browser/index.js';
      import { createViewer } from './dist/browser/view.js';
      const engine = await createEngine({ backend: 'webgpu' });
      const lattice = await createLattice({ ...${JSON.stringify(model)}, engine });
      await lattice.sweep(3, { method: 'swendsen-wang' });
      await createViewer(document.querySelector('canvas'), lattice);
      document.title = 'drawn, and isolated: ' + crossOriginIsolated;
    </script>`,
  );
  const { page, says } = await visit(folder);
  await says('title', /drawn, and isolated: true/);

  const lattice = await createLattice(model);
  await lattice.sweep(3, { method: 'swendsen-wang' });
  const [labels] = await lattice.labels();
  const colours = labelColours(model.q);
  const wrongSites = async () => {
    const { data, channels } = decode(await (await page.$('canvas')).screenshot());
    return labels.filter((label, site) =>
      colours[label].some((value, channel) => data[site * channels + channel] !== value),
    ).length;
  };
  await expect.poll(wrongSites, { timeout: 20_000 }).toBe(0);
});

test('the playground simulates, agrees with Node, segments and learns', async () => {
  const outDir = scratchFolder();
  await build({ root: join(ROOT, 'playground'), logLevel: 'error', build: { outDir } });
  const { page, says } = await visit(outDir, '#simulate');
  await says('#rate', /^\d/);
  await says('#backend', /^WebGPU: /);

  await page.click('#pause');
  await page.select('#method', 'swendsen-wang');
  await page.click('#check');
  const { checksum } = await simulatePotts({
    shape: [256, 256],
    q: 3,
    beta: 1.005,
    boundary: 'periodic',
    method: 'swendsen-wang',
    sweeps: 10,
    seed: 1,
  });
  await says('#simulate-panel [role=status]', new RegExp(`agree bit for bit.*${checksum}`));

  await page.click('nav [href="#learn"]');
  await says('#learn-panel [role=status]', /logistic model of diagnosis/);
  await page.click('nav [href="#segment"]');
  await says('#segment-panel .results', /Iteration \d+/);
});
