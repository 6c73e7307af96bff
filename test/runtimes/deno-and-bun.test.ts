/** The package as Deno and Bun find it in node_modules, and its command line. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { fitLogistic, simulatePotts } from '../../src/index.js';
import { pooledProgram } from '../support/pooled-program.js';
import { CLI, NO_ADAPTER, ROOT, SAMPLE, scratchFolder } from '../support/processes.js';
import { bun, deno, project } from '../support/runtimes.js';

const MODEL = { shape: [45, 130], q: 5, beta: 1.1, sweeps: 8, seed: 7, method: 'swendsen-wang' };
const DATA = [
  [[1], [2], [3], [4]],
  [0, 1, 0, 1],
];

const programWith = (from) => `
  import { createEngine, fitLogistic, simulatePotts } from '${from}';
  const engine = await createEngine({ verify: true });
  const { checksum, run, warnings } = await simulatePotts({ ...${JSON.stringify(MODEL)}, engine });
  const { objective } = await fitLogistic(...${JSON.stringify(DATA)}, { engine });
  console.log(JSON.stringify({ checksum, objective, adapter: run.adapter, warnings }));
`;

let inNode;
beforeAll(async () => {
  const { checksum, warnings } = await simulatePotts(MODEL);
  const { objective } = await fitLogistic(...DATA);
  inNode = { checksum, warnings, objective: expect.closeTo(objective, 8) };
});

function outputOf({ status, stdout, stderr }) {
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

describe.each([
  {
    runtime: 'Deno',
    start: (args, options) => deno(['run', '--allow-all', ...args], options),
    dependencies: [],
    remedy: /apt install mesa-vulkan-drivers/,
  },
  { runtime: 'Bun', start: bun, dependencies: ['webgpu', 'koffi'], remedy: /apt install libegl1/ },
])('$runtime', ({ runtime, start, dependencies, remedy }) => {
  const library = (env) =>
    outputOf(start(['main.js'], { cwd: project(programWith('isinglass'), dependencies), env }));

  test("the library gives Node's results, on an adapter", () => {
    expect(library()).toEqual({ ...inNode, adapter: 'llvmpipe' });
  });

  test('with no adapter the CPU does the work, and a warning has the remedy', () => {
    const warnings = expect.arrayContaining([expect.stringMatching(remedy)]);
    expect(library(NO_ADAPTER)).toEqual({ ...inNode, adapter: null, warnings });
  });

  test('two threads share the work, give the same results, and let the process end', () => {
    const program = `${pooledProgram('isinglass')} console.log(JSON.stringify(outcome));`;
    const result = start(['main.js'], { cwd: project(program, dependencies) });
    expect(outputOf(result)).toEqual({ threads: [2, 2], isEqual: true });
  });

  test('the command line checks the adapter, reads and writes files, and refuses bad input', () => {
    const command = (...args) => start([CLI, ...args, '--json'], { cwd });
    const cwd = scratchFolder();
    expect(outputOf(command('doctor', '--adapter', 'llvmpipe'))).toMatchObject({
      runtime: expect.stringContaining(runtime),
      passed: true,
      run: { adapter: 'llvmpipe', verified: true },
    });
    const fit = command('logistic', SAMPLE, '--target', 'diagnosis', '--out', 'model.json');
    expect(outputOf(fit).converged).toBe(true);
    expect(outputOf(command('predict', 'model.json', SAMPLE)).probabilities).toHaveLength(569);
    expect(command('simulate', '--shape', '0x4').status).toBe(2);
  });
});

describe('Deno', () => {
  test.each([
    ['the npm package', 'isinglass', []],
    ['the browser build', join(ROOT, 'dist/browser/index.js'), [`--allow-read=${ROOT}`]],
  ])('runs %s on an adapter with few permissions', (_, from, permissions) => {
    const result = deno(['run', ...permissions, 'main.js'], { cwd: project(programWith(from)) });
    expect(outputOf(result)).toEqual({ ...inNode, adapter: 'llvmpipe' });
  });

  test('names the permission that a command lacks', () => {
    const flags = ['--allow-env', '--allow-read', CLI, 'simulate', '--shape', '8x8'];
    const cwd = scratchFolder();
    const { status, stderr } = deno(['run', ...flags, '--out', 'labels.csv'], { cwd });
    expect(status).not.toBe(0);
    expect(stderr).toMatch(/^error: .*--allow-(write|sys)/);
  });

  test('runs the demonstration on wgpu', () => {
    const cwd = scratchFolder();
    const permissions = ['--allow-env', '--allow-read', '--allow-sys', '--allow-write=out'];
    expect(deno(['run', ...permissions, join(ROOT, 'examples/demo.js')], { cwd })).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringMatching(/Adapter: llvmpipe[^]*identical[^]*agreed with the CPU/),
    });
    expect(readdirSync(join(cwd, 'out'))).toEqual(['potts.png']);
  });
});
