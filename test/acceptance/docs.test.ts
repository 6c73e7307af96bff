/** Every `js` sample in the docs runs as a module of its own, and so do the demonstration and commands. */
import { cpSync, readdirSync, readFileSync, symlinkSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, NO_ADAPTER, ROOT, run, runModule, scratchFolder } from '../support/processes.js';

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];

function samples(language) {
  const fence = new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, 'g');
  return PAGES.filter((page) => page.endsWith('.md')).flatMap((page) =>
    Array.from(readFileSync(join(ROOT, page), 'utf8').matchAll(fence), ([, code]) => ({
      page,
      code,
    })),
  );
}

/** A folder in which the package is installed and its examples are at hand. */
function userFolder() {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/isinglass'));
  cpSync(join(ROOT, 'examples/data'), join(cwd, 'examples/data'), { recursive: true });
  return cwd;
}

test.each(samples('js'))('a sample in $page runs', ({ code }) => {
  expect(runModule(code, { cwd: userFolder() })).toMatchObject({ status: 0, stderr: '' });
});

test.each(samples('sh').filter(({ code }) => code.startsWith('npx isinglass')))(
  'the commands in $page run',
  ({ code }) => {
    const script = code.replaceAll('npx isinglass', `"${process.execPath}" "${CLI}"`);
    const { status, stderr } = run('sh', ['-ec', script], { cwd: userFolder() });
    expect(status, stderr).toBe(0);
  },
);

test.each([
  [
    'an adapter',
    {},
    /Adapter: llvmpipe[^]*on webgpu: \d+ million[^]*identical[^]*agreed with the CPU/,
  ],
  ['none', NO_ADAPTER, /No WebGPU adapter, so this runs on the CPU[^]*on cpu[^]*duality gap/],
])('the demonstration runs with %s', (_, env, output) => {
  const cwd = scratchFolder();
  const result = run(process.execPath, [join(ROOT, 'examples/demo.js')], { cwd, env });
  expect(result).toMatchObject({ status: 0, stderr: '', stdout: expect.stringMatching(output) });
  expect(readdirSync(join(cwd, 'out'))).toEqual(['potts.png']);
});
