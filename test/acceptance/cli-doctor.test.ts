import { expect, test } from 'vitest';
import { isinglass, NO_ADAPTER, report } from '../support/processes.js';

test('doctor lists both adapters, best first, and checks each', () => {
  const { adapters, passed, remedy, run } = report(['doctor']);
  expect({ passed, remedy, adapter: run.adapter }).toEqual({
    passed: true,
    remedy: null,
    adapter: 'llvmpipe',
  });
  expect(adapters.map(({ name, kind }) => `${name} ${kind}`)).toEqual([
    'llvmpipe software',
    'SwiftShader software',
  ]);
  for (const { name, choice, limits, checks } of adapters) {
    expect(choice).toBe(name);
    expect(limits.maxStorageBufferBindingSize).toBeGreaterThanOrEqual(2 ** 27);
    expect(checks).toContainEqual({ kernel: 'swendsen-wang', passed: true });
    expect(checks).toContainEqual({ kernel: 'sparse logistic', passed: true });
  }
});

test('doctor gives the remedy when there is no adapter', () => {
  const { status, stdout, stderr } = isinglass(['doctor'], { env: NO_ADAPTER });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toMatch(/No WebGPU adapter was found[^]*apt install libegl1/);
});

test('doctor says which adapters there are when none has the name asked for', () => {
  expect(report(['doctor', '--adapter', 'abacus'])).toMatchObject({
    adapters: [],
    remedy: 'No adapter is named "abacus"; found SwiftShader, llvmpipe.',
  });
});
