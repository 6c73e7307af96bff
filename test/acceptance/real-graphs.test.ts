/** Learning networks from the real data of R's packages, against peers run on the spot. */
import { describe, expect, test } from 'vitest';
import { learnElasso, learnPottsIsing } from '../../src/index.js';
import { expectPrecisionOfScikitLearn } from '../support/graphical-lasso.js';
import { pairsOf, total } from '../support/networks.js';
import { report } from '../support/processes.js';
import { csvFromR, matrixOf, rowsFromR, runR } from '../support/r.js';
import { equalVarianceCase } from '../support/structures.js';

const bfi = csvFromR('psych', 'bfi');

describe('on the votes of the House of 1984', () => {
  const rows = rowsFromR('mlbench', 'HouseVotes84', 'data.matrix(HouseVotes84[-1]) - 1');

  test("eLasso is glmnet's regressions, chosen by EBIC and joined where both agree", async () => {
    const [from, to, weights] = runR(
      `slopes <- sapply(1:16, function(j) {
        fit <- glmnet::glmnet(x[, -j], x[, j], "binomial", thresh = 1e-14)
        ebic <- deviance(fit) + fit$df * (log(nrow(x)) + 2 * 0.25 * log(15))
        append(fit$beta[, which.min(ebic)], 0, j - 1)
      })
      ends <- which(slopes != 0 & t(slopes) != 0 & lower.tri(slopes), arr.ind = TRUE)
      give(ends[, 2]); give(ends[, 1]); give((slopes + t(slopes))[ends] / 2)`,
      { x: matrixOf(rows) },
    );
    expect(weights.length).toBeGreaterThan(15);
    expect((await learnElasso(rows)).edges).toMatchObject(
      weights.map((weight, e) => ({
        from: String(from[e]),
        to: String(to[e]),
        weight: expect.closeTo(weight, 3),
      })),
    );
  });

  test('the Cauchy penalty is that of bayesglm', async () => {
    const graph = await learnPottsIsing(rows, { penalty: 'cauchy', tolerance: 1e-11 });
    const [weights] = runR(
      `fit <- function(j) append(coef(arm::bayesglm(x[, j] ~ I(1 - 2 * x[, -j]), binomial, control = list(epsilon = 1e-14), maxit = 500))[-1], 0, j - 1)
      slopes <- sapply(1:16, fit)
      give(-(slopes + t(slopes))[lower.tri(slopes)])`,
      { x: matrixOf(rows) },
    );
    expect(graph.edges).toHaveLength(weights.length);
    expect(
      total(graph.edges.map(({ weight }, e) => Math.abs(weight - weights[e]))) / weights.length,
    ).toBeLessThan(1e-4);
  });
});

test.each([
  ['the covariances of bfi', 0.1, false, () => rowsFromR('psych', 'bfi', 'bfi[1:25]')],
  ['more nodes than rows', 0.35, true, () => equalVarianceCase('few', 60, 40, 1).rows],
])("the graphical lasso of %s is scikit-learn's", (_, lambda, standardize, rowsOf) =>
  expectPrecisionOfScikitLearn(rowsOf(), { lambda, standardize }),
);

test.each(['elasso', 'pseudo-likelihood', 'pairwise'])(
  'under %s, personality items are joined within their trait',
  (method) => {
    const { edges, converged } = report(['graph', '-', '--method', method], { input: bfi });
    const items = edges.filter(({ to }) => /^[ACENO]\d$/.test(to));
    const strength = (test) => total(items.filter(test).map(({ weight }) => Math.abs(weight)));
    expect(converged).toBe(true);
    // Each trait has 10 pairs of its own items, and 100 pairs with the items of others.
    for (const trait of 'ACENO') {
      const ends = ({ from, to }) => Number(from[0] === trait) + Number(to[0] === trait);
      expect(strength((edge) => ends(edge) === 2) / 10).toBeGreaterThan(
        (3 * strength((edge) => ends(edge) === 1)) / 100,
      );
    }
  },
);

test('the mixed columns of bfi get their types, and items are joined within their trait', () => {
  const { nodes, types, edges, converged } = report(['graph', '-', '--method', 'mixed'], {
    input: bfi,
  });
  expect(
    ['A1', 'gender', 'education', 'age'].map((name) => types[nodes.indexOf(name)].type),
  ).toEqual(['categorical', 'bernoulli', 'categorical', 'gamma']);
  const items = edges.filter(({ to }) => /^[ACENO]\d$/.test(to));
  const strength = (isWithin) =>
    total(
      items
        .filter(({ from, to }) => (from[0] === to[0]) === isWithin)
        .map(({ weight }) => Math.abs(weight)),
    );
  expect(strength(true) / 50).toBeGreaterThan((3 * strength(false)) / 250);
  expect(pairsOf({ edges })).toContain('age|education');
  expect(converged).toBe(true);
});
