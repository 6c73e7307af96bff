// The bundler settings that the package and the benchmark share.
// Shaders are inlined as text, so that users need no bundler plug-in.
import { build } from 'esbuild';

export function bundle(platform, entryPoints, outdir) {
  return build({
    entryPoints,
    outdir,
    platform,
    alias: { '#platform': `./src/engine/platform.${platform}.ts` },
    loader: { '.wgsl': 'text' },
    bundle: true,
    splitting: true,
    packages: 'external',
    format: 'esm',
    target: 'es2022',
    chunkNames: 'chunks/[name]-[hash]',
    logLevel: 'warning',
  });
}
