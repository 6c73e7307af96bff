/** `npm run bench [quick | section …]`: prints a table for each section, and writes out/bench.json. */
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { formatTable } from '../src/cli/shared/output.js';
import { createEngine } from '../src/index.js';
import { graphRows, segmentationRows, startRows } from './applications.js';
import { countRows } from './counts.js';
import { footprintRows, growthRows } from './footprint.js';
import { generatorRows, latticeRows, sweepRows } from './lattice.js';
import { logisticRows } from './logistic.js';
import { glassoRows } from './glasso.js';
import { glmnetFoldRows, glmnetPathRows } from './glmnet.js';
import { hostShareRows } from './host-share.js';
import { singleRows } from './liblinear.js';
import { autoRows, latencyRows, threadRows } from './placement.js';
import { networkRows, samplerRows } from './samplers.js';
import { stallRows } from './stalls.js';
import { recoveryRows } from './structures.js';
import { trafficRows } from './traffic.js';

const SECTIONS = {
  lattices: latticeRows,
  generator: generatorRows,
  sweeps: sweepRows,
  logistic: logisticRows,
  glmnet: glmnetPathRows,
  folds: glmnetFoldRows,
  single: singleRows,
  graph: graphRows,
  glasso: glassoRows,
  recovery: recoveryRows,
  segmentation: segmentationRows,
  samplers: samplerRows,
  networks: networkRows,
  counts: countRows,
  start: startRows,
  auto: autoRows,
  latency: latencyRows,
  threads: threadRows,
  stalls: stallRows,
  traffic: trafficRows,
  host: hostShareRows,
  footprint: footprintRows,
  growth: growthRows,
};
const QUICK = ['lattices', 'generator', 'logistic', 'glmnet', 'start', 'traffic'];

const given = process.argv.slice(2).map((name) => name.replace(/^--/, ''));
const isQuick = given.includes('quick');
const wanted = isQuick ? QUICK : given.length > 0 ? given : Object.keys(SECTIONS);
if (!wanted.every((name) => Object.hasOwn(SECTIONS, name))) {
  console.error(`Give quick, or some of the sections: ${Object.keys(SECTIONS).join(', ')}.`);
  process.exit(2);
}

const webgpu = await createEngine({ backend: 'webgpu' }).catch((error) =>
  console.log(error.message),
);
const engines = {
  cpu: await createEngine({ backend: 'cpu', threads: 1 }),
  ...(webgpu && { webgpu }),
  auto: await createEngine({ threads: 1 }),
};
const adapter = await webgpu?.adapter();
const machine = {
  cpu: cpus()[0].model,
  cores: availableParallelism(),
  node: process.version,
  adapter,
};
console.log(`${machine.cpu}, ${machine.cores} cores, Node ${machine.node}`);
if (adapter) {
  console.log(`webgpu is ${adapter.name}, a ${adapter.kind} adapter`);
}
console.log(
  'The CPU path has one thread, except in the sections glmnet, folds, graph, auto, latency, threads and stalls',
);

const results = {};
for (const name of wanted) {
  const rows = (results[name] = await SECTIONS[name]({ engines, isQuick }).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
    console.log(`\n${name}: its data are missing. ISINGLASS_DATA names their folder.`);
    return [];
  }));
  if (rows.length > 0) {
    const cells = rows.map((row) => Object.values(row).map(String));
    console.log(['', name, ...formatTable([Object.keys(rows[0]), ...cells])].join('\n'));
  }
}
writeFileSync('out/bench.json', `${JSON.stringify({ machine, results }, null, 2)}\n`);
