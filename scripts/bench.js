// Bundles the benchmark as the package is bundled, since it reaches the engine's internals, and runs it.
import { rmSync } from 'node:fs';
import { bundle } from './bundle.js';

rmSync('out/bench', { recursive: true, force: true });
await bundle('node', { main: 'bench/main.ts', footprint: 'bench/footprint-job.ts' }, 'out/bench');
await import('./build.js');
await import('../out/bench/main.js');
