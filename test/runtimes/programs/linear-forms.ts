/** For Deno and browsers: runs the hardware forms of the linear kernels, and prints how each case fared. */
import { createEngine } from '../../../src/engine/engine.js';
import { CASES, verifiedProducts } from '../../support/linear-forms.js';

const device = await (await createEngine({ backend: 'webgpu' })).device();
const failures = {};
let passed = 0;
const engines = new Map();
for (const [name, [, , limits]] of Object.entries(CASES)) {
  const overrides = { tuning: 'hardware', ...limits };
  engines.set(limits, engines.get(limits) ?? (await createEngine({ device, overrides })));
  await verifiedProducts(await engines.get(limits).open(), name).then(
    () => passed++,
    (error) => (failures[name] = error.message),
  );
}
console.log(JSON.stringify({ passed, failures, hasSubgroups: device.features.has('subgroups') }));
