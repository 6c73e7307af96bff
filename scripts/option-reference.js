// Prints docs/options.md. The catalogues need the bundler, for their shaders and WebAssembly.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle } from './bundle.js';

await bundle('node', { options: 'scripts/option-tables.ts' }, 'out/reference');
await import(pathToFileURL(resolve('out/reference/options.js')));
