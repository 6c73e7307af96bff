/** Posteriors of lattices: a published table, and real maps. */
import { describe, expect, it } from 'vitest';
import { autologisticModel, infer } from '../../src/index.js';
import { expectPosterior, latticeWith } from '../support/posteriors.js';
import { report } from '../support/processes.js';
import { uniforms } from '../support/random.js';
import { dataFile } from '../support/reference.js';

describe("Møller's Table 1", () => {
  // The statistics, the paper's mode, and the exact means and sds.
  it.each([
    [-32, 38, [-0.085, 0.057], [-0.0847, 0.0617], [0.0531, 0.0352]],
    [18, 136, [0.02, 0.223], [0.0214, 0.2165], [0.035, 0.0376]],
    [32, 214, [0.015, 0.32], [0.0181, 0.3125], [0.0247, 0.0335]],
    [40, 70, [0.085, 0.109], [0.0882, 0.1045], [0.0501, 0.0404]],
    [86, 190, [0.074, 0.264], [0.0824, 0.2568], [0.0402, 0.0381]],
  ])('is reproduced for V = (%d, %d)', async (spins, pairs, reference, means, sds) => {
    const model = autologisticModel(latticeWith([10, 30], spins, pairs, uniforms(1)));
    const options = {
      priors: { field: { type: 'uniform', lower: -1, upper: 1 } },
      sweeps: 'perfect',
      warmup: 1000,
      seed: 1,
    };
    const exact = means.map((mean, a) => ({ mean, sd: sds[a] }));
    expectPosterior(
      await infer(model, {
        ...options,
        method: 'auxiliary-variable',
        reference,
        iterations: 20_000,
      }),
      exact,
    );
    expectPosterior(
      await infer(model, { ...options, method: 'exchange', iterations: 5000 }),
      exact,
    );
  });
});

describe('maps of plants', () => {
  it.each(['endive_footrot', 'laiche_sedges'])(
    '%s fits from the command line, the same by two methods',
    (name) => {
      const args = ['infer', 'autologistic', dataFile('spatial', name), '--seed', 1];
      const [exact, other] = [report(args), report([...args, '--method', 'precomputed'])];
      expect([exact.sampler.exact, exact.warnings, other.warnings]).toEqual([true, [], []]);
      for (const [parameter, { mean, sd, mcse }] of Object.entries(exact.parameters)) {
        expect(Math.abs(other.parameters[parameter].mean - mean)).toBeLessThan(
          4 * Math.hypot(mcse, other.parameters[parameter].mcse) + 0.1 * sd,
        );
      }
      expect(exact.parameters.coupling.lower).toBeGreaterThan(0);
      expect(exact.parameters.field.upper).toBeLessThan(0);
    },
  );
});
