// The bundler settings that the package and the benchmark share.
// Shaders are inlined as text, so that users need no bundler plug-in.
import { build } from 'esbuild';
import { assemblyPlugin } from './assemble.js';
import { compactWgslPlugin } from './compact-wgsl.js';
import { threadScriptPlugin } from './thread-script.js';

export function bundle(platform, entryPoints, outdir) {
  return build({
    entryPoints,
    outdir,
    platform,
    alias: {
      '#platform': `./src/engine/platform.${platform}.ts`,
      '#threads': `./src/engine/threads/host.${platform}.ts`,
      '#document': `./src/view/document.${platform}.ts`,
    },
    loader: { '.wgsl': 'text' },
    plugins: [
      assemblyPlugin,
      threadScriptPlugin,
      ...(platform === 'browser' ? [compactWgslPlugin] : []),
    ],
    bundle: true,
    splitting: true,
    // A page with no bundler cannot find packages, so its build takes them in.
    packages: platform === 'node' ? 'external' : 'bundle',
    minify: platform === 'browser',
    metafile: true,
    format: 'esm',
    target: 'es2022',
    chunkNames: 'chunks/[name]-[hash]',
    logLevel: 'warning',
  });
}
