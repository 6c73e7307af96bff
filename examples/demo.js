// `npm start`: a critical Potts lattice saved as a picture, and a sparse logistic fit.
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { createEngine, createLattice, criticalBeta, crossValidate, fitLogistic } from 'isinglass';
import { encodeLabelsPng, readDataset } from 'isinglass/io';

const PICTURE = 'out/potts.png';

const probe = await createEngine();
const adapter = await probe.adapter();
const device = await probe.device();
const engine = await createEngine(device ? { device } : { backend: 'cpu' });
console.log(
  adapter
    ? `Adapter: ${adapter.name} (${adapter.kind})`
    : 'No WebGPU adapter, so this runs on the CPU. `npx isinglass doctor` says how to get one.',
);

const cpu = await createEngine({ backend: 'cpu' });
const threadsOf = ({ threads }) => `${threads} thread${threads === 1 ? '' : 's'}`;
const placeOf = (run) => (run.backend === 'cpu' ? `cpu, ${threadsOf(run)}` : run.backend);

const model = { shape: [1024, 1024], q: 3, beta: criticalBeta(3), boundary: 'periodic', seed: 1 };
console.log(`\nPotts lattice of ${model.shape.join(' × ')}, q = ${model.q}, at the critical point`);

async function simulateOn(where) {
  const lattice = await createLattice({ ...model, engine: where });
  for (const [method, sweeps] of Object.entries({ 'swendsen-wang': 150, gibbs: 400 })) {
    await lattice.sweep(1, { method }); // The first sweep compiles the kernels.
    const { run } = await lattice.sweep(sweeps, { method });
    const rate = Math.round((lattice.sites * sweeps) / run.seconds / 1e6);
    console.log(
      `  ${sweeps} ${method} sweeps on ${placeOf(run)}: ${rate} million updates a second`,
    );
  }
  const [labels] = await lattice.labels();
  lattice.destroy();
  return labels;
}

const labels = await simulateOn(engine);
if (adapter) {
  const isSame = (await simulateOn(cpu)).every((label, site) => label === labels[site]);
  console.log(`  the two lattices are ${isSame ? 'identical' : 'DIFFERENT'}`);
  process.exitCode = isSame ? 0 : 1;
}
await mkdir('out', { recursive: true });
await writeFile(
  `${PICTURE}.part`,
  await encodeLabelsPng({ shape: model.shape, data: labels }, model.q),
);
await rename(`${PICTURE}.part`, PICTURE);
console.log(`  saved as ${PICTURE}`);

const file = await readFile(new URL('data/breast-cancer.csv', import.meta.url));
const { x, y, featureNames } = await readDataset(file, { target: 'diagnosis' });
const tuning = { family: 'logistic', folds: 50, select: '1se', seed: 1 };
const { lambda, classes, run } = await crossValidate(x, y, { ...tuning, engine: cpu });
console.log(`\nSparse logistic fit of "${classes[1]}" to ${x.shape.join(' × ')} measurements`);
console.log('  data: Wisconsin breast cancer, by Wolberg, Street and Mangasarian (1995)');
console.log(
  `  ${tuning.folds}-fold cross-validation on ${placeOf(run)}: ` +
    `lambda ${lambda.toPrecision(3)}, in ${run.seconds.toFixed(2)} s`,
);
const checked = device ? await createEngine({ device, verify: true }) : engine;
const fit = await fitLogistic(x, y, { lambda, featureNames, engine: checked });
for (const [name, value] of Object.entries(fit.coefficients)) {
  console.log(`  ${name.padEnd(26)}${value.toPrecision(4)}`);
}
console.log(
  `  ${fit.run.seconds.toFixed(2)} s on ${fit.run.backend}; duality gap ${fit.gap.toExponential(1)} in f64` +
    (fit.run.verified ? '; every GPU result agreed with the CPU' : ''),
);
probe.destroy();
