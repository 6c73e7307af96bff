/** Runs that are killed, starved of disk or spread over a job array; the critical point; and leaks. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { criticalBeta, simulatePotts } from '../../src/index.js';
import { ownEngine } from '../support/engines.js';
import { essenceOf, recorder } from '../support/long-runs.js';
import { CLI, report, ROOT, run, scratchFolder } from '../support/processes.js';
import { uniforms } from '../support/random.js';

const stamp = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

/** Starts a command, waits until it has saved `saves` times and then for `delay`, and sends it a signal. */
async function interrupt(args, cwd, { signal, saves, delay = 0 }) {
  const child = spawn(process.execPath, [CLI, ...args.map(String), '--checkpoint', 'saved'], {
    cwd,
  });
  const [ended, errors] = [once(child, 'close'), []];
  child.stderr.on('data', (text) => errors.push(text));
  child.stdout.resume();
  for (
    let left = saves, last = stamp(join(cwd, 'saved'));
    left > 0 && child.exitCode === null;
    await sleep(2)
  ) {
    left -= last !== (last = stamp(join(cwd, 'saved')));
  }
  await sleep(delay);
  child.kill(signal);
  const [status, by] = await ended;
  return { status, by, stderr: errors.join('') };
}

test('a lattice that is killed at 20 random moments, on either backend, ends bit for bit like an unbroken one', async () => {
  const [cwd, uniform] = [scratchFolder(), uniforms(1)];
  const args = [
    'simulate',
    '--shape',
    '512x512',
    '--q',
    3,
    '--beta',
    '0.9,1.01',
    '--sweeps',
    12000,
    '--seed',
    1,
  ];
  for (let kill = 0; kill < 20; kill++) {
    const own = [
      ...args,
      '--backend',
      kill % 2 ? 'cpu' : 'webgpu',
      '--checkpoint-every',
      kill % 4 < 2 ? 0 : 0.02,
    ];
    expect(
      await interrupt(own, cwd, { signal: 'SIGKILL', saves: 1, delay: 100 * uniform() }),
    ).toMatchObject({ by: 'SIGKILL', stderr: '' });
  }
  const resumed = report([...args, '--checkpoint', 'saved'], { cwd });
  expect(essenceOf(resumed)).toEqual(essenceOf(report(args)));
  expect(resumed.warnings).toContain('The job was resumed from saved.');
  expect(readdirSync(cwd)).toEqual(['saved']);
});

test.each([
  ['SIGTERM', 'scan --sizes 16,64 --sweeps 1500'],
  ['SIGINT', 'simulate --shape 512x512 --sweeps 12000 --backend cpu'],
  [
    'SIGTERM',
    `segment ${ROOT}examples/data/phantom.png --classes 4 --iterations 600 --method dmh --backend cpu`,
  ],
  ['SIGINT', 'infer potts z.png --method exchange --iterations 3000 --backend cpu'],
])('%s saves `%s` before it exits', async (signal, command) => {
  const [cwd, args] = [scratchFolder(), [...command.split(' '), '--seed', 1]];
  report(['simulate', '--shape', '48x48', '--q', 3, '--beta', 0.7, '--out', 'z.png', '--seed', 1], {
    cwd,
  });
  const unbroken = report(args, { cwd });
  // The first save has only the settings, and the next would not be due for a minute. The signal must
  // come after the set-up and before the end, on a machine of any speed.
  const delay = (1000 * unbroken.run.seconds) / 3;
  expect(await interrupt(args, cwd, { signal, saves: 1, delay })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/stopped, and is saved in saved/),
  });
  const resumed = report([...args, '--checkpoint', 'saved'], { cwd });
  expect(resumed.warnings).toContain('The job was resumed from saved.');
  expect(essenceOf(resumed)).toEqual(essenceOf(unbroken));
});

test.each([false, true])(
  'a lattice whose device is destroyed midway under auto ends like an unbroken one (saving: %s)',
  async (isSaving) => {
    const options = { shape: [2048, 2048], q: 3, beta: 1, sweeps: 450, seed: 1 };
    // Verifying keeps the work on the device, however the two backends are timed.
    const engine = await ownEngine({ verify: true });
    const device = await engine.device();
    const onProgress = ({ done }) => done > 150 && device.destroy();
    const broken = await simulatePotts({
      ...options,
      engine,
      onProgress,
      ...(isSaving && { checkpoint: recorder(), checkpointEvery: 0.2 }),
    });
    const { checksum, matches } = await simulatePotts(options);
    expect(broken).toMatchObject({
      checksum,
      matches,
      warnings: expect.arrayContaining([expect.stringMatching(/failure of the device/)]),
    });
  },
);

test('a disk with no room for the next checkpoint leaves the last one whole', () => {
  const cwd = scratchFolder();
  const args = [
    'simulate',
    '--shape',
    '32x32',
    '--sweeps',
    '3000',
    '--seed',
    '1',
    '--checkpoint',
    'saved',
    '--checkpoint-every',
    '0',
  ];
  // The trace grows with each sweep, so the system refuses the writes from about halfway on.
  const limited = run(
    'bash',
    ['-c', 'ulimit -f 20; exec "$@"', '-', process.execPath, CLI, ...args],
    { cwd },
  );
  expect(limited).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/checkpoint was not saved, and the one before it stayed/),
  });
  expect([readdirSync(cwd), statSync(join(cwd, 'saved')).size > 20000]).toEqual([['saved'], true]);
  const resumed = report(args.slice(0, -2), { cwd });
  expect(resumed.warnings).toContain('The job was resumed from saved.');
  expect(essenceOf(resumed)).toEqual(essenceOf(report(args.slice(0, -4))));
});

test.each([2, 3])('a scan finds the critical β of q = %d within half a per cent', (q) => {
  // A range that is not centred on the answer.
  const { critical, warnings } = report([
    'scan',
    '--q',
    q,
    '--sizes',
    '16,32,64',
    '--beta',
    q === 2 ? '0.83:0.91:9' : '0.98:1.06:9',
    '--seed',
    1,
  ]);
  expect(Math.abs(critical.beta / criticalBeta(q) - 1)).toBeLessThan(0.005);
  expect(critical.standardError).toBeLessThan(0.002);
  expect(warnings.join()).not.toMatch(/cross/);
});

test('the example runs as a job array on a Slurm of one node, and as a line of GNU parallel, and equals the single run', () => {
  const [cwd, env] = [scratchFolder(), { ISINGLASS: `${process.execPath} ${CLI}` }];
  const example = readFileSync(join(ROOT, 'examples/scan.sbatch'), 'utf8');
  const args = /^srun .*?(scan [^\\]*?) *\\$/m.exec(example)[1].split(' ');
  const single = essenceOf(report(args));
  const { status, stdout, stderr } = run(join(ROOT, 'scripts/slurm-local.sh'), [], { cwd, env });
  expect(status, stdout + stderr).toBe(0);
  expect(essenceOf(JSON.parse(readFileSync(join(cwd, 'scan.json'))))).toEqual(single);

  const lines = /```bash\n(parallel [^]*?)```/.exec(
    readFileSync(join(ROOT, 'docs/long-runs.md'), 'utf8'),
  )[1];
  const other = scratchFolder();
  const parallel = run('bash', ['-ec', lines.replaceAll('npx isinglass', env.ISINGLASS)], {
    cwd: other,
    env: { PARALLEL_HOME: other },
  });
  expect(parallel.status, parallel.stderr).toBe(0);
  expect(essenceOf(JSON.parse(readFileSync(join(other, 'scan.json'))))).toEqual(single);
});

test('a thousand jobs on one engine, some at once and some cancelled, leave memory flat', () => {
  const { stdout, stderr } = run(process.execPath, [
    '--expose-gc',
    join(ROOT, 'test/support/thousand-jobs.js'),
  ]);
  expect(stderr).toBe('');
  const { rounds, cancelled, finished, buffersMade } = JSON.parse(stdout);
  expect([cancelled + finished, cancelled > 100, buffersMade > 5000]).toEqual([1000, true, true]);
  // The first rounds compile the shaders and the code.
  const [early, last] = [rounds[3], rounds.at(-1)];
  expect(rounds.map(({ deviceBytes }) => deviceBytes)).toEqual(
    rounds.map(() => rounds[0].deviceBytes),
  );
  expect(last.heap - early.heap).toBeLessThan(3e6);
  expect(last.arrays - early.arrays).toBeLessThan(3e6);
  expect(last.resident / early.resident).toBeLessThan(1.1);
});
