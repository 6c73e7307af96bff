/** Whatever is exported is supported for good, so any change of docs/api.md must be meant. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ESLint } from 'eslint';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT, run } from '../support/processes.js';

const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const ENTRIES = Object.entries(exports).filter(([, entry]) => entry.types);

test('the declarations compile on their own', () => {
  const files = ENTRIES.map(([, entry]) => join(ROOT, entry.types));
  const program = ts.createProgram(files, {
    module: ts.ModuleKind.NodeNext,
    strict: true,
    types: [],
  });
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.includes('/dist/types/'));
  expect(
    ours.flatMap((file) => program.getSemanticDiagnostics(file)).map((d) => d.messageText),
  ).toEqual([]);
});

test('the reference is what `npm run docs` writes, and no private class shows in it', () => {
  const { stdout, stderr } = run(process.execPath, ['scripts/api-reference.js'], { cwd: ROOT });
  expect(stdout, stderr).toBe(readFileSync(join(ROOT, 'docs/api.md'), 'utf8'));
  expect(stdout).not.toMatch(/\b(Session|RunLog|Gpu)\b/);
});

test('the page of options is what `npm run docs` writes', () => {
  const { stdout, stderr } = run(process.execPath, ['scripts/option-reference.js']);
  expect(stdout, stderr).toBe(readFileSync(join(ROOT, 'docs/options.md'), 'utf8'));
});

test('the root has the functions of each part that the reference says, and only the engine besides', async () => {
  const namesOf = async (part) => Object.keys(await import(join(ROOT, `dist/node/${part}.js`)));
  const parts = ['lattice', 'regression', 'graphs', 'models', 'inference'];
  const errors = ['Cancelled', 'Engine', 'Input', 'Isinglass', 'Verification'];
  expect((await namesOf('index')).sort()).toEqual(
    [
      ...(await Promise.all(parts.map(namesOf))).flat(),
      ...errors.map((own) => `${own}Error`),
      'createEngine',
    ].sort(),
  );
});

test('the browser build reaches no Node code', () => {
  const folder = join(ROOT, 'dist/browser');
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.js'));
  expect(files).toContain('index.js');
  for (const file of files) {
    expect(readFileSync(join(folder, file), 'utf8')).not.toMatch(
      /(from |import\()"(node:|webgpu|koffi)/,
    );
  }
});

test.each([
  ['src/math/vector.ts', "import '../engine/job.js';"],
  ['src/kernels/lattice/cpu/chain.ts', "import '../../../lattice/index.js';"],
  ['src/lattice/lattice.ts', "import 'node:fs';"],
  ['src/lattice/lattice.ts', 'export type Device = GPUDevice;'],
])('the linter refuses, in %s, %s', async (filePath, code) => {
  const [{ messages }] = await new ESLint({ cwd: ROOT }).lintText(code, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toContainEqual(
    expect.stringMatching(/^no-restricted-/),
  );
});
