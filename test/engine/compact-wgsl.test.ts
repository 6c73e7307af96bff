/** The browser build's shaders must be those of the Node build, token for token. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compactWgsl } from '../../scripts/compact-wgsl.js';
import { reflect } from '../../src/engine/shader.js';
import { ROOT } from '../support/processes.js';

const TOKEN = /\/\/.*|[\w.]+|[-+*/%&|^<>=!]+|\S/g;
const tokensOf = (code) => code.match(TOKEN).filter((token) => !token.startsWith('//'));

test('compacting keeps the tokens and the interface of every shader', () => {
  const folder = join(ROOT, 'shaders');
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.wgsl'));
  expect(files.length).toBeGreaterThan(30);
  for (const file of files) {
    const code = readFileSync(join(folder, file), 'utf8');
    expect(tokensOf(compactWgsl(code)), file).toEqual(tokensOf(code));
    expect(reflect(compactWgsl(code)), file).toEqual(reflect(code));
  }
});

test('operators that would join stay apart', () => {
  expect(compactWgsl('var v: vec2<i32> = a - -b; // a comment\nreturn v;')).toBe(
    'var v:vec2<i32> =a- -b;return v;',
  );
});
