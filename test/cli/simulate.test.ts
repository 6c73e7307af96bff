import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { encodeNpy, readGrid } from '../../src/io/index.js';
import { CLI, isinglass, NO_ADAPTER, report, run, scratchFolder } from '../support/processes.js';

const JOB = ['simulate', '--shape', '12x70', '--q', 5, '--beta', 1.1, '--sweeps', 4, '--seed', 9];
const MODEL = { shape: [12, 70], q: 5, beta: 1.1, sweeps: 4, seed: 9 };

test.each(['cpu', 'webgpu'])(
  'on %s, the report is the library’s and stderr is silent',
  async (backend) => {
    const flags = [
      '--method',
      'swendsen-wang',
      '--boundary',
      'periodic',
      '--neighbours',
      8,
      '--chains',
      2,
    ];
    const options = { method: 'swendsen-wang', boundary: 'periodic', neighbours: 8, chains: 2 };
    const { checksum, matches } = await simulatePotts({ ...MODEL, ...options });
    expect(report([...JOB, ...flags, '--backend', backend, '--verify'])).toMatchObject({
      checksum,
      matches: matches.map((chain) => [...chain]),
      warnings: expect.any(Array),
      run: { backend, seed: 9, verified: backend === 'webgpu' },
    });
  },
);

test('the summary has the observables, and warnings go to stderr', () => {
  const { stdout, stderr } = isinglass(JOB);
  expect(stdout).toMatch(/energy.*Binder\n +0 +1\.1 +-\d[^]*Ran on the CPU.*seed 9/);
  expect(stderr).toMatch(/^warning: The chain is too short/);
});

test.each(['png', 'npy', 'csv'])(
  'labels written as %s read back, and serve as a start',
  async (format) => {
    const file = join(scratchFolder(), `labels.${format}`);
    report([...JOB, '--out', file]);
    const [start] = (await simulatePotts(MODEL)).labels;
    const { shape, data } = await readGrid(readFileSync(file));
    expect([shape, Uint8Array.from(data)]).toEqual([MODEL.shape, start]);
    const next = report(['simulate', ...JOB.slice(3), '--start', file]);
    expect(next.checksum).toBe((await simulatePotts({ ...MODEL, start })).checksum);
  },
);

test('chains and layers become axes of a .npy file, and are stacked in a picture', async () => {
  const folder = scratchFolder();
  for (const [name, shape] of Object.entries({ 'a.npy': [2, 3, 4, 5], 'a.png': [24, 5] })) {
    report([
      'simulate',
      '--shape',
      '3x4x5',
      '--beta',
      '-0.5,0.5',
      '--sweeps',
      1,
      '--out',
      join(folder, name),
    ]);
    expect((await readGrid(readFileSync(join(folder, name)))).shape).toEqual(shape);
  }
});

test('a mask and fields come from files and flags', async () => {
  const cwd = scratchFolder();
  const siteField = { shape: [2, 3, 2], data: new Float64Array(12).map((_, i) => Math.sin(i)) };
  writeFileSync(join(cwd, 'mask.csv'), 'a;b;c\r\n255;0;255\r\n255;255;255\r\n');
  writeFileSync(join(cwd, 'field.npy'), encodeNpy(siteField));
  const flags = ['--mask', 'mask.csv', '--site-field', 'field.npy', '--label-field', '0,0.5'];
  const { counts } = report(['simulate', '--beta', 1, '--sweeps', 50, '--seed', 1, ...flags], {
    cwd,
  });
  const model = { shape: [2, 3], mask: [1, 0, 1, 1, 1, 1], siteField, labelField: [0, 0.5] };
  expect(counts[0]).toEqual([
    ...(await simulatePotts({ ...model, beta: 1, sweeps: 50, seed: 1 })).counts[0],
  ]);
});

test.each([
  [['--shape', '64'], /two or three side lengths/],
  [['--shape', '99999x99999'], /may have 1073741824 sites/],
  [['--shape', '4x4x4'], /Give --beta/],
  [['--q', '1'], /q must be/],
  [['--beta', 'hot'], /--beta.*Expected a number/],
  [['--sweep', '3'], /Did you mean --sweeps/],
  [['--mask', 'absent.csv'], /Cannot read absent\.csv: there is no such file/],
  [['--out', 'labels.gif'], /\.png, \.npy, \.csv/],
  [['--out', 'absent/labels.png'], /Cannot write absent\/labels\.png/],
])('%j is bad usage', (flags, message) => {
  const { status, stdout, stderr } = isinglass(['simulate', ...flags, '--json']);
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n +at /);
  expect(JSON.parse(stdout).error.message).toMatch(message);
});

test('a write that fails leaves the old file and nothing else', () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'labels.csv'), 'old');
  const command = [process.execPath, CLI, 'simulate', '--sweeps', '1', '--out', 'labels.csv'];
  const { status, stderr } = run(
    'sh',
    ['-c', 'trap "" XFSZ; ulimit -f 8; exec "$@"', 'sh', ...command],
    { cwd },
  );
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: Cannot write labels\.csv/)]);
  expect([readdirSync(cwd), readFileSync(join(cwd, 'labels.csv'), 'utf8')]).toEqual([
    ['labels.csv'],
    'old',
  ]);
});

test('an interrupt ends a run without writing', async () => {
  const cwd = scratchFolder();
  const child = spawn(
    process.execPath,
    [CLI, 'simulate', '--sweeps', '9000000', '--out', 'a.png'],
    { cwd },
  );
  setTimeout(() => child.kill('SIGINT'), 1500);
  const [status] = await once(child, 'exit');
  expect(status).not.toBe(0);
  expect(readdirSync(cwd)).toEqual([]);
});

test('with no adapter, auto says that it used the CPU and webgpu fails with the remedy', () => {
  const large = ['simulate', '--shape', '2048x2048', '--sweeps', 400];
  const { run, warnings } = report(large, { env: NO_ADAPTER });
  expect([run.backend, warnings[0]]).toEqual(['cpu', expect.stringMatching(/Running on the CPU/)]);
  const { status, stderr } = isinglass([...large, '--backend', 'webgpu'], { env: NO_ADAPTER });
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^error: No WebGPU adapter.*libegl1.*\n$/),
  ]);
});
