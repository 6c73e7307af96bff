/**
 * Regressions of every shape, family and solver. `size(large, small)` picks each dimension. An entry
 * makes its data, and returns the function that starts the job with some more options.
 */
import {
  createLogisticBatch,
  crossValidate,
  fitPath,
  fitRegression,
  minimizeL1,
  solveLassoQp,
} from '../../../src/index.js';
import { normalMatrix, uniforms, wordCounts } from '../random.js';

/** A cheap stand-in for normal noise, for matrices of tens of millions of entries. */
export function noiseMatrix(rows, columns, seed = 1) {
  const uniform = uniforms(seed);
  const data = new Float64Array(rows * columns);
  for (let at = 0; at < data.length; at++) data[at] = 3.46 * (uniform() - 0.5);
  return { shape: [rows, columns], data };
}

const RESPONSES = {
  gaussian: (margin) => margin,
  logistic: (margin) => Number(margin > 0),
  probit: (margin) => Number(margin > 0),
  poisson: (margin) => Math.floor(Math.exp(margin / 3)),
  multinomial: (margin) => Math.max(-2, Math.min(2, Math.round(margin))),
};

function denseData(family, rows, columns) {
  const [x, uniform] = [noiseMatrix(rows, columns), uniforms(2)];
  const y = new Float64Array(rows).map((_, i) => {
    let margin = 4 * (uniform() - 0.5);
    for (let j = 0; j < Math.min(columns, 40); j++) margin += x.data[i * columns + j] / (2 + j / 4);
    return RESPONSES[family](margin);
  });
  return { x, y };
}

export function regressionJobs(size) {
  const [tall, square, wide] = [
    [size(1e6, 3000), size(20, 6)],
    [size(20_000, 300), size(1000, 40)],
    [size(500, 40), size(50_000, 200)],
  ];
  const dense = (call, family, shape, options) => () => {
    const { x, y } = denseData(family, ...shape);
    return (more) => call(x, y, { family, ...options, ...more });
  };
  const sparse = (call, rows, features, options) => () => {
    const { x, y } = wordCounts(rows, features, size(50, 10), 1);
    return (more) => call(x, y, { family: 'logistic', ...options, ...more });
  };
  const grid = { lambdaCount: 20, lambdaMinRatio: 0.02 };
  const folds = { ...grid, seed: 1 };
  const bySolver = (solver, shape = square, options = {}) =>
    dense(fitRegression, 'logistic', shape, { solver, ...options });
  return {
    'logistic, tall': dense(fitRegression, 'logistic', tall, { refit: true }),
    'logistic, square': dense(fitRegression, 'logistic', square, {
      lambdaRatio: 0.005,
      refit: true,
    }),
    'logistic, wide': dense(fitRegression, 'logistic', wide, { alpha: 0.5 }),
    'logistic, sparse': sparse(fitRegression, size(1e5, 500), size(1e6, 2000), {
      lambdaRatio: 0.05,
    }),
    'logistic, no penalty': dense(fitRegression, 'logistic', square, { lambda: 0 }),
    'least squares, tall': dense(fitRegression, 'gaussian', tall),
    'probit, tall': dense(fitRegression, 'probit', tall),
    'Poisson, SCAD': dense(fitRegression, 'poisson', square, { penalty: 'scad' }),
    multinomial: dense(fitRegression, 'multinomial', [size(2e5, 400), size(50, 8)]),
    'group lasso': dense(fitRegression, 'logistic', wide, {
      groups: Array.from({ length: wide[1] }, (_, j) => j % (wide[1] / 10)),
    }),
    'interior point': bySolver('interior-point'),
    'interior point, direct': bySolver('interior-point-direct'),
    'interior point, direct and wide': bySolver('interior-point-direct', [
      size(1500, 30),
      size(5000, 60),
    ]),
    'multiplicative updates': bySolver('multiplicative', square, { maxIterations: 200 }),
    'scaled subgradient': bySolver('pssas', tall),
    'quasi-Newton': bySolver('pqn'),
    'path, dense': dense(fitPath, 'gaussian', square, grid),
    'path, sparse': sparse(fitPath, size(2e5, 2000), size(5000, 100), grid),
    'cross-validation, tall': dense(crossValidate, 'logistic', tall, folds),
    'cross-validation, square': dense(crossValidate, 'logistic', square, folds),
    'cross-validation, sparse': sparse(crossValidate, size(5e4, 1000), size(2e5, 150), folds),
    'logistic batch'() {
      const [rows, columns, problems] = [size(1e5, 100), size(200, 10), size(64, 3)];
      const [x, labels] = [noiseMatrix(rows, columns), noiseMatrix(rows, problems, 2)];
      labels.data.forEach((value, at) => (labels.data[at] = Number(value > 0)));
      const weights = normalMatrix(columns, problems, 3, 0.05);
      return async ({ engine, signal }) => {
        const batch = await createLogisticBatch(x, labels, { engine });
        const { gradient } = await batch.gradient(weights, { signal });
        return batch.hessianVector(weights, gradient, { signal });
      };
    },
    'quadratic program'() {
      const order = size(1500, 10);
      const data = new Float64Array(order ** 2).map(
        (_, at) => 0.5 ** Math.abs((at % order) - Math.floor(at / order)),
      );
      const b = noiseMatrix(order, 1).data;
      return ({ signal }) =>
        solveLassoQp({ shape: [order, order], data }, b, {
          lambda: 0.5,
          maxIterations: 50,
          signal,
        });
    },
    'own objective'() {
      const target = noiseMatrix(size(2e5, 50), 1).data;
      const objective = (x) => {
        const gradient = x.map((value, j) => (1 + (j % 7)) * (value - target[j]));
        return {
          value: gradient.reduce((all, slope, j) => all + (slope * (x[j] - target[j])) / 2, 0),
          gradient,
        };
      };
      return ({ signal }) =>
        minimizeL1(objective, new Float64Array(target.length), { lambda: 1, signal });
    },
  };
}
