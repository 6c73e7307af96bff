/** Real devices for tests. A missing adapter is a failure: nothing here skips or mocks. */
import { afterAll, onTestFinished } from 'vitest';
import { createEngine } from '../../src/index.js';

export const ADAPTERS = ['llvmpipe', 'SwiftShader'];
export const BACKENDS = ['cpu', ...ADAPTERS];

const engines = new Map();

afterAll(async () => {
  for (const engine of engines.values()) {
    (await engine).destroy();
  }
});

/** An engine that the tests of one file share, so that they share its compiled shaders. */
export function engineOn(name, options = {}) {
  const key = JSON.stringify([name, options]);
  if (!engines.has(key)) {
    const where = name === 'cpu' ? { backend: 'cpu' } : { adapter: name };
    engines.set(key, createEngine({ ...where, ...options }));
  }
  return engines.get(key);
}

/** An engine for one test, which may do what it likes to it. */
export async function ownEngine(options) {
  const engine = await createEngine(options);
  onTestFinished(() => engine.destroy());
  return engine;
}

/** A verifying engine whose real device compiles every shader with `from` replaced by `to`. */
export async function engineWithBug(adapter, from, to, overrides = {}) {
  const engine = await ownEngine({ adapter, verify: true, overrides });
  const device = await engine.device();
  const compile = device.createShaderModule.bind(device);
  device.createShaderModule = ({ code, ...rest }) =>
    compile({ ...rest, code: code.replace(from, to) });
  return engine;
}
