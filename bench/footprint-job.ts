/** Runs one large job in a process of its own, and prints its time and peak memory. */
import { createEngine, criticalBeta, fitLogistic, simulatePotts } from '../src/index.js';
import { wordCounts } from '../test/support/random.js';

/** WebGPU's default, which every adapter offers. */
const DEFAULT_BINDING_BYTES = 128 * 2 ** 20;

const JOBS = {
  async lattice(options, engine) {
    const { run } = await simulatePotts({ beta: criticalBeta(2), seed: 1, ...options, engine });
    return { seconds: run.seconds };
  },

  /** λ falls as the noise of a gradient does, so that the same share of features enters at any size. */
  async sparseFit({ rows, features }, engine) {
    const { x, y } = wordCounts(rows, features, 100, 1);
    const options = { lambda: 0.9 / Math.sqrt(rows), tolerance: 1e-6, engine };
    const { run, nonzeros, converged } = await fitLogistic(x, y, options);
    return { seconds: converged ? run.seconds : NaN, nonzeros };
  },
};

const [name, backend, options] = JSON.parse(process.argv[2]);
const engine = await createEngine({
  backend,
  overrides: { maxBufferBytes: DEFAULT_BINDING_BYTES },
});
const figures = await JOBS[name](options, engine);
console.log(JSON.stringify({ ...figures, bytes: 1024 * process.resourceUsage().maxRSS }));
