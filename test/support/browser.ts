/** Real headless Chromium, from npm, and pages served from this machine's loopback. */
import { createReadStream, existsSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import packed from '@sparticuz/chromium';
import { chromium } from 'playwright-core';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };
const QUIET = ['--disable-background-networking', '--disable-component-update', '--disable-quic'];
const WEBGPU = [
  '--enable-unsafe-webgpu',
  '--use-webgpu-adapter=swiftshader',
  '--use-angle=swiftshader',
  '--enable-features=Vulkan',
  '--use-vulkan=swiftshader',
];

/** Without `hasWebGpu` the browser finds no adapter, as on a machine that has none. */
export async function launch(hasWebGpu) {
  const env = { ...process.env };
  delete env.VK_ICD_FILENAMES;
  delete env.LD_LIBRARY_PATH;
  const args = [
    ...QUIET,
    ...(hasWebGpu ? WEBGPU : ['--disable-gpu', '--disable-features=WebGPUService']),
  ];
  return chromium.launch({ executablePath: await packed.executablePath(), args, env });
}

const ISOLATION = {
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
};

/** With `isIsolated`, pages are cross-origin isolated, and so have SharedArrayBuffer. */
export async function serve(folder, { isIsolated = false } = {}) {
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url, 'http://localhost');
    const file = join(folder, pathname === '/' ? 'index.html' : pathname);
    if (existsSync(file) && statSync(file).isFile()) {
      response.writeHead(200, {
        'content-type': TYPES[extname(file)] ?? 'application/octet-stream',
        ...(isIsolated && ISOLATION),
      });
      createReadStream(file).pipe(response);
    } else {
      response.writeHead(404).end();
    }
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close: () => (server.closeAllConnections(), server.close()),
  };
}

/** A page, with a list of all that should never happen in it: errors, dialogs, and requests to elsewhere. */
export async function open(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('dialog', (dialog) => (faults.push('a dialog'), dialog.dismiss()));
  page.on('request', (request) => {
    const isOwn =
      /^(data|blob):/.test(request.url()) ||
      (request.url().startsWith(url.split('#')[0]) && request.method() === 'GET');
    if (!isOwn) faults.push(`a request to ${request.url()}`);
  });
  await page.goto(url);
  return { page, faults };
}
