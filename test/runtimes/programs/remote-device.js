// Uses a worker thread's device as a caller's own kernels would, and prints what it saw as JSON.
import { readdirSync, readFileSync } from 'node:fs';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { createEngine, createLattice, fitLogistic } from 'isinglass';

const USAGE = { mapRead: 0x1, mapWrite: 0x2, copySource: 0x4, copyTarget: 0x8, storage: 0x80 };
const DOUBLE = `
  @group(0) @binding(0) var<storage, read_write> words: array<u32>;
  @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { words[id.x] *= 2u; }`;

async function doubled(device) {
  const usage = USAGE.storage | USAGE.copySource | USAGE.copyTarget;
  const buffer = device.createBuffer({ size: 16, usage, mappedAtCreation: true });
  new Uint32Array(buffer.getMappedRange(8)).set([3, 4]);
  buffer.unmap();
  const words = Uint32Array.of(9, 1, 9);
  device.queue.writeBuffer(buffer, 0, words, 1, 1);
  words.fill(9);
  const upload = device.createBuffer({ size: 16, usage: USAGE.mapWrite | USAGE.copySource });
  await upload.mapAsync(USAGE.mapWrite, 8);
  new Uint32Array(upload.getMappedRange(8, 4)).set([2]);
  upload.unmap();

  const compute = { module: device.createShaderModule({ code: DOUBLE }) };
  const pipeline = await device.createComputePipelineAsync({ layout: 'auto', compute });
  const entries = [{ binding: 0, resource: { buffer } }];
  const result = device.createBuffer({ size: 16, usage: USAGE.mapRead | USAGE.copyTarget });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(upload, 8, buffer, 4, 4);
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  pass.dispatchWorkgroups(4);
  pass.end();
  encoder.copyBufferToBuffer(buffer, 0, result, 0, 16);
  device.queue.submit([encoder.finish()]);
  await result.mapAsync(USAGE.mapRead);
  return [...new Uint32Array(result.getMappedRange())];
}

async function errorsOf(device) {
  device.pushErrorScope('validation');
  const module = device.createShaderModule({ code: 'fn main() { unknown(); }' });
  return {
    scope: (await device.popErrorScope()).message,
    compiler: (await module.getCompilationInfo()).messages[0].message,
    pipeline: await device
      .createComputePipelineAsync({ layout: 'auto', compute: { module } })
      .catch(({ reason }) => reason),
  };
}

/** The process that this thread has started, which alone has inherited the thread's mark. */
function serverId() {
  const hasMark = (id) => {
    try {
      return readFileSync(`/proc/${id}/environ`, 'utf8').includes(process.env.THREAD_MARK);
    } catch {
      return false;
    }
  };
  return Number(readdirSync('/proc').find((id) => /^\d+$/.test(id) && hasMark(id)));
}

async function afterCrash(engine) {
  const lattice = await createLattice({ shape: [32, 32], beta: 1, seed: 1, engine });
  await lattice.sweep(2);
  process.kill(serverId(), 'SIGKILL');
  const { warnings, run } = await lattice.sweep(2);
  return { warnings, isVerified: run.verified };
}

if (isMainThread) {
  const env = { ...process.env, THREAD_MARK: crypto.randomUUID() };
  new Worker(new URL(import.meta.url), { env }).on('message', console.log);
} else {
  const engine = await createEngine({ verify: true });
  const device = await engine.device();
  const seen = {
    doubled: await doubled(device),
    errors: await errorsOf(device),
    fit: (await fitLogistic([[1], [2], [3], [4]], [0, 1, 0, 1], { engine })).run,
    afterCrash: await afterCrash(engine),
  };
  parentPort.postMessage(JSON.stringify(seen));
}
