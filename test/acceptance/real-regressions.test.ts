/** Regression on the real data of R's packages, against glmnet run on the spot. */
import { describe, expect, test } from 'vitest';
import { fitLogistic, fitRegression } from '../../src/index.js';
import { SOLVERS } from '../../src/regression/solvers/catalogue.js';
import { engineOn } from '../support/engines.js';
import { matrixOf, rowsFromR, runR } from '../support/r.js';
import { violationOf } from '../support/regression.js';

/** The last column is the response. */
function dataOf(...source) {
  const rows = rowsFromR(...source);
  return { x: rows.map((row) => row.slice(0, -1)), y: rows.map((row) => row.at(-1)) };
}

describe('on the ionosphere data', () => {
  // The second column is constant.
  const { x, y } = dataOf(
    'mlbench',
    'Ionosphere',
    'transform(Ionosphere[-2], Class = Class == "good")',
  );
  const ratios = [0.5, 0.1, 0.01];
  const [objectives, counts] = runR(
    `sds <- apply(x, 2, function(column) sqrt(mean((column - mean(column))^2)))
    lambda <- ratios * max(abs(crossprod(x, y - mean(y))) / sds) / nrow(x)
    fit <- glmnet::glmnet(x, y, "binomial", lambda = lambda, thresh = 1e-20, maxit = 1e7)
    give(deviance(fit) / (2 * nrow(x)) + lambda * colSums(abs(as.matrix(fit$beta)) * sds))
    give(fit$df)`,
    { x: matrixOf(x), y, ratios },
  );

  test.each([
    ...SOLVERS.map(({ name }) => name).map((solver) => [solver, 'cpu']),
    ['proximal-newton', 'llvmpipe'],
    ['interior-point', 'llvmpipe'],
  ])("%s on %s has glmnet's objectives and counts", async (solver, backend) => {
    const engine = await engineOn(backend, { verify: true });
    const isRough = solver === 'multiplicative';
    for (const [k, lambdaRatio] of ratios.entries()) {
      const fit = await fitLogistic(x, y, { lambdaRatio, solver, engine });
      expect(fit.converged).toBe(true);
      expect(Math.abs(fit.objective - objectives[k])).toBeLessThan(isRough ? 1e-5 : 1e-8);
      expect(isRough || fit.nonzeros === counts[k]).toBe(true);
    }
  });

  test.each(['scad', 'group', 'sparse-group'])('the %s penalty is optimal', async (penalty) => {
    const options = {
      penalty,
      groups: penalty === 'scad' ? undefined : x[0].map((_, j) => j >> 2),
    };
    const fit = await fitLogistic(x, y, { ...options, lambdaRatio: 0.1 });
    expect(violationOf({ x, y }, options, fit)).toBeLessThan(1e-7);
  });
});

test.each([
  ['gaussian', '"gaussian"', ['MASS', 'Boston']],
  ['poisson', '"poisson"', ['MASS', 'quine']],
  ['probit', 'binomial("probit")', ['MASS', 'Pima.tr', 'transform(Pima.tr, type = type == "Yes")']],
  // With an even number of classes the coefficients are not unique.
  ['multinomial', '"multinomial"', ['mlbench', 'Vehicle', 'subset(Vehicle, Class != "opel")']],
  ['logistic', '"binomial"', ['survival', 'flchain', 'flchain[1:10]']],
])("the %s lasso has glmnet's coefficients", async (family, theirs, source) => {
  const { x, y } = dataOf(...source);
  const fit = await fitRegression(x, y, { family, lambdaRatio: 0.1, tolerance: 1e-12 });
  const [expected] = runR(
    `glmnet::glmnet.control(epsnr = 1e-14, mxitnr = 200)
    fit <- glmnet::glmnet(x, y, ${theirs}, lambda = lambda, thresh = 1e-20, maxit = 1e7)
    give(sapply(c(coef(fit)), function(column) as.matrix(column)[-1, 1]))`,
    { x: matrixOf(x), y, lambda: fit.lambda },
  );
  const ours = [fit.intercept]
    .flat()
    .flatMap((_, k) => x[0].map((_, j) => [fit.coefficients[j + 1]].flat()[k] ?? 0));
  expect(fit.nonzeros).toBeGreaterThan(1);
  expect(ours).toEqual(expected.map((value) => expect.closeTo(value, 5)));
});
