import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, createServer } from 'vite';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { encodeGreyPng, readGrid } from '../../src/io/index.js';
import { launch, open, serve } from '../support/browser.js';
import { HOSTILE, hostileTable } from '../support/hostile.js';
import { noisyImage, shareEqual } from '../support/images.js';
import { ROOT } from '../support/processes.js';

const VITE = { root: join(ROOT, 'playground'), logLevel: 'error' };
const PATIENCE = { timeout: 60_000 };

let server;
beforeAll(async () => {
  await build(VITE);
  server = await serve(join(ROOT, 'out/playground'));
});
afterAll(() => server.close());

describe.each([true, false])('with WebGPU: %s', (hasWebGpu) => {
  let browser;
  beforeAll(async () => (browser = await launch(hasWebGpu)));
  afterAll(() => browser.close());

  async function visit(tool, options, url = server.url) {
    const { page, faults } = await open(browser, `${url}#${tool}`, options);
    const panel = page.locator(`#${tool}-panel`);
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    return {
      ...{ page, panel },
      says: (selector, pattern) =>
        expect.poll(() => panel.locator(selector).textContent(), PATIENCE).toMatch(pattern),
      async drop(name, content) {
        const dataTransfer = await page.evaluateHandle(
          ([own, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([Uint8Array.from(bytes)], own));
            return transfer;
          },
          [name, [...Buffer.from(content)]],
        );
        await panel.dispatchEvent('drop', { dataTransfer });
      },
      async download(name) {
        const [file] = await Promise.all([
          page.waitForEvent('download'),
          panel.getByRole('link', { name }).press('Enter'),
        ]);
        return readFileSync(await file.path());
      },
    };
  }

  it("simulates by keyboard, and its check gives Node's checksum", async () => {
    const { page, says } = await visit('simulate');
    await says('#rate', /^\d/);
    expect(await page.textContent('#backend')).toMatch(
      hasWebGpu ? /WebGPU: SwiftShader/ : /No WebGPU/,
    );
    expect(await page.locator('#traces svg').count()).toBe(2);
    await page.press('#beta', 'ArrowRight');
    for (const key of [
      'Tab',
      'Tab',
      'Tab',
      'Tab',
      'ArrowDown',
      'Tab',
      'Enter',
      'Tab',
      'Tab',
      'Enter',
    ]) {
      await page.keyboard.press(key);
    }
    const { checksum } = await simulatePotts({
      shape: [256, 256],
      q: 3,
      beta: 1.006,
      boundary: 'periodic',
      method: 'swendsen-wang',
      sweeps: 10,
      seed: 1,
    });
    await says(
      '[role=status]',
      new RegExp(`${hasWebGpu ? 'agree bit for bit' : 'no WebGPU'}.*${checksum}`),
    );
    await says('#pause', /Run/);

    await page.selectOption('#shape', '64,64,64');
    await says('#critical', /0\.551/);
    await page.getByLabel('Layer').waitFor();
    const before = await page.locator('canvas').screenshot();
    await page.getByLabel('Layer').press('Home');
    await expect
      .poll(async () => before.equals(await page.locator('canvas').screenshot()), PATIENCE)
      .toBe(false);
  });

  it('segments its sample, can be cancelled, and segments a dropped image', async () => {
    const { page, panel, says, drop, download } = await visit('segment');
    await says('.results', /Iteration \d+/);
    await panel.getByRole('button', { name: 'Cancel' }).press('Enter');
    await says('[role=status]', /Cancelled/);
    await drop('notes.png', '%PDF-1.7');
    await says('[role=alert]', /notes.png: this is a PDF/);

    const { image, truth } = await noisyImage({
      shape: [40, 50],
      means: [0.3, 0.7],
      sd: 0.1,
      beta: 0.8,
      seed: 1,
    });
    await page.fill('#classes', '2');
    await drop('cells.png', await encodeGreyPng(image));
    await says('[role=status]', /2 classes in 40 × 50/);
    await says('[role=alert]', /^$/);
    expect(shareEqual((await readGrid(await download('Labels'))).data, truth)).toBeGreaterThan(
      0.97,
    );
  });

  it('learns from its sample and from a dropped table, whose names stay text', async () => {
    const { page, says, drop, download } = await visit('learn');
    await says('[role=status]', /logistic model of diagnosis/);
    await drop('ragged.csv', 'a,b\n1,2\n3,4,5\n6,7\n');
    await says('[role=alert]', /ragged.csv, line 3/);
    await drop(`${HOSTILE[0]}.csv`, hostileTable());
    await says('[role=status]', /model of y with 2 coefficients/);
    await says('.results', /=1\+1/);
    expect(String(await download('Path'))).toMatch(/^lambda,.*,'=1\+1/);
    await page.selectOption('#goal', 'network');
    await says('[role=status]', /edges among 3 columns/);
    expect(String(await download('Edges'))).toContain(`${HOSTILE[0]},y,`);
    expect(await page.locator('img[src=x]').count()).toBe(0);
    await page.setContent(String(await download('Report')));
    expect([await page.textContent('h1'), await page.locator('img').count()]).toEqual([
      `${HOSTILE[0]}.csv`,
      0,
    ]);
  });

  it.each([
    ['simulate', '#rate', /^\d/],
    ['segment', '.results', /Iteration/],
    ['learn', '.results', /paths/],
  ])('fits %s on a phone', async (tool, selector, pattern) => {
    const { page, says } = await visit(tool, {
      viewport: { width: 340, height: 640 },
      hasTouch: true,
    });
    await says(selector, pattern);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
  });

  it('is served on loopback, and isolated, while it is worked on', async () => {
    const dev = await (await createServer({ ...VITE, server: { port: 0 } })).listen();
    onTestFinished(() => dev.close());
    expect(dev.httpServer.address().address).toBe('127.0.0.1');
    const { page, says } = await visit('learn', {}, dev.resolvedUrls.local[0]);
    await says('[role=status]', /logistic model/);
    expect(await page.evaluate('crossOriginIsolated')).toBe(true);
  });
});
