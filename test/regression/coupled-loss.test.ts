/**
 * A family from outside the catalogue whose loss couples rows: conditional logistic regression on
 * matched pairs. It equals a logistic regression with no intercept on the differences within pairs.
 */
import { expect, test, vi } from 'vitest';
import { crossValidate, fitLogistic, fitRegression } from '../../src/index.js';
import { ProductHessian } from '../../src/regression/solvers/hessians.js';
import { engineOn } from '../support/engines.js';
import { regressionData } from '../support/regression.js';

vi.mock('../../src/regression/families/catalogue.js', async (original) => {
  const { FINITE, FLAG } = await import('../../src/math/grid.js');
  const { asStep } = await import('../../src/math/pauses.js');
  const { numbers } = await import('../../src/regression/families/response.js');
  const { xLogX } = await import('../../src/regression/losses/loss.js');
  const { perRow } = await import('../../src/regression/per-row.js');

  const sumOver = (items, term) => items.reduce((total, item) => total + term(item), 0);
  /** Each pair that has weight, as its case, its control and its weight. */
  const pairsOf = ({ labels, rowWeights, columns }) => {
    const pairs = [];
    labels.forEach(
      (label, i) => ((pairs[columns.pair[i]] ??= [0, 0, rowWeights[i]])[1 - label] = i),
    );
    return pairs.filter(([, , weight]) => weight > 0);
  };
  const loss = {
    outputs: 1,
    trustRadius: 0.25,
    isDiagonal: false,
    evaluate: asStep((rows, margins, slopes, curvatures) =>
      sumOver(pairsOf(rows), ([a, b, weight]) => {
        const wrong = 1 / (1 + Math.exp(margins[a] - margins[b]));
        [slopes[a], slopes[b]] = [-weight * wrong, weight * wrong];
        [curvatures[a], curvatures[b]] = [weight * (1 - wrong), weight * wrong];
        return -weight * Math.log1p(-wrong);
      }),
    ),
    hessianAt(rows, _, curvatures) {
      const pairs = pairsOf(rows);
      const fill = (into, valuesOf) => {
        const given = into.slice();
        into.fill(0);
        for (const [a, b, weight] of pairs) {
          [into[a], into[b]] = valuesOf(
            (curvatures[a] * curvatures[b]) / weight,
            given[a] - given[b],
          );
        }
        return into;
      };
      return {
        multiply: (vector) => fill(vector, (bend, change) => [bend * change, -bend * change]),
        diagonal: asStep(() => fill(curvatures.slice(), (bend) => [bend, bend])),
      };
    },
    conjugate: asStep((rows, duals, scale) =>
      sumOver(pairsOf(rows), ([, b, weight]) => {
        const wrong = (scale * duals[b]) / weight;
        return weight * (xLogX(wrong) + xLogX(1 - wrong));
      }),
    ),
    heldOut: asStep((rows, held) => {
      const pairs = pairsOf(rows).filter(([a]) => held.includes(a));
      const lossAt = (margins) =>
        sumOver(pairs, ([a, b]) => Math.log1p(Math.exp(margins[b] - margins[a])));
      return asStep((margins) => lossAt(margins) / held.length);
    }),
  };
  const matched = {
    name: 'matched',
    summary: 'Matched pairs of a case and a control.',
    options: { pair: perRow(FINITE, { help: 'The pair of each row.' }) },
    response: numbers(FLAG),
    loss: () => loss,
    mean: ([margin]) => Math.exp(margin),
  };
  return { FAMILIES: [...(await original()).FAMILIES, matched] };
});

/** The cases come first and their controls after them, so that a pair's rows are far apart. */
function matchedPairs(pairs, features) {
  const { x } = regressionData('logistic', { rows: 2 * pairs, features });
  const cases = x.slice(0, pairs).map((row) => row.with(0, row[0] + 1));
  const all = [...cases, ...x.slice(pairs)];
  const labels = cases.map((_, i) => i % 2);
  return {
    table: all.map((row, i) => ({ ...[0, ...row], 0: Number(i < pairs), pair: i % pairs })),
    differences: cases.map((row, i) =>
      row.map((value, j) => (2 * labels[i] - 1) * (value - all[pairs + i][j])),
    ),
    labels,
  };
}

const plain = { intercept: false, standardize: false, tolerance: 1e-10 };
const matched = { ...plain, family: 'matched', target: '0', pair: 'pair' };
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

// A pair's loss is shared between two rows, so the mean loss and λ are half of those on the differences.
test.each([
  ['a Gram matrix', 60, 6, {}],
  ['products', 12, 400, { alpha: 0.01 }],
])(
  'the default solver fits and certifies it through %s',
  async (form, pairs, features, penalty) => {
    const { table, differences, labels } = matchedPairs(pairs, features);
    const products = vi.spyOn(ProductHessian, 'at').mockClear();
    const fit = await fitRegression(table, { ...matched, ...penalty, lambda: 0.05 });
    const best = await fitLogistic(differences, labels, {
      ...plain,
      ...penalty,
      lambda: 0.1,
      tolerance: 1e-13,
    });
    expect(fit).toMatchObject({ converged: true, certificate: 'duality-gap', warnings: [] });
    expect(2 * fit.objective).toBeCloseTo(best.objective, 9);
    expect(Object.keys(fit.coefficients)).toEqual(Object.keys(best.coefficients));
    expect(Object.values(fit.coefficients)).toEqual(near(Object.values(best.coefficients), 4));
    expect(products.mock.calls.length > 0).toBe(form === 'products');

    const early = await fitRegression(table, {
      ...matched,
      ...penalty,
      lambda: 0.05,
      maxIterations: 1,
    });
    expect(early.converged).toBe(false);
    expect(early.gap).toBeGreaterThanOrEqual(early.objective - best.objective / 2);
  },
);

test('its folds are scored by the loss itself', async () => {
  const { table, differences, labels } = matchedPairs(60, 6);
  const shared = { engine: await engineOn('cpu', { threads: 1 }) };
  const folds = (rows) => rows.map((_, i) => i % 3);
  const { cv } = await crossValidate(table, {
    ...matched,
    ...shared,
    lambdas: [0.1, 0.02],
    folds: folds(table),
  });
  const options = { ...plain, family: 'logistic', lambdas: [0.2, 0.04], folds: folds(labels) };
  const { mean } = (await crossValidate(differences, labels, options)).cv;
  expect(cv.mean.map((value) => 2 * value)).toEqual(near(mean, 4));
});

test('other solvers take it or refuse it by what they need, and other families refuse its option', async () => {
  const { table } = matchedPairs(60, 6);
  const fitBy = (solver) => fitRegression(table, { ...matched, solver, tolerance: 1e-8 });
  expect((await fitBy('qnst')).objective).toBeCloseTo((await fitBy()).objective, 7);
  await expect(fitBy('interior-point')).rejects.toThrow(/needs a loss with a diagonal Hessian/);
  await expect(fitRegression(table, { ...matched, family: 'poisson' })).rejects.toThrow(
    /pair does not apply to the poisson family/,
  );
});
