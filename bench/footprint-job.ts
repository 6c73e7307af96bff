/** Runs one large job in a process of its own, and prints its time and peak memory. */
import { createEngine, criticalBeta, simulatePotts } from '../src/index.js';

/** WebGPU's default, which every adapter offers. */
const DEFAULT_BINDING_BYTES = 128 * 2 ** 20;

const { backend, ...job } = JSON.parse(process.argv[2]);
const engine = await createEngine({
  backend,
  overrides: { maxBufferBytes: DEFAULT_BINDING_BYTES },
});
const { run } = await simulatePotts({ beta: criticalBeta(2), seed: 1, ...job, engine });
console.log(JSON.stringify({ seconds: run.seconds, bytes: 1024 * process.resourceUsage().maxRSS }));
