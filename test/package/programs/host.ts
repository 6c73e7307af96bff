/** What a program takes from its host keeps its own type. This part needs no library at all. */
import { createEngine, simulatePotts } from 'isinglass';

const engine = await createEngine();
const device: GPUDevice | undefined = await engine.device();
if (device) {
  const buffer: GPUBuffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.STORAGE });
  buffer.size satisfies number;
  // @ts-expect-error -- a buffer needs a size
  device.createBuffer({ usage: 0 });
  await simulatePotts({ shape: [8, 8], sweeps: 1, engine: await createEngine({ device }) });
}
// @ts-expect-error -- not a device
await createEngine({ device: {} });
