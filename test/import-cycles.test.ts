import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ESLint } from 'eslint';
import typescript from 'typescript-eslint';
import { expect, it, onTestFinished } from 'vitest';
import { noImportCycles } from '../scripts/import-cycles.js';

/** What the rule says of a.ts, which b.ts imports by way of c.ts. */
async function complaintsAbout(text) {
  const cwd = mkdtempSync(join(tmpdir(), 'isinglass-cycles-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const files = { a: text, b: "import './c.js';", c: "import type { A } from './a.js';", d: '' };
  Object.entries(files).forEach(([name, code]) => writeFileSync(join(cwd, `${name}.ts`), code));
  const overrideConfig = {
    files: ['*.ts'],
    languageOptions: { parser: typescript.parser },
    plugins: { local: { rules: { cycles: noImportCycles } } },
    rules: { 'local/cycles': 'error' },
  };
  const [{ messages }] = await new ESLint({
    cwd,
    overrideConfigFile: true,
    overrideConfig,
  }).lintFiles('a.ts');
  return messages.map(({ message }) => message);
}

it.each([
  "import { b } from './b.js';",
  "import type { B } from './b.js';",
  "export { b } from './b.js';",
  "export * from './b.js';",
  "await import('./b.js');",
  "type B = import('./b.js').B;",
])('refuses a circle that is closed by %s', async (text) => {
  expect(await complaintsAbout(text)).toEqual(['This import closes a circle: b.ts → c.ts → a.ts.']);
});

it.each(["import { d } from './d.js';", "await import('./a.js?thread');"])(
  'allows %s',
  async (text) => {
    expect(await complaintsAbout(text)).toEqual([]);
  },
);

it('holds for all of src', async () => {
  const { rules } = await new ESLint().calculateConfigForFile('src/graphs/learn.ts');
  expect(rules['isinglass/no-import-cycles']).toEqual([2]);
});
