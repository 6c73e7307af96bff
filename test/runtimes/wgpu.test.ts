/** The shaders on a second compiler, naga, and the kernels on a second implementation, wgpu. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bundle } from '../../scripts/bundle.js';
import { compactWgsl } from '../../scripts/compact-wgsl.js';
import { CASES } from '../support/linear-forms.js';
import { ROOT, scratchFolder } from '../support/processes.js';
import { deno } from '../support/runtimes.js';
import { shaderVariants } from '../support/shader-variants.js';

const TUNINGS = ['hardware', 'software'];

/** What one of the programs prints. It is built as for a browser, and is given no permission. */
async function outputOf(program, ...args) {
  const folder = scratchFolder();
  await bundle('browser', [join(ROOT, `test/runtimes/programs/${program}.ts`)], folder);
  const { status, stdout, stderr } = deno(['run', join(folder, `${program}.js`), ...args]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

const runs = {};
const familiesIn = (tuning) => (runs[tuning] ??= outputOf('families', tuning));

test('naga compiles every listed variant', async () => {
  const { modules, refused } = await outputOf('compile');
  expect({ modules, refused }).toEqual({ modules: shaderVariants().length, refused: [] });
});

test('the listed variants have each switch both on and off', () => {
  const settings = new Set(
    shaderVariants().flatMap(({ constants = {} }) =>
      Object.entries(constants).map(([name, value]) => `${name}=${value}`),
    ),
  );
  const opposites = [...settings].map((setting) =>
    setting.replace(/=(true|false)$/, (_, value) => `=${value === 'false'}`),
  );
  expect(opposites.filter((opposite) => !settings.has(opposite))).toEqual([]);
});

test.each(TUNINGS)('every family of kernels passes verify, tuned for %s', async (tuning) => {
  const { outcomes, compiled } = await familiesIn(tuning);
  const failed = Object.entries(outcomes).filter(([, text]) => text !== 'verified on llvmpipe');
  expect(failed).toEqual([]);
  expect(compiled.join()).toContain(`TALLY_IN_WORKGROUP = ${tuning === 'hardware'}`);
});

test('the hardware forms of the linear kernels stay within their error bounds', async () => {
  const passed = Object.keys(CASES).length;
  expect(await outputOf('linear-forms')).toEqual({ passed, failures: {}, hasSubgroups: false });
});

test('every .wgsl file that wgpu can use is in some shader that naga has compiled', async () => {
  const texts = [...new Set(shaderVariants().flatMap(({ sources }) => sources))].map(compactWgsl);
  for (const tuning of TUNINGS) {
    texts.push(...(await familiesIn(tuning)).compiled);
  }
  const unreached = readdirSync(join(ROOT, 'shaders'), { recursive: true })
    .filter((file) => file.endsWith('.wgsl'))
    .filter((file) => {
      const source = compactWgsl(readFileSync(join(ROOT, 'shaders', file), 'utf8'));
      return !texts.some((text) => text.includes(source));
    });
  // wgpu does not offer subgroups, so it is never given this one.
  expect(unreached).toEqual([join('linear', 'tree-subgroups.wgsl')]);
});
