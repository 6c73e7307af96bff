// Bundles the benchmark as the package is bundled, since it reaches the engine's internals, and runs it.
import { rmSync } from 'node:fs';
import { bundle } from './bundle.js';

rmSync('out/bench', { recursive: true, force: true });
const ENTRIES = {
  main: 'bench/main.ts',
  footprint: 'bench/footprint-job.ts',
  stalls: 'bench/stalls-job.ts',
  whole: 'bench/whole-job.ts',
};
await bundle('node', ENTRIES, 'out/bench');
await import('./build.js');
await import('../out/bench/main.js');
