import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeGradually, encodeGradually } from '../../src/engine/container.js';
import { infer, pottsModel } from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { engineOn } from '../support/engines.js';
import { essenceOf, JOBS, recorder } from '../support/long-runs.js';
import { scratchFolder } from '../support/processes.js';

const encodeContainer = (...values) => finish(encodeGradually(...values));
const decodeContainer = (...values) => finish(decodeGradually(...values));

test('a container gives back what it was given', () => {
  const kind = { format: 'isinglass-test', version: 1, noun: 'test' };
  const anything = fc.anything({
    withMap: true,
    withSet: true,
    withTypedArray: true,
    key: fc.constantFrom('$', 'at', 'items', 'a'),
  });
  fc.assert(
    fc.property(
      anything,
      (value) =>
        void expect(decodeContainer(kind, encodeContainer(kind, value), Error)).toEqual(value),
    ),
    { seed: 1, examples: [[new Set([new Int8Array(0), new Int8Array(0)])]] },
  );
  expect(() => encodeContainer(kind, new Date())).toThrow(/plain objects/);
});

test.each(['simulate', 'scan', 'infer potts by exchange', 'segment by exchange'])(
  '%s is saved when it is cancelled, and ends as if it had not been',
  async (name) => {
    const [controller, store] = [new AbortController(), recorder()];
    const checkpoint = {
      ...store,
      write: (bytes) => store.saves.push(bytes) === 20 && controller.abort(),
    };
    await expect(
      JOBS[name]({ checkpoint, checkpointEvery: 0, signal: controller.signal }),
    ).rejects.toMatchObject({ code: 'cancelled' });
    const resumed = await JOBS[name]({ checkpoint: recorder(store.saves.at(-1)), seed: undefined });
    expect(essenceOf(resumed)).toEqual(essenceOf(await JOBS[name]()));
    expect(resumed).toMatchObject({
      warnings: expect.arrayContaining([expect.stringMatching(/resumed/)]),
      run: { seed: 5 },
    });
  },
);

test.each([
  ['cpu', 'llvmpipe'],
  ['SwiftShader', 'cpu'],
])('a lattice that was saved on %s resumes on %s', async (first, second) => {
  const store = recorder();
  const whole = await JOBS.simulate({
    checkpoint: store,
    checkpointEvery: 0,
    engine: await engineOn(first),
  });
  const resumed = await JOBS.simulate({
    checkpoint: recorder(store.saves[30]),
    engine: await engineOn(second),
  });
  expect(essenceOf(resumed)).toEqual(essenceOf(whole));
  expect(resumed.run.backend).not.toBe(whole.run.backend);
});

test('a file that is cut, damaged, foreign or newer is refused with the reason, and left as it is', async () => {
  const checkpoint = join(scratchFolder(), 'run.checkpoint');
  await JOBS.simulate({ checkpoint });
  const whole = readFileSync(checkpoint);
  const cases = [
    ...[0, 5, 25, 40, whole.length - 1].map((length) => [
      whole.subarray(0, length),
      {},
      /cut short/,
    ]),
    [Buffer.from(whole.with(300, whole[300] ^ 1)), {}, /checksum does not match/],
    [Buffer.from('size,beta\n'), {}, /not a checkpoint/],
    [Buffer.from(whole.with(21, '2'.charCodeAt(0))), {}, /version is 2/],
    [whole, { q: 4 }, /its q is 3, not 4/],
    [whole, { beta: [0.5, 1, 1.6] }, /its beta is \[0.5,1,1.5\], not \[0.5,1,1.6\]/],
    [whole, { seed: 6 }, /its seed is 5, not 6/],
    [whole, { mask: new Uint8Array(63).fill(1, 1) }, /differs in mask/],
  ];
  for (const [bytes, options, reason] of cases) {
    writeFileSync(checkpoint, bytes);
    await expect(JOBS.simulate({ checkpoint, ...options })).rejects.toMatchObject({
      code: 'invalid-file',
      message: expect.stringMatching(reason),
    });
    expect(readFileSync(checkpoint).equals(bytes)).toBe(true);
  }
  await expect(JOBS.scan({ checkpoint })).rejects.toThrow(/its job is "simulate", not "scan"/);
});

test('a posterior of other data or priors is refused', async () => {
  const [store, options] = [recorder(), { method: 'pseudo-likelihood', iterations: 4 }];
  const model = (last) =>
    pottsModel([
      [0, 0, 1],
      [0, 1, last],
    ]);
  await infer(model(1), { ...options, checkpoint: store });
  const checkpoint = recorder(store.saves.at(-1));
  await expect(infer(model(0), { ...options, checkpoint })).rejects.toThrow(/differs in data/);
  await expect(
    infer(model(1), {
      ...options,
      checkpoint,
      priors: { beta: { type: 'uniform', lower: 0, upper: 1 } },
    }),
  ).rejects.toThrow(/priors/);
});

test('a save that fails is warned of and tried again, and the drafts of killed runs are cleared', async () => {
  const store = recorder();
  let calls = 0;
  const write = (bytes) =>
    ++calls === 10 ? Promise.reject(new Error('No room.')) : store.write(bytes);
  const { warnings } = await JOBS.simulate({ checkpoint: { ...store, write }, checkpointEvery: 0 });
  expect(warnings).toContain('A checkpoint was not saved, and the one before it stayed. No room.');
  expect(store.saves).toHaveLength(60);

  const folder = scratchFolder();
  [`.run.${process.pid}.part`, '.run.2.1.part'].forEach((name) =>
    writeFileSync(join(folder, name), ''),
  );
  await JOBS.simulate({ checkpoint: join(folder, 'run') });
  expect(readdirSync(folder).sort()).toEqual(['.run.2.1.part', 'run']);
});
