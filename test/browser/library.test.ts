import { readdirSync, readFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { decode } from 'fast-png';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { launch, open, serve } from '../support/browser.js';
import { pooledProgram } from '../support/pooled-program.js';
import { ROOT, scratchFolder } from '../support/processes.js';

const MODELS = ['gibbs', 'swendsen-wang'].map((method) => ({
  shape: [45, 130],
  q: 5,
  beta: 1.1,
  sweeps: 8,
  seed: 7,
  method,
}));

/** Serves a page from a folder in which the package is installed. */
async function site(html, bundle = false, isIsolated = false) {
  const root = scratchFolder();
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(ROOT, join(root, 'node_modules/isinglass'));
  writeFileSync(join(root, 'index.html'), `<!doctype html><link rel="icon" href="data:,">${html}`);
  if (bundle) {
    await build({ root, logLevel: 'error' });
  } else {
    symlinkSync(join(ROOT, 'dist'), join(root, 'dist'));
  }
  const server = await serve(bundle ? join(root, 'dist') : root, { isIsolated });
  onTestFinished(server.close);
  return { root, url: server.url };
}

const checksums = (from) => `<script type="module">
  import { simulatePotts } from '${from}';
  const runs = await Promise.all(${JSON.stringify(MODELS)}.map(simulatePotts));
  document.title = runs.map((own) => own.checksum).join();
</script>`;

describe.each([true, false])('with WebGPU: %s', (hasWebGpu) => {
  let browser;
  beforeAll(async () => (browser = await launch(hasWebGpu)));
  afterAll(() => browser.close());

  async function titleOf(url) {
    const { page, faults } = await open(browser, url);
    await expect
      .poll(async () => faults[0] ?? (await page.title()), { timeout: 60_000 })
      .not.toBe('');
    expect(faults).toEqual([]);
    return { page, title: await page.title() };
  }

  const inNode = async () =>
    (await Promise.all(MODELS.map(simulatePotts))).map((own) => own.checksum).join();

  it("a plain script gets Node's lattices, and fits and reads files", async () => {
    const { page, title } = await titleOf((await site(checksums('./dist/browser/lattice.js'))).url);
    expect(title).toBe(await inNode());
    const tiff = [...readFileSync(join(ROOT, 'test/fixtures/images/stack.tif'))];
    // As text, because the test runner would rewrite a function's imports.
    const result = await page.evaluate(`(async () => {
      const { createEngine, fitLogistic, simulatePotts } = await import('./dist/browser/index.js');
      const { readImage } = await import('./dist/browser/io.js');
      const engine = await createEngine({ verify: true });
      const runs = await Promise.all(${JSON.stringify(MODELS)}.map((own) => simulatePotts({ ...own, engine })));
      const { converged } = await fitLogistic([[1], [2], [3], [4]], [0, 1, 0, 1], { engine });
      return [runs.map((own) => own.checksum).join(), runs[0].run.backend, converged, (await readImage(Uint8Array.of(${tiff}))).shape];
    })()`);
    expect(result).toEqual([title, hasWebGpu ? 'webgpu' : 'cpu', true, [3, 18, 20]]);
  });

  it('Vite bundles the lattice, with no settings, in under 60 kB', async () => {
    const { root, url } = await site(checksums('isinglass/lattice'), true);
    const { page, title } = await titleOf(url);
    expect(title).toBe(await inNode());
    const names = readdirSync(join(root, 'dist/assets'));
    const files = names.map((name) => readFileSync(join(root, 'dist/assets', name)));
    const bytes = (isCounted) =>
      files.reduce((total, own, k) => total + (isCounted(names[k]) ? gzipSync(own).length : 0), 0);
    // A page fetches these only when it starts a worker.
    const isForWorkers = (name) => /(^|\/)(worker\.browser|sweeps)-/.test(name);
    const fetched = await page.evaluate(() =>
      performance.getEntriesByType('resource').map(({ name }) => name),
    );
    expect(fetched).not.toHaveLength(0);
    expect(fetched.filter(isForWorkers)).toEqual([]);
    expect(bytes((name) => !isForWorkers(name))).toBeLessThan(60_000);
    expect(bytes(isForWorkers)).toBeLessThan(10_000);
    expect(files.join()).not.toMatch(/["'`]node:|koffi|browser-external/);
  });

  it('the lattice runs where WebAssembly is forbidden', async () => {
    const policy = `<meta http-equiv="Content-Security-Policy" content="script-src 'self' 'unsafe-inline'">`;
    expect(
      (await titleOf((await site(policy + checksums('./dist/browser/lattice.js'))).url)).title,
    ).toBe(await inNode());
  });

  it("the manual's viewer draws, and follows the mouse and the keys", async () => {
    const [, sample] = /```html\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs/view.md'), 'utf8'));
    const { page } = await titleOf(
      (await site(`<style>:focus { outline: none }</style>${sample}`)).url,
    );
    const canvas = page.locator('canvas');
    const picture = async () => Buffer.from(decode(await canvas.screenshot()).data).toString('hex');
    const first = await picture();
    expect(first).toMatch(/1d2951/);
    expect(first).toMatch(/d55e00/);
    const drag = async () => {
      await page.mouse.move(100, 100);
      await page.mouse.down();
      await page.mouse.move(150, 120);
      await page.mouse.up();
    };
    for (const move of [
      drag,
      () => page.mouse.wheel(0, -300),
      () => canvas.press('ArrowLeft'),
      () => canvas.press('+'),
    ]) {
      await move();
      await expect.poll(async () => (await picture()) === first, { timeout: 10_000 }).toBe(false);
      await canvas.press('0');
      await expect.poll(async () => (await picture()) === first, { timeout: 10_000 }).toBe(true);
    }
  });
});

describe('threads', () => {
  let browser;
  beforeAll(async () => (browser = await launch(false)));
  afterAll(() => browser.close());

  const NO_BLOBS = `<meta http-equiv="Content-Security-Policy" content="script-src 'self' 'unsafe-inline' 'wasm-unsafe-eval'">`;

  it.each([
    { page: 'an isolated page', isIsolated: true, threads: 2 },
    { page: 'an isolated page that Vite has bundled', isIsolated: true, bundle: true, threads: 2 },
    { page: 'a page that is not isolated', isIsolated: false, threads: 1 },
    { page: 'a page that forbids blobs', isIsolated: true, policy: NO_BLOBS, threads: 1 },
  ])('$page uses $threads', async ({ isIsolated, bundle = false, policy = '', threads }) => {
    const program = pooledProgram(bundle ? 'isinglass' : './dist/browser/index.js');
    const html = `${policy}<script type="module">${program} document.title = JSON.stringify(outcome);</script>`;
    const { page } = await open(browser, (await site(html, bundle, isIsolated)).url);
    await expect.poll(() => page.title(), { timeout: 120_000 }).not.toBe('');
    expect(JSON.parse(await page.title())).toEqual({ threads: [threads, threads], isEqual: true });
  });
});
