import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { assemble } from './scripts/assemble.js';
import { THREAD_SCRIPT, threadEntry, threadScript } from './scripts/thread-script.js';
import { swiftShaderEnvironment } from './test/support/swiftshader.js';

// The dynamic loader reads these at start-up, so the workers must inherit them.
Object.assign(process.env, swiftShaderEnvironment());

const wgslAsText = {
  name: 'wgsl-as-text',
  load: (id) =>
    id.endsWith('.wgsl') ? `export default ${JSON.stringify(readFileSync(id, 'utf8'))};` : null,
};

const assembly = {
  name: 'assembly',
  enforce: 'pre',
  resolveId: (id) => (id.endsWith('.wasm') ? `\0${id.split('/').at(-1)}.js` : null),
  load: (id) => (id.endsWith('.wasm.js') ? assemble(id.slice(1, -3)) : null),
};

const threadScripts = {
  name: 'thread-scripts',
  enforce: 'pre',
  resolveId: (id, importer) =>
    THREAD_SCRIPT.test(id) ? `\0${threadEntry(id, importer)}.script.js` : null,
  load: (id) =>
    id.endsWith('.script.js') ? threadScript(id.slice(1, -'.script.js'.length)) : null,
};

/** These need Debian's packages, the package registry, or minutes. */
const SLOW = ['test/acceptance/**/*.test.ts', 'test/package/**/*.test.ts'];

const BROWSER = ['test/browser/**/*.test.ts'];

/** Deno on wgpu, Bun, and Node's worker threads. */
const RUNTIMES = ['test/runtimes/**/*.test.ts'];

/** Published tables and the longest calibrations. They need data sets that no package has. */
const REPLICATION = ['test/replication/**/*.test.ts'];

/** So that a test which reads the data folder fails on every machine, and not only in a bare clone. */
const NO_DATA = { ISINGLASS_DATA: '/no-data-outside-the-replication-suite' };

const project = (test) => ({ extends: true, test: { env: NO_DATA, ...test } });

export default defineConfig({
  plugins: [wgslAsText, assembly, threadScripts],
  resolve: {
    alias: {
      '#platform': fileURLToPath(new URL('src/engine/platform.node.ts', import.meta.url)),
      '#threads': fileURLToPath(new URL('src/engine/threads/host.node.ts', import.meta.url)),
      '#document': fileURLToPath(new URL('src/view/document.node.ts', import.meta.url)),
    },
  },
  test: {
    // Tests reach into the device itself, which a worker thread has only by proxy.
    pool: 'forks',
    maxWorkers: 2,
    globalSetup: ['test/support/build.js'],
    projects: [
      project({
        name: 'unit',
        include: ['test/**/*.test.ts'],
        exclude: [...SLOW, ...BROWSER, ...RUNTIMES, ...REPLICATION],
        testTimeout: 120_000,
      }),
      project({
        name: 'browser',
        include: BROWSER,
        globalSetup: ['test/support/unpack-browser.js'],
        testTimeout: 120_000,
        hookTimeout: 120_000,
      }),
      project({
        name: 'acceptance',
        include: SLOW,
        testTimeout: 900_000,
      }),
      project({ name: 'runtimes', include: RUNTIMES, testTimeout: 300_000 }),
      project({
        name: 'replication',
        include: REPLICATION,
        env: {},
        globalSetup: ['test/support/data-folder.ts'],
        testTimeout: 900_000,
      }),
    ],
  },
});
