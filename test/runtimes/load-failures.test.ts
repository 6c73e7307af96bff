/** Where Dawn's binary cannot load, the CPU does the work and the remedy fits the cause. */
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DAWN_NEEDS, explainLoadFailure } from '../../src/engine/dawn/load-failure.js';
import { ROOT, run } from '../support/processes.js';
import { project } from '../support/runtimes.js';

const BUILD = `dist/linux-${process.arch}`;
const BINARY = readFileSync(join(ROOT, 'node_modules/webgpu', BUILD, 'dawn.node'), 'latin1');

const PROGRAM = `
  import { createEngine, simulatePotts } from 'isinglass';
  const engine = await createEngine({ verify: true });
  const { run, warnings } = await simulatePotts({ shape: [8, 8], beta: 1, sweeps: 1, engine });
  console.log(run.backend, warnings[0]);
`;

function outputIn(cwd) {
  const { status, stdout, stderr } = run(process.execPath, ['main.js'], { cwd });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toMatch(/^cpu Running on the CPU/);
  return stdout;
}

// A binary that asks for more than this system has makes the real loader fail as an older system's does.
test.each([
  [
    'a newer glibc',
    BINARY.replaceAll('GLIBC_2.34', 'GLIBC_2.99'),
    /needs glibc 2\.34, and this system has 2\.\d+\. .*Deno/,
  ],
  [
    'a newer libstdc++',
    BINARY.replaceAll('GLIBCXX_3.4.30', 'GLIBCXX_3.4.99'),
    /libstdc\+\+ of GCC 12 .*LD_LIBRARY_PATH/,
  ],
  [
    'a library that is missing',
    BINARY.replace('libgcc_s.so.1', 'libgone1.so.1'),
    /needs the system's libgone1\.so\.1/,
  ],
  ['to be downloaded whole', BINARY.slice(0, 10), /file too short.*npm install webgpu/],
  ['another platform', undefined, /no binary for linux-/],
])('a webgpu package that needs %s', (_, binary, remedy) => {
  const cwd = project(PROGRAM);
  const installed = join(cwd, 'node_modules/webgpu');
  mkdirSync(join(installed, BUILD), { recursive: true });
  for (const file of ['package.json', 'index.js']) {
    cpSync(join(ROOT, 'node_modules/webgpu', file), join(installed, file));
  }
  if (binary !== undefined) {
    writeFileSync(join(installed, BUILD, 'dawn.node'), binary, 'latin1');
  }
  expect(outputIn(cwd)).toMatch(remedy);
});

test('no webgpu package', () => {
  expect(outputIn(project(PROGRAM))).toMatch(/not installed.*npm install webgpu/);
});

const LINUX = { platform: 'linux', arch: 'x64' };
const OLD_LIBSTDCXX =
  "/lib64/libstdc++.so.6: version `GLIBCXX_3.4.29' not found (required by /app/dawn.node)";

test.each([
  [
    'Error loading shared library ld-linux-x86-64.so.2: No such file or directory (needed by /app/dawn.node)',
    LINUX,
    /has musl/,
  ],
  ['Error relocating /app/dawn.node: __printf_chk: symbol not found', LINUX, /has musl/],
  [OLD_LIBSTDCXX, { ...LINUX, glibc: '2.28' }, /needs glibc 2\.34, and this system has 2\.28/],
  [OLD_LIBSTDCXX, { ...LINUX, glibc: '2.34' }, /LD_LIBRARY_PATH/],
  [
    'dlopen(/app/dawn.node, 0x0001): Symbol not found: _OBJC_CLASS_$_MTLLogStateDescriptor\n  Referenced from: /app/dawn.node',
    { platform: 'darwin', arch: 'arm64' },
    /needs macOS 15/,
  ],
])('on another system: %s, %j', (message, host, remedy) => {
  expect(explainLoadFailure(message, host)).toMatch(remedy);
});

test('the versions in the remedies are those that the installed binary needs', () => {
  const newest = (library) =>
    Array.from(BINARY.matchAll(new RegExp(`\0${library}_([\\d.]+)`, 'g')), ([, version]) => version)
      .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
      .at(-1);
  expect(DAWN_NEEDS).toMatchObject({ glibc: newest('GLIBC'), glibcxx: newest('GLIBCXX') });
});
