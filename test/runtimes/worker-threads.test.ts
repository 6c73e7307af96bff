/** Jobs in worker threads end cleanly, and leave the process its stderr and no other process behind. */
import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { engineOn } from '../support/engines.js';
import { ROOT, run } from '../support/processes.js';
import { bun, deno } from '../support/runtimes.js';

const PROGRAMS = join(ROOT, 'test/runtimes/programs');
const MODEL = { shape: [256, 256], q: 3, beta: 1, sweeps: 20, seed: 1 };

const RUNTIMES = {
  Node: (args, options) => run(process.execPath, args, options),
  Bun: bun,
  Deno: (args, options) => deno(['run', '--allow-all', ...args], options),
};

function processesWith(mark) {
  return readdirSync('/proc').filter((id) => {
    try {
      return /^\d+$/.test(id) && readFileSync(`/proc/${id}/environ`, 'utf8').includes(mark);
    } catch {
      return false;
    }
  });
}

test.each([
  { runtime: 'Node', backend: 'webgpu', ending: 'return', hasMainJob: false },
  { runtime: 'Node', backend: 'auto', ending: 'return', hasMainJob: true },
  { runtime: 'Node', backend: 'webgpu', ending: 'terminate', hasMainJob: true },
  { runtime: 'Node', backend: 'auto', ending: 'terminate', hasMainJob: false },
  { runtime: 'Bun', backend: 'webgpu', ending: 'return', hasMainJob: true },
  { runtime: 'Bun', backend: 'webgpu', ending: 'terminate', hasMainJob: false },
  { runtime: 'Deno', backend: 'webgpu', ending: 'return', hasMainJob: true },
])(
  'three workers of $runtime on $backend end by $ending (a job on the main thread: $hasMainJob)',
  async ({ runtime, backend, ending, hasMainJob }) => {
    // Under verify, auto takes the device for a job of any size.
    const engine = { backend, verify: backend === 'auto' };
    const plan = JSON.stringify({ model: MODEL, engine, ending, hasMainJob });
    const env = { RUN_MARK: randomUUID() };
    const { status, stdout, stderr } = RUNTIMES[runtime]([join(PROGRAMS, 'workers.js'), plan], {
      env,
      timeout: 120_000,
    });
    expect({ status, stderr }).toEqual({ status: 0, stderr: 'stderr is still here\n' });

    const { checksum } = await simulatePotts({ ...MODEL, engine: await engineOn('cpu') });
    const done = `${checksum} on webgpu`;
    expect(JSON.parse(stdout)).toEqual([
      ...Array(3).fill(ending === 'terminate' ? 'terminated' : done),
      ...(hasMainJob ? [done] : []),
    ]);
    await expect.poll(() => processesWith(env.RUN_MARK), { timeout: 30_000 }).toEqual([]);
  },
);

test("a worker's device runs the caller's kernels, reports their errors, and is replaced if its process dies", () => {
  const { status, stdout, stderr } = RUNTIMES.Node([join(PROGRAMS, 'remote-device.js')]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(JSON.parse(stdout)).toMatchObject({
    doubled: [2, 4, 6, 8],
    errors: {
      scope: expect.stringMatching(/unknown/),
      compiler: expect.stringMatching(/unknown/),
      pipeline: 'validation',
    },
    fit: { adapter: 'llvmpipe', verified: true },
    afterCrash: { warnings: [expect.stringMatching(/resumed after a failure/)], isVerified: true },
  });
});
