/** For Deno: runs every family of kernels under `verify`, and prints how each fared and what was compiled. */
import { learnElasso, sampleGraph } from '../../../src/graphs/index.js';
import { createEngine, createLattice, fitLogistic } from '../../../src/index.js';
import { infer, segment } from '../../../src/inference.js';
import { ocaLogLikelihood, simulatePotts } from '../../../src/lattice/index.js';
import { comPoissonMoments, ergmModel, sampleComPoisson } from '../../../src/models/index.js';
import { createLogisticBatch, crossValidate } from '../../../src/regression/index.js';
import { Camera } from '../../../src/view/viewer/camera.js';
import { paintOnCpu } from '../../../src/view/viewer/paint-cpu.js';
import { GpuPainter } from '../../../src/view/viewer/paint-gpu.js';
import { packedColours } from '../../../src/view/viewer/viewer.js';
import { tableModel } from '../../support/networks.js';

const [tuning] = Deno.args;
const device = await (await createEngine({ backend: 'webgpu' })).device();
const compiled = new Set();
const compile = device.createShaderModule.bind(device);
device.createShaderModule = (descriptor) => (compiled.add(descriptor.code), compile(descriptor));

const engine = await createEngine({ device, verify: true, overrides: { tuning } });
const overrides = { tuning, maxBufferBytes: 4096, maxWorkgroups: 1 };
const smallEngine = await createEngine({ device, verify: true, overrides });

const list = (length, entry) => Array.from({ length }, (_, at) => entry(at));
const table = (rows, columns, entry) => list(rows, (i) => list(columns, (j) => entry(i, j)));
const noise = (i, j) => Math.sin(12.9 * i + 78.2 * j + i * j);
const seed = 1;

const LATTICES = {
  'two states': { shape: [48, 130], q: 2, boundary: 'periodic', engine },
  'five states, masked': { shape: [30, 70], q: 5, mask: list(2100, (at) => at % 11 > 0), engine },
  'a solid with many states': { shape: [5, 4, 41], q: 17, boundary: 'periodic', engine },
  'a field, in slabs': {
    shape: [41, 67],
    q: 3,
    neighbours: 8,
    boundary: 'periodic',
    siteField: list(41 * 67 * 3, (at) => noise(at, 1) / 9),
    engine: smallEngine,
  },
};

const x = table(200, 6, (i, j) => (noise(i, j) > -0.3 ? noise(j, i) : 0));
const y = x.map((row, i) => Number(row[0] - row[1] + noise(i, 9) > 0));
const sparseX = {
  shape: [200, 6],
  indptr: list(201, (i) => x.slice(0, i).flat().filter(Boolean).length),
  indices: x.flatMap((row) => row.flatMap((value, j) => (value ? [j] : []))),
  data: x.flat().filter(Boolean),
};

async function derivatives(matrix) {
  const batch = await createLogisticBatch(matrix, y, { engine });
  const weights = list(6, (j) => noise(j, 2));
  await batch.hessianVector(weights, weights);
  await batch.hessianDiagonal(weights);
  return batch.gradient(weights);
}

function hidden(shape, classes, neighbours) {
  const data = Float64Array.from({ length: 1200 }, (_, at) => noise(at, 3));
  return segment({ shape, data }, { classes, neighbours, beta: 1, iterations: 4, seed, engine });
}

function network(levels) {
  const path = list(2, (node) => [node, node + 1]);
  return sampleGraph(tableModel([2, levels, 2], path), {
    draws: 64,
    warmup: 8,
    thin: 2,
    seed,
    engine,
  });
}

/** `verify` does not cover the viewer, so its picture is compared here. */
async function picture() {
  const lattice = await createLattice({ shape: [16, 64], q: 5, beta: 1, seed, engine });
  const result = await lattice.sweep(1);
  const scene = new Camera(lattice.spec.layout).scene(64, 16);
  const frame = { spec: lattice.spec, scene, colours: packedColours(5), width: 64, height: 16 };
  const [gpu, pixels] = [await engine.open(), new Uint32Array(64 * 16)];
  const painter = new GpuPainter(gpu);
  await lattice.inspect(0, false, async (cells) => {
    const { buffer } = await painter.paint(frame, await painter.upload(frame, cells));
    await gpu.read(buffer, pixels);
    if (String(paintOnCpu(frame, cells)) !== String(pixels)) {
      throw new Error("The picture is not the CPU's.");
    }
  });
  return result;
}

const counts = { mean: [0.3, 7, 40, 2e4], nu: [1, 0.2, 6, 0.7], engine };
const folds = { folds: 3, lambdaCount: 4, lambdaMinRatio: 0.3, seed, engine };
const signs = table(12, 12, (i, j) => noise(i, j) > 0);
const ring = list(80, (at) => [at % 40, (at + 1 + Math.floor(at / 40)) % 40]);

const JOBS = [
  ...Object.entries(LATTICES).flatMap(([name, lattice]) =>
    ['gibbs', 'swendsen-wang'].map((method) => [
      `${method}, ${name}`,
      () => simulatePotts({ ...lattice, beta: 1, sweeps: 3, method, seed }),
    ]),
  ),
  ...[2, 5].flatMap((classes) => [
    [`${classes} hidden labels`, () => hidden([30, 40], classes, 4)],
    [`${classes} hidden labels with diagonals`, () => hidden([30, 40], classes, 8)],
    [`${classes} hidden labels in a solid`, () => hidden([5, 6, 40], classes, 6)],
  ]),
  ...[2, 7].map((levels) => [`a network of ${levels} levels`, () => network(levels)]),
  ...[0, 6].map((future) => [
    `the ordered likelihood, ${future} sites ahead`,
    () => ocaLogLikelihood(signs, { q: 2, beta: 1, future, engine }),
  ]),
  [
    'random graphs',
    () => {
      const model = ergmModel({ edges: ring }, { terms: 'edges, gwesp(0.5)' });
      return infer({ ...model, review: undefined }, { iterations: 4, sweeps: 1, seed, engine });
    },
  ],
  ['count draws', () => sampleComPoisson({ ...counts, draws: 500, seed })],
  ['count moments', () => comPoissonMoments(counts)],
  ['dense derivatives', () => derivatives(x)],
  ['sparse derivatives', () => derivatives(sparseX)],
  [
    'conjugate gradients',
    () => fitLogistic(x, y, { lambdaRatio: 0.3, solver: 'interior-point', engine }),
  ],
  ...['gaussian', 'logistic', 'poisson'].map((family) => [
    `folds, ${family}`,
    () => crossValidate(family === 'poisson' ? sparseX : x, y, { ...folds, family }),
  ]),
  ['folds on a working set', () => crossValidate(table(20, 520, noise), y.slice(0, 20), folds)],
  [
    'a search by EBIC',
    () =>
      learnElasso(
        x.map((row) => row.map(Boolean)),
        { engine },
      ),
  ],
  ['the viewer', picture],
];

const outcomes = {};
for (const [name, job] of JOBS) {
  outcomes[name] = await job().then(
    ({ run }) => (run.verified ? `verified on ${run.adapter}` : 'not verified'),
    (error) => error.message,
  );
}
console.log(JSON.stringify({ outcomes, compiled: [...compiled] }));
