import { describe, expect, it } from 'vitest';
import { createLattice } from '../../src/index.js';
import { Camera } from '../../src/view/viewer/camera.js';
import { paintOnCpu } from '../../src/view/viewer/paint-cpu.js';
import { GpuPainter } from '../../src/view/viewer/paint-gpu.js';
import { packedColours } from '../../src/view/viewer/viewer.js';
import { ADAPTERS, engineOn } from '../support/engines.js';

function frameOf(lattice, width, height, move = () => undefined) {
  const camera = new Camera(lattice.spec.layout);
  move(camera);
  return {
    spec: lattice.spec,
    scene: camera.scene(width, height),
    colours: packedColours(lattice.q),
    width,
    height,
  };
}

async function onCpu(lattice, chain, frame) {
  let pixels;
  await lattice.inspect(chain, false, (cells) => (pixels = paintOnCpu(frame, cells)));
  return pixels;
}

describe('a picture of a lattice', () => {
  it('has each site in its place and colour, and nothing where it is masked', async () => {
    const mask = Array.from({ length: 9 * 70 }, (_, site) => site % 13 > 0);
    const lattice = await createLattice({
      shape: [9, 70],
      q: 5,
      beta: 0,
      mask,
      seed: 1,
      engine: await engineOn('cpu'),
    });
    const [[labels], frame] = [await lattice.labels(), frameOf(lattice, 70, 9)];
    expect([...(await onCpu(lattice, 0, frame))]).toEqual(
      Array.from(labels, (label, site) => (mask[site] ? frame.colours[label] : 0)),
    );
  });

  it('keeps the site under the pointer as it zooms, and follows a drag', async () => {
    const lattice = await createLattice({
      shape: [50, 50],
      q: 200,
      beta: 0,
      seed: 1,
      engine: await engineOn('cpu'),
    });
    const at = async (x, y, move) =>
      (await onCpu(lattice, 0, frameOf(lattice, 100, 100, move)))[100 * y + x];
    const before = await at(80, 30);
    expect(await at(80, 30, (camera) => camera.zoom(3, 30.5, -19.5, 100, 100))).toBe(before);
    expect(await at(70, 36, (camera) => camera.pan(-10, 6, 100, 100))).toBe(before);
  });

  it.each(
    ADAPTERS.flatMap((adapter) => [
      [adapter, [120, 130]],
      [adapter, [20, 9, 70]],
    ]),
  )('is the same on %s for %j, in slabs and with no read-back', async (adapter, shape) => {
    const engine = await engineOn(adapter, { overrides: { maxBufferBytes: 8192 } });
    const mask = Array.from({ length: shape.reduce((a, b) => a * b) }, (_, site) => site % 13 > 0);
    const lattice = await createLattice({ shape, q: 5, beta: [0.3, 0.9], mask, seed: 1, engine });
    await lattice.sweep(2);
    const frame = frameOf(lattice, 64, 16, (camera) => camera.zoom(1.37));
    const gpu = await engine.open();
    const [painter, { readBacks }] = [new GpuPainter(gpu), gpu.counters];
    let picture;
    await lattice.inspect(1, true, async (slabs) => {
      expect(slabs.length).toBeGreaterThan(1);
      picture = await painter.paint(frame, slabs);
    });
    expect(gpu.counters.readBacks).toBe(readBacks);
    const [actual, expected] = [
      new Uint32Array(64 * 16),
      new Uint8Array((await onCpu(lattice, 1, frame)).buffer),
    ];
    await gpu.read(picture.buffer, actual);
    painter.destroy();
    expect(new Set(actual).size).toBeGreaterThan(5);
    // A ray on the border of two sites may round either way.
    expect(
      new Uint8Array(actual.buffer).filter((byte, at) => Math.abs(byte - expected[at]) > 1).length,
    ).toBeLessThan(20);
  });
});
