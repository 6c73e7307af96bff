/** Runs one large job in a process of its own, and prints its time and peak memory. */
import {
  createEngine,
  createLogisticBatch,
  criticalBeta,
  fitLogistic,
  fitPath,
  learnElasso,
  segment,
  simulatePotts,
} from '../src/index.js';
import { noisyImage } from '../test/support/images.js';
import { normalMatrix, uniforms, wordCounts } from '../test/support/random.js';
import { loadDataset } from '../test/support/reference.js';
import { RESPONSES } from './regression-problems.js';

/** WebGPU's default, which every adapter offers. */
const DEFAULT_BINDING_BYTES = 128 * 2 ** 20;

const JOBS = {
  async lattice(options, engine) {
    const { run } = await simulatePotts({ beta: criticalBeta(2), seed: 1, ...options, engine });
    return { seconds: run.seconds };
  },

  async gradients({ rows }, engine) {
    const labels = {
      shape: [rows, 64],
      data: new Float64Array(rows * 64).map((_, at) => at % 3 === 0),
    };
    const [batch, weights] = [
      await createLogisticBatch(normalMatrix(rows, 512, 1), labels, { engine }),
      normalMatrix(512, 64, 2, 0.05),
    ];
    await batch.gradient(weights);
    return (await batch.gradient(weights)).run;
  },

  async path({ copies }, engine) {
    const { x, y } = await loadDataset('logistic', 'a9a_train');
    const repeated = (values) =>
      new values.constructor(copies * values.length).map((_, at) => values[at % values.length]);
    const indptr = new Uint32Array(copies * y.length + 1).map(
      (_, i) => x.indptr[i % y.length] + x.data.length * Math.floor(i / y.length),
    );
    const all = {
      shape: [copies * y.length, x.shape[1]],
      data: repeated(x.data),
      indices: repeated(x.indices),
      indptr,
    };
    return (await fitPath(all, repeated(y), { family: 'logistic', engine })).run;
  },

  async densePath({ rows, features, family = 'logistic' }, engine) {
    const x = normalMatrix(rows, features, 1);
    return (await fitPath(x, RESPONSES[family](x, uniforms(2)), { family, engine })).run;
  },

  async sparsePath({ rows, features, words }, engine) {
    const { x, y } = wordCounts(rows, features, words, 1);
    return (await fitPath(x, y, { family: 'logistic', engine })).run;
  },

  /** Each row is a Markov chain along the nodes. */
  async graph({ rows }, engine) {
    const uniform = uniforms(1);
    let last = 0;
    const data = new Float64Array(rows * 100).map(
      () => (last = uniform() < 0.3 ? last : Number(uniform() < 0.2)),
    );
    return (await learnElasso({ shape: [rows, 100], data }, { engine })).run;
  },

  async exchange({ shape }, engine) {
    const { image } = await noisyImage({
      shape,
      means: [0, 1, 2, 3, 4, 5],
      sd: 0.3,
      beta: 1.1,
      seed: 1,
      sweeps: 20,
    });
    return (
      await segment(image, {
        classes: 6,
        method: 'exchange',
        sweeps: 200,
        iterations: 40,
        chains: 1,
        seed: 1,
        engine,
      })
    ).run;
  },

  /** λ falls as the noise of a gradient does, so that the same share of features enters at any size. */
  async sparseFit({ rows, features }, engine) {
    const { x, y } = wordCounts(rows, features, 100, 1);
    const options = { lambda: 0.9 / Math.sqrt(rows), tolerance: 1e-6, engine };
    const { run, nonzeros, converged } = await fitLogistic(x, y, options);
    return { seconds: converged ? run.seconds : NaN, nonzeros };
  },
};

const [name, options] = JSON.parse(process.argv[2]);
const engine = await createEngine({
  overrides: { maxBufferBytes: DEFAULT_BINDING_BYTES },
});
const figures = await JOBS[name](options, engine);
console.log(JSON.stringify({ ...figures, bytes: 1024 * process.resourceUsage().maxRSS }));
