// Makes the text of a script for the pool's workers, for an import of `./file.js?thread`.
// As text it survives any bundler and needs no URL, and a page loads it only if it starts a worker.
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { assemblyPlugin } from './assemble.js';

export const THREAD_SCRIPT = /\.js\?thread$/;

const source = (path) => fileURLToPath(new URL(`../src/${path}`, import.meta.url));

/** A worker has no device and starts no threads, so what is loaded only for those is left out. */
const leaveOut = {
  name: 'leave-out',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /\?thread$|\/gpu(\/kernel)?\.js$/ }, ({ kind, path }) =>
      kind === 'dynamic-import' ? { path, namespace: 'left-out' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'left-out' }, () => ({ contents: '' }));
  },
};

/** The source file that an import names. */
export function threadEntry(path, importer) {
  return resolve(dirname(importer), path.replace(THREAD_SCRIPT, '.ts'));
}

/** The text of a JavaScript module whose default export is the script. */
export async function threadScript(entry) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    platform: entry.endsWith('.node.ts') ? 'node' : 'browser',
    alias: {
      '#platform': source('engine/platform.browser.ts'),
      '#threads': source('engine/threads/host.none.ts'),
    },
    loader: { '.wgsl': 'empty' },
    plugins: [leaveOut, assemblyPlugin],
    bundle: true,
    write: false,
    minify: !process.env.ISINGLASS_PROFILE,
    format: 'iife',
    // SCRIPT_EXPORTS in src/engine/threads/protocol.ts.
    globalName: 'isinglassExports',
    target: 'es2022',
    logLevel: 'warning',
  });
  return `export default ${JSON.stringify(outputFiles[0].text)};`;
}

export const threadScriptPlugin = {
  name: 'thread-script',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: THREAD_SCRIPT }, ({ path, importer }) => {
      const entry = threadEntry(path, importer);
      // The name shows in the bundle, so it must not be an absolute path.
      return { path: entry.slice(source('').length), namespace: 'thread', pluginData: entry };
    });
    onLoad({ filter: /./, namespace: 'thread' }, async ({ pluginData }) => ({
      contents: await threadScript(pluginData),
    }));
  },
};
