/** `npm run bench [section …]`: prints a table for each section, and writes out/bench.json. */
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { formatTable } from '../src/cli/output.js';
import { createEngine } from '../src/index.js';
import { footprintRows } from './footprint.js';
import { generatorRows, sweepRows } from './lattice.js';
import { logisticRows } from './logistic.js';
import { scalingRows } from './regression.js';

const SECTIONS = {
  generator: generatorRows,
  sweeps: sweepRows,
  logistic: logisticRows,
  footprint: footprintRows,
  scaling: scalingRows,
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
if (!wanted.every((name) => Object.hasOwn(SECTIONS, name))) {
  console.error(`The sections are: ${Object.keys(SECTIONS).join(', ')}.`);
  process.exit(2);
}

const webgpu = await createEngine({ backend: 'webgpu' }).catch((error) =>
  console.log(error.message),
);
const engines = { cpu: await createEngine({ backend: 'cpu' }), ...(webgpu && { webgpu }) };
const adapter = await webgpu?.adapter();
const machine = {
  cpu: cpus()[0].model,
  cores: availableParallelism(),
  node: process.version,
  adapter,
};
console.log(`${machine.cpu}, ${machine.cores} cores, Node ${machine.node}`);
if (adapter) {
  console.log(
    `webgpu is ${adapter.name}, a ${adapter.kind} adapter; cpu is one thread of JavaScript`,
  );
}

const results = {};
for (const name of wanted) {
  const rows = (results[name] = await SECTIONS[name](engines));
  if (rows.length > 0) {
    const cells = rows.map((row) => Object.values(row).map(String));
    console.log(['', name, ...formatTable([Object.keys(rows[0]), ...cells])].join('\n'));
  }
}
writeFileSync('out/bench.json', `${JSON.stringify({ machine, results }, null, 2)}\n`);
