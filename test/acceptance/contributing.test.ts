/** The examples of docs/contributing.md, applied to a copy of the source. */
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT, run } from '../support/processes.js';

const PAGE = readFileSync(join(ROOT, 'docs/contributing.md'), 'utf8');
const blocksOf = (language) =>
  Array.from(
    PAGE.matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, 'g')),
    ([, code]) => code,
  );

const copy = mkdtempSync(join(tmpdir(), 'isinglass-'));
afterAll(() => rmSync(copy, { recursive: true, force: true }));

function outputOf(command, ...args) {
  const { status, stdout, stderr } = run(command, args, { cwd: copy });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** Each added line goes after the line above it in the diff. */
function applyDiff(diff) {
  const file = join(copy, /^\+\+\+ b\/(.*)/m.exec(diff)[1]);
  const additions = [...diff.matchAll(/^ (.*\n)\+(.*\n)/gm)];
  expect(additions, 'an import and an entry').toHaveLength(2);
  let text = readFileSync(file, 'utf8');
  for (const [, before, added] of additions) {
    expect(text).toContain(before);
    text = text.replace(before, before + added);
  }
  writeFileSync(file, text);
}

beforeAll(() => {
  for (const path of [
    'src',
    'shaders',
    'assembly',
    'scripts',
    'examples',
    'package.json',
    'tsconfig.json',
  ]) {
    cpSync(join(ROOT, path), join(copy, path), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  for (const code of blocksOf('ts')) {
    writeFileSync(join(copy, /^\/\/ (.*)/.exec(code)[1]), code);
  }
  blocksOf('diff').forEach(applyDiff);
  // The build checks the types too.
  outputOf(process.execPath, 'scripts/build.js');
}, 600_000);

/** What each command of an example prints. */
function commandsOf(example) {
  const lines = blocksOf('sh')[example].match(/^isinglass .*/gm);
  return lines.map((line) =>
    outputOf('sh', '-c', line.replace('isinglass', `"${process.execPath}" dist/node/cli.js`)),
  );
}

/** The first number after `label` at the start of a line. */
const figureOf = (text, label) =>
  Number(
    text
      .split('\n')
      .find((line) => line.trim().startsWith(`${label} `))
      .match(/\S+/g)[1],
  );

test('a family', () => {
  const [help, fit, predictions] = commandsOf(0);
  expect(help).toMatch(/--shape <value>\s+gamma: The shape/);
  expect(fit).toMatch(/gamma model of area_mean[^]*converged/);
  expect(Math.abs(figureOf(predictions, '2') / 1001 - 1)).toBeLessThan(0.1);
});

test('a graph method', () => {
  const [help, graph, sample] = commandsOf(1);
  expect(help).toContain('--shrinkage');
  expect(help).not.toContain('--gamma');
  expect(graph).toMatch(
    /ridge: 435 edges among 30 nodes, from 569 rows, at lambda 0\.5[^]*stability/,
  );
  expect(sample).toContain('100 draws of 30 nodes');
});

test('a sampler', () => {
  const [help, , posterior, segmentation] = commandsOf(2);
  expect(help).toMatch(/--replicates[^]*Default: 50/);
  // The posterior's standard deviation is 0.04.
  expect(Math.abs(figureOf(posterior, 'beta') - 0.6)).toBeLessThan(0.12);
  [50, 100, 150, 200].forEach((level, k) =>
    expect(Math.abs(figureOf(segmentation, `mean[${k}]`) - level)).toBeLessThan(5),
  );
});

test('the reference and the types have all three', () => {
  expect(outputOf(process.execPath, 'scripts/option-reference.js')).toMatch(
    /### gamma\n[^]*`--shape`[^]*### ridge\n[^]*`--shrinkage`[^]*### synthetic-likelihood\n[^]*`--replicates`/,
  );
  expect(outputOf(process.execPath, 'scripts/api-reference.js')).toMatch(
    /shape\?: number[^]*'ridge'[^]*replicates\?: number/,
  );
});
