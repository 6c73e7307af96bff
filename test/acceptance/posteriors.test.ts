import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { autologisticModel, infer, summarizeDraws } from '../../src/index.js';
import { expectPosterior, latticeWith } from '../support/posteriors.js';
import { report, scratchFolder } from '../support/processes.js';
import { runR } from '../support/r.js';
import { normals, uniforms } from '../support/random.js';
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

describe("R's posterior package", () => {
  it('has the same R-hat and effective sizes', () => {
    const normal = normals(1);
    const chains = (count, length, phi, change) =>
      Array.from({ length: count }, (_, c) => {
        let x = 0;
        return Array.from({ length }, () => change((x = phi * x + normal()), c));
      });
    for (const own of [
      chains(4, 1000, 0.9, (x) => x),
      chains(4, 501, -0.6, (x) => x),
      chains(3, 200, 0.99, (x, c) => x + c),
      chains(1, 333, 0.5, Math.exp),
      chains(4, 400, 0.3, Math.round),
      chains(2, 300, 0, (x, c) => x * (1 + 2 * c)),
    ]) {
      const code = `library(posterior); x <- matrix(x, ncol = ${own.length}); give(c(rhat(x), ess_bulk(x), ess_tail(x), mcse_mean(x)))`;
      const [theirs] = runR(code, { x: own.flat() });
      const { rhat, ess, essTail, mcse } = summarizeDraws(own);
      [rhat, ess, essTail, mcse].forEach((ours, k) => expect(ours / theirs[k]).toBeCloseTo(1, 8));
    }
  });

  it('reads our draws', () => {
    const file = join(scratchFolder(), 'draws.csv');
    const { parameters } = report([
      'segment',
      dataFile('images', 'menteith'),
      '--classes',
      3,
      '--iterations',
      100,
      '--beta',
      1,
      '--save-draws',
      file,
    ]);
    const code =
      'library(posterior); s <- summarise_draws(as_draws_df(read.csv(file, check.names = FALSE))); give(as.numeric(s$mean)); give(as.numeric(s$rhat))';
    const [means, rhats] = runR(code, { file });
    expect(Object.values(parameters)).toMatchObject(
      means.map((mean, a) => ({
        mean: expect.closeTo(mean, 8),
        rhat: expect.closeTo(rhats[a], 8),
      })),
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
