// Builds dist/: one bundle for Node, one for browsers, and the type declarations.
// Shaders are inlined as text, so that users need no bundler plug-in.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

const LIBRARY = {
  index: 'src/index.ts',
  lattice: 'src/lattice/index.ts',
  regression: 'src/regression/index.ts',
  io: 'src/io/index.ts',
};

function bundle(platform, entryPoints) {
  return build({
    entryPoints,
    outdir: `dist/${platform}`,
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

rmSync('dist', { recursive: true, force: true });
await bundle('node', { ...LIBRARY, cli: 'src/cli/main.ts' });
await bundle('browser', LIBRARY);

if (!process.argv.includes('--no-types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly'], { stdio: 'inherit' });
}
