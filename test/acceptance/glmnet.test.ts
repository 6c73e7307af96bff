/** Paths and cross-validation against glmnet itself. */
import { describe, expect, test } from 'vitest';
import { crossValidate, fitPath } from '../../src/index.js';
import { runR } from '../support/r.js';
import { uniforms } from '../support/random.js';
import { regressionData } from '../support/regression.js';
const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));

const R_FAMILIES = {
  gaussian: '"gaussian"',
  logistic: '"binomial"',
  probit: 'binomial("probit")',
  multinomial: '"multinomial"',
  poisson: '"poisson"',
};

function forR(family) {
  const data = regressionData(family, { rows: 200, features: 12 });
  const y = data.y.map((label) => (family === 'multinomial' ? 'abc'.indexOf(label) : label));
  return { ...data, inputs: { x: { shape: [200, 12], data: data.x.flat() }, y } };
}

describe.each(Object.keys(R_FAMILIES))('the %s path', (family) => {
  const { x, y, inputs } = forR(family);
  const uniform = uniforms(3);
  const rowWeights = y.map(() => 0.2 + uniform());
  const penaltyFactors = x[0].map((_, j) => (j === 3 ? 0 : 1 + (j % 3)));
  const offsets = y.map(uniform);
  const cases = [
    ['', {}],
    [', alpha = 0.3, weights = w, penalty.factor = f', { alpha: 0.3, rowWeights, penaltyFactors }],
    [', standardize = FALSE, intercept = FALSE', { standardize: false, intercept: false }],
    family === 'multinomial'
      ? [', type.multinomial = "grouped"', { penalty: 'group' }]
      : [', offset = o', { offsets }],
  ];

  test.each(cases)('is that of glmnet(x, y%s)', async (call, options) => {
    const { path } = await fitPath(x, y, { family, ...options, tolerance: 1e-12 });
    const lambda = path.slice(0, 50).map((fit) => fit.lambda);
    const [grid, coefficients] = runR(
      `library(glmnet)
      glmnet.control(epsnr = 1e-14, mxitnr = 200)
      fit <- function(...) glmnet(x, y, ${R_FAMILIES[family]}, thresh = 1e-20, maxit = 1e7${call}, ...)
      give(fit()$lambda)
      give(sapply(c(coef(fit(lambda = lambda))), function(beta) as.matrix(beta)[, 50]))`,
      { ...inputs, lambda, w: rowWeights, f: penaltyFactors, o: offsets },
    );
    expect(grid.slice(0, 40).map((value, k) => value / lambda[k])).toEqual(
      closeTo(Array(40).fill(1), 4),
    );
    const last = path[49];
    const ours = [last.intercept]
      .flat()
      .flatMap((intercept, k) => [
        intercept,
        ...x[0].map((_, j) => [last.coefficients[j + 1]].flat()[k] ?? 0),
      ]);
    expect(ours).toEqual(closeTo(coefficients, 5));
  });
});

test.each(['logistic', 'poisson', 'gaussian'])(
  '%s cross-validation is that of cv.glmnet',
  async (family) => {
    const { x, y, inputs } = forR(family);
    const { cv, path } = await crossValidate(x, y, {
      family,
      seed: 1,
      lambdaCount: 20,
      lambdaMinRatio: 0.01,
      tolerance: 1e-12,
    });
    const [mean, error, chosen] = runR(
      `cv <- glmnet::cv.glmnet(x, y, family = ${R_FAMILIES[family]}, lambda = lambda, foldid = fold + 1, thresh = 1e-20)
    give(cv$cvm); give(cv$cvsd); give(c(cv$lambda.min, cv$lambda.1se))`,
      { ...inputs, lambda: path.map(({ lambda }) => lambda), fold: cv.foldOfRow },
    );
    expect([cv.mean, cv.standardError]).toEqual([closeTo(mean, 4), closeTo(error, 4)]);
    expect([cv.lambdaMin, cv.lambda1se]).toEqual(closeTo(chosen, 12));
  },
);
