import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openSession } from '../../src/engine/session.js';
import { ergmModel } from '../../src/index.js';
import { enableWasm } from '../../src/math/wasm.js';
import { ADAPTERS, engineOn, engineWithBug, ownEngine } from '../support/engines.js';
import { EVERY_TERM, randomNetwork } from '../support/graphs.js';
import { normals } from '../support/random.js';

/** Draws of some chains, with a restart and new parameters on the way. */
async function drawsOf(engine, model, thetas, { seed = 1, between = String } = {}) {
  const session = openSession({ engine });
  const simulator = model.simulation.chains(session, thetas.length, seed);
  try {
    const first = await simulator.run(thetas, { warmup: 1, thin: 1, draws: 2 });
    await between();
    const second = await simulator.run(thetas.toReversed(), { warmup: 1, thin: 1, draws: 1 });
    await simulator.restart();
    const third = await simulator.run(thetas, { warmup: 1, thin: 1, draws: 1 });
    return { draws: [first, second, third], warnings: session.log.warnings };
  } finally {
    simulator.destroy();
  }
}

function caseOf({ nodes, terms, scale, chains, seed }) {
  const model = ergmModel(randomNetwork(nodes, Math.min(0.5, 3 / nodes), seed % 1e6), { terms });
  const normal = normals(seed % 1e6);
  const thetas = Array.from({ length: chains }, () =>
    model.observed.map((_, a) => (a === 0 ? -2 : (scale * normal()) / model.observed.length)),
  );
  return { model, thetas };
}

const cases = (nodes) =>
  fc.record({
    nodes: fc.constantFrom(...nodes),
    terms: fc.constantFrom(EVERY_TERM, 'edges, triangle', 'edges, kstar(2)', 'edges, gwdsp(0.5)'),
    scale: fc.constantFrom(0.1, 1, 200),
    chains: fc.integer({ min: 1, max: 9 }),
    seed: fc.maxSafeNat(),
  });

it('has the same chains with WebAssembly and without', async () => {
  const engine = await engineOn('cpu');
  onTestFinished(() => enableWasm(true));
  const property = fc.asyncProperty(cases([12, 32, 33, 65, 129, 200]), async (drawn) => {
    const { model, thetas } = caseOf(drawn);
    const results = [];
    for (const isSimd of [false, true]) {
      enableWasm(isSimd);
      results.push(await drawsOf(engine, model, thetas, drawn));
    }
    expect(results[1]).toEqual(results[0]);
  });
  await fc.assert(property, { seed: 1, numRuns: 20, endOnFailure: true });
});

describe.each(ADAPTERS)('%s', (adapter) => {
  it('equals the CPU, however the chains are split', async () => {
    const engine = await engineOn(adapter, { verify: true, overrides: { maxBufferBytes: 4096 } });
    const property = fc.asyncProperty(cases([12, 33, 40]), async (drawn) => {
      const { model, thetas } = caseOf(drawn);
      const cpu = await drawsOf(await engineOn('cpu'), model, thetas, drawn);
      expect(await drawsOf(engine, model, thetas, drawn)).toEqual(cpu);
    });
    await fc.assert(property, { seed: 2, numRuns: 5, endOnFailure: true });
  });
});

describe('on llvmpipe', () => {
  const small = caseOf({ nodes: 20, terms: 'edges, gwesp(0.5)', scale: 1, chains: 3, seed: 1 });

  it('verify catches a broken kernel', async () => {
    const engine = await engineWithBug('llvmpipe', 'graphs[graphAt] + 1u', 'graphs[graphAt] + 9u');
    await expect(drawsOf(engine, small.model, small.thetas)).rejects.toMatchObject({
      kernel: 'random-graph',
    });
  });

  it('goes on after a lost device as if nothing had happened', async () => {
    const engine = await ownEngine({ backend: 'auto', adapter: 'llvmpipe', verify: true });
    const between = async () => (await engine.device()).destroy();
    const { draws, warnings } = await drawsOf(engine, small.model, small.thetas, { between });
    expect(warnings).toEqual([expect.stringMatching(/resumed/)]);
    expect(draws).toEqual((await drawsOf(await engineOn('cpu'), small.model, small.thetas)).draws);
  });

  it('refuses a network whose loops the driver would cut short', async () => {
    // The two hubs share every other node, so a toggle of their tie makes 2 · 1,598 · 50 turns.
    const nodes = Array.from({ length: 1600 }, (_, k) => k);
    const edges = nodes.slice(2).flatMap((node) => [0, 1].map((hub) => [hub, node]));
    const model = ergmModel({ nodes, edges }, { terms: 'edges, gwesp(0.5)' });
    const run = drawsOf(await engineOn('llvmpipe'), model, [Float64Array.of(0, 0)]);
    await expect(run).rejects.toMatchObject({ code: 'too-large', message: /too dense/ });
  });
});
