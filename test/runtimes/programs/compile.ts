/** For Deno: has naga compile every listed variant, and prints the first few that it refused. */
import { assemble } from '../../../src/engine/shader.js';
import { shaderVariants } from '../../support/shader-variants.js';

const device = await (await navigator.gpu.requestAdapter()).requestDevice();
const pairsSeen = new Set();

/** Whether no variant of this kernel before it has had some two of its constants' values together. */
function hasNewPair({ name, constants = {} }) {
  const settings = [name, ...Object.entries(constants)];
  const before = pairsSeen.size;
  settings.forEach((a) => settings.forEach((b) => pairsSeen.add(`${name} ${a} ${b}`)));
  return pairsSeen.size > before;
}

const counts = { modules: 0, pipelines: 0 };
const refused = [];
for (const shader of shaderVariants()) {
  const { name, constants } = shader;
  device.pushErrorScope('validation');
  const module = device.createShaderModule({ code: assemble(shader) });
  counts.modules++;
  // A module is parsed and validated. A pipeline also goes through the driver, at seven times the cost.
  if (hasNewPair(shader)) {
    device.createComputePipeline({ layout: 'auto', compute: { module, entryPoint: name } });
    counts.pipelines++;
  }
  const error = await device.popErrorScope();
  if (error) {
    refused.push({ name, constants, message: error.message });
  }
}
console.log(JSON.stringify({ ...counts, refused: refused.slice(0, 3) }));
