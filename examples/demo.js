// `npm start`: a critical Potts lattice saved as a picture, and a sparse logistic fit.
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { createEngine, createLattice, criticalBeta, fitLogistic, simulatePotts } from 'isinglass';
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

const model = { shape: [1024, 1024], q: 3, beta: criticalBeta(3), boundary: 'periodic', seed: 1 };
console.log(`\nPotts lattice of ${model.shape.join(' × ')}, q = ${model.q}, at the critical point`);
const lattice = await createLattice({ ...model, engine });
for (const [method, sweeps] of Object.entries({ 'swendsen-wang': 150, gibbs: 200 })) {
  await lattice.sweep(1, { method }); // The first sweep compiles the shaders.
  const { run } = await lattice.sweep(sweeps, { method });
  const rate = Math.round((lattice.sites * sweeps) / run.seconds / 1e6);
  console.log(`  ${sweeps} ${method} sweeps on ${run.backend}: ${rate} million updates a second`);
}
const [labels] = await lattice.labels();
await mkdir('out', { recursive: true });
await writeFile(
  `${PICTURE}.part`,
  await encodeLabelsPng({ shape: model.shape, data: labels }, model.q),
);
await rename(`${PICTURE}.part`, PICTURE);
console.log(`  saved as ${PICTURE}`);

if (adapter) {
  const cpu = await createEngine({ backend: 'cpu' });
  for (const method of ['gibbs', 'swendsen-wang']) {
    const further = { ...model, start: labels, sweeps: 5, method };
    const { checksum } = await simulatePotts({ ...further, engine });
    const expected = (await simulatePotts({ ...further, engine: cpu })).checksum;
    const verdict = checksum === expected ? 'identical' : 'DIFFERENT';
    console.log(
      `  CPU cross-check of 5 more ${method} sweeps: ${checksum}, ${expected}: ${verdict}`,
    );
    process.exitCode ||= Number(checksum !== expected);
  }
}

const file = await readFile(new URL('data/breast-cancer.csv', import.meta.url));
const { x, y, featureNames } = await readDataset(file, { target: 'diagnosis' });
const checked = device ? await createEngine({ device, verify: true }) : engine;
const fit = await fitLogistic(x, y, { lambdaRatio: 0.1, featureNames, engine: checked });
console.log(`\nSparse logistic fit of "${fit.classes[1]}" to ${x.shape.join(' × ')} measurements`);
console.log('  data: Wisconsin breast cancer, by Wolberg, Street and Mangasarian (1995)');
for (const [name, value] of Object.entries(fit.coefficients)) {
  console.log(`  ${name.padEnd(22)}${value.toPrecision(4)}`);
}
console.log(
  `  ${fit.run.seconds.toFixed(2)} s on ${fit.run.backend}; duality gap ${fit.gap.toExponential(1)} in f64` +
    (fit.run.verified ? '; every GPU result agreed with the CPU' : ''),
);
probe.destroy();
