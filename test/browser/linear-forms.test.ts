/** The hardware forms of the linear kernels in Chromium, from the browser build's compacted shaders. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bundle } from '../../scripts/bundle.js';
import { launch, open, serve } from '../support/browser.js';
import { CASES } from '../support/linear-forms.js';
import { ROOT, scratchFolder } from '../support/processes.js';

const PAGE = `<!doctype html><link rel="icon" href="data:,">
<script>console.log = (text) => (document.title = text);</script>
<script type="module" src="linear-forms.js"></script>`;

test('tiles and subgroups stay within the error bounds', async () => {
  const folder = scratchFolder();
  await bundle('browser', [join(ROOT, 'test/runtimes/programs/linear-forms.ts')], folder);
  writeFileSync(join(folder, 'index.html'), PAGE);
  const [server, browser] = [await serve(folder), await launch(true)];
  onTestFinished(() => (server.close(), browser.close()));
  const { page, faults } = await open(browser, server.url);
  await expect
    .poll(async () => faults[0] ?? (await page.title()), { timeout: 110_000 })
    .not.toBe('');
  expect(faults).toEqual([]);
  const passed = Object.keys(CASES).length;
  expect(JSON.parse(await page.title())).toEqual({ passed, failures: {}, hasSubgroups: true });
});
