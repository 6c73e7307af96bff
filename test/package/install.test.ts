/** The package as users get it: installed into an empty folder. */
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { ROOT, run, runModule, SAMPLE, scratchFolder } from '../support/processes.js';

const MODEL = { shape: [64, 48], q: 3, beta: 1, sweeps: 20, seed: 1 };
const FLAGS = '--shape 64x48 --q 3 --beta 1 --sweeps 20 --seed 1 --json'.split(' ');
/** None of the tests' own drivers: a user sets no variables. */
const env = { VK_ICD_FILENAMES: undefined, LD_LIBRARY_PATH: undefined };

function succeed(command, args, cwd) {
  const { status, stdout, stderr } = run(command, args, { cwd, env });
  expect(status, stderr).toBe(0);
  return stdout;
}

/** A repository with the work tree's files, committed or not, and no build. */
function freshRepository() {
  const folder = scratchFolder();
  const files = succeed(
    'git',
    ['ls-files', '-z', '--cached', '--others', '--exclude-standard'],
    ROOT,
  );
  for (const file of files.split('\0').filter(Boolean)) {
    cpSync(join(ROOT, file), join(folder, file));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Test']]) {
    succeed('git', args, folder);
  }
  return folder;
}

let tarball;

/** Packing builds the package, so the tests share the bytes of one tarball. */
function packed() {
  if (!tarball) {
    const folder = freshRepository();
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    const name = succeed('npm', ['pack', '--silent'], folder).trim().split('\n').at(-1);
    tarball = readFileSync(join(folder, name));
  }
  const path = join(scratchFolder(), 'isinglass.tgz');
  writeFileSync(path, tarball);
  return path;
}

function install(source, flags = []) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'package.json'), '{}');
  succeed('npm', ['install', '--prefer-offline', ...flags, source], cwd);
  return {
    cwd,
    command: (...args) => JSON.parse(succeed('node_modules/.bin/isinglass', args, cwd)),
  };
}

test.each([
  ['npm pack', packed],
  ['a git URL', () => `git+${pathToFileURL(freshRepository())}`],
])('from %s, the command and an import run on WebGPU and exit', async (_, source) => {
  const { cwd, command } = install(source());
  const { checksum } = await simulatePotts(MODEL);
  const run = { backend: 'webgpu' };
  expect(command('simulate', ...FLAGS, '--backend', 'webgpu')).toMatchObject({ checksum, run });
  const fit = command('logistic', SAMPLE, '--target', 'diagnosis', '--backend', 'webgpu', '--json');
  expect(fit).toMatchObject({ converged: true, run });

  const program = `
    import { createEngine, fitLogistic, simulatePotts } from 'isinglass';
    const engine = await createEngine({ backend: 'webgpu' });
    const { checksum } = await simulatePotts({ ...${JSON.stringify(MODEL)}, engine });
    const { converged } = await fitLogistic([[1], [2], [3], [4]], [0, 1, 0, 1], { engine });
    const { run } = await simulatePotts({ shape: [2048, 2048], beta: 1, sweeps: 300 });
    console.log(checksum, converged, run.backend);
  `;
  const stdout = `${checksum} true webgpu\n`;
  expect(runModule(program, { cwd, env })).toMatchObject({ status: 0, stdout, stderr: '' });
});

test('without the optional packages, the CPU does the work and doctor says why', async () => {
  const { command } = install(packed(), ['--omit=optional']);
  const { checksum } = await simulatePotts(MODEL);
  expect(command('simulate', ...FLAGS, '--verify')).toMatchObject({
    checksum,
    run: { backend: 'cpu' },
  });
  expect(command('doctor', '--json')).toMatchObject({
    adapters: [],
    remedy: expect.stringMatching(/npm install webgpu/),
  });
});
