/** What only the DOM library declares. */
import { createEngine, createLattice } from 'isinglass';
import { createViewer } from 'isinglass/view';

const adapter = await navigator.gpu.requestAdapter();
const engine = await createEngine({ device: await adapter?.requestDevice() });
const lattice = await createLattice({ shape: [8, 8], engine });
const canvas = document.createElement('canvas');
await createViewer(canvas, lattice);
// @ts-expect-error -- not a canvas
await createViewer(document.body, lattice);

const device = await engine.device();
if (device) {
  canvas.getContext('webgpu')?.configure({ device, format: 'rgba8unorm' });
}
