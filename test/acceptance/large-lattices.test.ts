import { expect, test } from 'vitest';
import { runModule } from '../support/processes.js';

/** Runs in a process of its own, for the peak memory. llvmpipe binds WebGPU's default 128 MiB. */
function simulate(engine, options) {
  const { status, stdout, stderr } = runModule(`
    import { createEngine, simulatePotts } from 'isinglass';
    const engine = await createEngine(${JSON.stringify(engine)});
    const { checksum, matches } = await simulatePotts({ ...${JSON.stringify(options)}, engine });
    const binding = (await engine.device())?.limits.maxStorageBufferBindingSize;
    const bytes = 1024 * process.resourceUsage().maxRSS;
    console.log(JSON.stringify({ result: [checksum, ...matches[0]], binding, bytes }));
  `);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

test.each([
  { shape: [16384, 16384], method: 'gibbs' },
  { shape: [8192, 8192], method: 'swendsen-wang' },
])('$method on $shape fits 1 GB and default limits, and equals the CPU', (job) => {
  const options = { ...job, beta: 0.8814, boundary: 'periodic', sweeps: 3, seed: 1 };
  const gpu = simulate({ adapter: 'llvmpipe' }, options);
  const cpu = simulate({ backend: 'cpu' }, options);
  expect(gpu).toMatchObject({ result: cpu.result, binding: 128 * 2 ** 20 });
  expect(Math.max(gpu.bytes, cpu.bytes)).toBeLessThan(1e9);
});
