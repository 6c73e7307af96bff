/** The package as users get it: installed into an empty folder. */
import {
  cpSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { ROOT, run, runModule, SAMPLE, scratchFolder } from '../support/processes.js';
import { errorsOf } from './compile.js';

const MODEL = { shape: [64, 48], q: 3, beta: 1, sweeps: 20, seed: 1 };
const FLAGS = '--shape 64x48 --q 3 --beta 1 --sweeps 20 --seed 1 --json'.split(' ');
/** None of the tests' own drivers: a user sets no variables. */
const env = { VK_ICD_FILENAMES: undefined, LD_LIBRARY_PATH: undefined };
const MINUTES = 600_000;

function succeed(command, args, cwd) {
  const { status, stdout, stderr } = run(command, args, { cwd, env });
  expect(status, stderr).toBe(0);
  return stdout;
}

/** A repository with the work tree's files, committed or not, and no build. */
function freshRepository(folder = scratchFolder()) {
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

/** Packing builds the package, so the tests share one tarball, which is in this folder. */
const shared = realpathSync(mkdtempSync(join(tmpdir(), 'isinglass-')));
let tarball;

beforeAll(() => {
  const folder = freshRepository(join(shared, 'repository'));
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  tarball = join(folder, succeed('npm', ['pack', '--silent'], folder).trim().split('\n').at(-1));
}, MINUTES);
afterAll(() => rmSync(shared, { recursive: true, force: true }), MINUTES);

function install(source, flags = [], cwd = scratchFolder()) {
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  succeed('npm', ['install', '--prefer-offline', ...flags, source], cwd);
  return {
    cwd,
    command: (...args) => JSON.parse(succeed('node_modules/.bin/isinglass', args, cwd)),
  };
}

test.each([
  ['npm pack', () => tarball],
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

test.each([
  ['publint', ['run', '--strict']],
  // The profile leaves out resolvers that know no `exports`, or cannot require an ES module.
  ['attw', ['--profile', 'esm-only']],
])('%s finds no fault', (tool, flags) => {
  const { status, stdout, stderr } = run(`node_modules/.bin/${tool}`, [...flags, tarball]);
  expect(status, stdout + stderr).toBe(0);
});

describe('without the optional packages', () => {
  let project;
  beforeAll(() => {
    project = install(tarball, ['--omit=optional'], mkdtempSync(join(shared, 'project-')));
  }, MINUTES);

  test('the CPU does the work and doctor says why', async () => {
    const { command } = project;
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

  test('`require` gives every entry point, as the same module that `import` gives', () => {
    const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    const names = Object.keys(exports)
      .filter((path) => exports[path].types)
      .map((path) => `isinglass${path.slice(1)}`);
    const program = `
      const names = ${JSON.stringify(names)};
      const required = names.map((name) => require(name));
      Promise.all(names.map((name) => import(name))).then((imported) =>
        console.log(names.filter((_, k) => imported[k] === required[k]).join()),
      );
    `;
    const args = ['--input-type=commonjs', '--eval', program];
    expect(succeed(process.execPath, args, project.cwd)).toBe(`${names.join()}\n`);
  });

  // Each resolution meets each choice of the others. The DOM library has WebGPU types of its own.
  test.each([
    { resolution: 'nodenext', dom: false, types: [] },
    { resolution: 'nodenext', dom: true, types: ['node'] },
    { resolution: 'nodenext', dom: false, types: ['node', '@webgpu/types'] },
    { resolution: 'bundler', dom: false, types: ['node'] },
    { resolution: 'bundler', dom: true, types: [] },
    { resolution: 'bundler', dom: true, types: ['@webgpu/types'] },
  ])('strict programs compile without skipLibCheck: %j', (settings) => {
    expect(errorsOf(project.cwd, settings)).toBe('');
  });
});
