// Builds dist/: one bundle for Node, one for browsers, and the type declarations.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { bundle } from './bundle.js';

const LIBRARY = {
  index: 'src/index.ts',
  lattice: 'src/lattice/index.ts',
  regression: 'src/regression/index.ts',
  graphs: 'src/graphs/index.ts',
  models: 'src/models/index.ts',
  inference: 'src/inference/index.ts',
  io: 'src/io/index.ts',
};

rmSync('dist', { recursive: true, force: true });
await bundle('node', { ...LIBRARY, cli: 'src/cli/main.ts' }, 'dist/node');
await bundle('browser', LIBRARY, 'dist/browser');

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--emitDeclarationOnly'], { stdio: 'inherit' });
