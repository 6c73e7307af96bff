import fc from 'fast-check';
import { expect, test } from 'vitest';
import source from '../../shaders/common/threefry.wgsl';
import { BufferSet } from '../../src/engine/buffers.js';
import { Pacer } from '../../src/engine/commands.js';
import { countOneBits, isAtLeast, scaleWord } from '../../src/math/bits.js';
import { Threefry } from '../../src/math/threefry.js';
import { ADAPTERS, engineOn } from '../support/engines.js';
import probe from './threefry-probe.wgsl';

const KNOWN_ANSWERS = [
  [0, '531c7e4f 39491ee5 2c855a92 3d6abf9a'],
  [0xffffffff, 'c4189358 1c9cc83a d5881c67 6a0a89e0'],
];

const hex = (words) => Array.from(words, (w) => (w >>> 0).toString(16).padStart(8, '0')).join(' ');

test.each(KNOWN_ANSWERS)('the CPU gives the known block for words of %i', (word, expected) => {
  const generator = new Threefry([word, word, word, word]);
  generator.draw(word, word, word, word);
  expect(hex(generator.block)).toBe(expected);
});

test.each(ADAPTERS)('%s gives the known blocks, on both sides of a pair', async (adapter) => {
  const gpu = await (await engineOn(adapter)).open();
  const output = await new BufferSet(gpu).zeros('output', 8);
  const shader = { name: 'probe', sources: [source, probe] };
  const kernel = await gpu.prepare(shader, { output });
  for (const [word, expected] of KNOWN_ANSWERS) {
    await gpu.execute([{ kernel, params: { word }, invocations: 1, cost: 1 }], new Pacer());
    const words = new Uint32Array(8);
    await gpu.read(output, words);
    expect(hex(words)).toBe(`${expected} ${expected}`);
  }
});

test('all 53 bits of a seed reach the key', () => {
  expect(hex(Threefry.fromSeed(2 ** 53 - 2).key.subarray(0, 4))).toBe(
    'fffffffe 001fffff 00000000 00000000',
  );
});

test('word arithmetic agrees with BigInt', () => {
  const word = fc.integer({ min: 0, max: 2 ** 32 - 1 });
  const property = fc.property(word, word, (a, b) => {
    expect(scaleWord(a | 0, b | 0) >>> 0).toBe(Number((BigInt(a) * BigInt(b)) >> 32n));
    expect(isAtLeast(a | 0, b | 0)).toBe(Number(a >= b));
    expect(isAtLeast(a | 0, a | 0)).toBe(1);
    expect(countOneBits(a | 0)).toBe(a.toString(2).replaceAll('0', '').length);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
