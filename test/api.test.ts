/** Whatever is exported is supported for good, so any change of public-api.txt must be meant. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ESLint } from 'eslint';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT } from './support/processes.js';

const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const ENTRIES = Object.entries(exports).filter(([, entry]) => entry.types);

test('the public API is the one listed', async () => {
  const files = ENTRIES.map(([, entry]) => join(ROOT, entry.types));
  const program = ts.createProgram(files, {
    module: ts.ModuleKind.NodeNext,
    strict: true,
    types: [],
  });
  const checker = program.getTypeChecker();
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.includes('/dist/types/'));
  expect(
    ours.flatMap((file) => program.getSemanticDiagnostics(file)).map((d) => d.messageText),
  ).toEqual([]);

  const lines = ENTRIES.flatMap(([path], i) => {
    const symbols = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(files[i])),
    );
    return symbols.map((alias) => {
      const symbol = checker.getAliasedSymbol(alias);
      const hasMembers = symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class);
      const members = hasMembers ? checker.getDeclaredTypeOfSymbol(symbol).getProperties() : [];
      const names = members.map(({ name }) => name).filter((name) => !name.startsWith('#'));
      return `${join('isinglass', path)} ${alias.name} ${names.sort().join(' ')}`.trimEnd();
    });
  });
  await expect(`${lines.sort().join('\n')}\n`).toMatchFileSnapshot('public-api.txt');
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
