/** Summaries of draws, against R's posterior and loo packages. */
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { comPoissonModel, infer, leaveOneOut, summarizeDraws } from '../../src/index.js';
import { logLikelihoodsOf } from '../support/posteriors.js';
import { readTable } from '../../src/io/index.js';
import { report, ROOT, scratchFolder } from '../support/processes.js';
import { csvFromR, matrixOf, runR } from '../support/r.js';
import { normals } from '../support/random.js';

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
      join(ROOT, 'examples/data/phantom.png'),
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

it("leaves one of Quine's absences out as R's loo does", async () => {
  const table = await readTable(csvFromR('MASS', 'quine'));
  const model = comPoissonModel(table, { target: 'Days', covariates: ['Eth', 'Sex'] });
  const posterior = await infer(model, { iterations: 1000, chains: 2, seed: 1 });
  const { pointwise, paretoK } = await leaveOneOut(model, posterior);
  const columns = Object.values(posterior.draws).map((chains) =>
    chains.flatMap((chain) => [...chain]),
  );
  const rows = columns[0].map((_, k) => [
    ...logLikelihoodsOf(
      model,
      Float64Array.from(columns, (column) => column[k]),
    ),
  ]);
  const [elpd, shapes] = runR(
    'fit <- suppressWarnings(loo::loo(x, r_eff = rep(1, ncol(x)))); give(fit$pointwise[, 1]); give(fit$diagnostics$pareto_k)',
    { x: matrixOf(rows) },
  );
  expect([...pointwise]).toEqual(elpd.map((value) => expect.closeTo(value, 8)));
  expect([...paretoK]).toEqual(shapes.map((value) => expect.closeTo(value, 6)));
});
