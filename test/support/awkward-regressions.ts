/** Random regressions with the faults of real data, and the objective of a fit from its coefficients alone. */
import { normals, uniforms } from './random.js';

const total = (values) => values.reduce((a, b) => a + b, 0);

/** Each makes a further column from a row, its number and a normal draw. */
const COLUMNS = [
  (row) => row[0],
  (row) => 3 - 2 * row[1],
  (row) => row[0] + row[2],
  (row, _, z) => row[1] + 1e-3 * z,
  (row, _, z) => row[2] + 1e-6 * z,
  (_, i) => Number(i % 3 === 0),
  (_, i) => Number(i % 3 === 1),
  (_, i) => Number(i % 3 === 2),
  (_, i) => Number(i === 5),
  (_, __, z) => Math.exp(3 * z),
  (_, __, z) => 1e4 + z,
];

export function awkwardRegression(seed) {
  const [uniform, normal] = [uniforms(7919 * seed), normals(7919 * seed + 1)];
  const pick = (...choices) => choices[Math.floor(uniform() * choices.length)];
  const family = ['gaussian', 'logistic', 'poisson', 'multinomial'][seed % 4];
  const [rows, features] = pick([41, 6], [30, 90], [203, 25], [120, 160], [600, 12]);
  const [zeros, correlation, strength] = [pick(0, 0, 0.7, 0.96), pick(0, 1, 4), pick(0.3, 1, 6)];
  const extras = COLUMNS.filter(() => uniform() < 0.3);
  const x = Array.from({ length: rows }, (_, i) => {
    const common = correlation * normal();
    const row = Array.from({ length: features }, () => (uniform() < zeros ? 0 : normal() + common));
    return [...row, ...extras.map((column) => column(row, i, normal()))];
  });
  const y = x.map((row, i) => {
    const noisy = strength * (row[0] - row[1] + row[2] / 2) + normal();
    return {
      gaussian: noisy,
      poisson: i === 0 ? 2 : Math.floor(Math.exp(Math.min(6, noisy / 2))),
      logistic: i < 2 ? i : Number(noisy > 1),
      multinomial: i < 4 ? i : noisy < -1 ? 0 : 1 + Number(row[3] + normal() > 0) * (1 + (i % 2)),
    }[family];
  });
  const options = {
    family,
    intercept: uniform() < 0.85,
    standardize: uniform() < 0.8,
    ...(uniform() < 0.3 && { alpha: pick(0, 0.05, 0.5, 0.99) }),
    ...(uniform() < 0.3 && { rowWeights: x.map((_, i) => (i < 4 ? 1 : pick(0, 1, 1, 2, 30))) }),
    ...(uniform() < 0.2 && family !== 'multinomial' && { offsets: x.map(() => normal()) }),
    ...(uniform() < 0.2 && {
      penaltyFactors: x[0].map((_, j) =>
        j === 4 && rows > 100 && zeros < 0.9 ? 0 : pick(0.1, 1, 5),
      ),
    }),
  };
  return { x, y, options };
}

const LOSSES = {
  gaussian: (label, [z]) => (z - label) ** 2 / 2,
  poisson: (label, [z]) => Math.exp(z) - label * z,
  logistic: (label, [z]) => Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z))) - label * z,
  multinomial(label, margins) {
    const largest = Math.max(...margins);
    return largest + Math.log(total(margins.map((z) => Math.exp(z - largest)))) - margins[label];
  },
};

export function objectiveOf({ x, y, options }) {
  const {
    family,
    alpha = 1,
    standardize,
    intercept,
    offsets,
    rowWeights = x.map(() => 1),
  } = options;
  const all = total(rowWeights);
  const mean = (values) =>
    total(values.map((value, i) => rowWeights[i] && rowWeights[i] * value)) / all;
  const spread = (values, centre = mean(values)) =>
    Math.sqrt(mean(values.map((v) => (v - centre) ** 2)));
  const scales = x[0].map((_, j) => (standardize ? spread(x.map((row) => row[j])) : 1));
  const factors = options.penaltyFactors ?? scales.map(() => 1);
  const shifted = y.map((label, i) => label - (offsets?.[i] ?? 0));
  const unit = family === 'gaussian' ? spread(shifted, intercept ? undefined : 0) : 1;
  return (fit) => {
    const terms = Object.entries(fit.coefficients).map(([name, value]) => [
      name - 1,
      [value].flat(),
    ]);
    const marginsAt = (row, i) =>
      [fit.intercept]
        .flat()
        .map((b, k) =>
          terms.reduce((z, [j, values]) => z + row[j] * values[k], b + (offsets?.[i] ?? 0)),
        );
    const penalties = terms.flatMap(([j, values]) =>
      values.map((value) => {
        const size = Math.abs(value) * scales[j];
        return factors[j] * size * (alpha + ((1 - alpha) * size) / (2 * unit));
      }),
    );
    const losses = x.map((row, i) => LOSSES[family](y[i], marginsAt(row, i)));
    return mean(losses) + (fit.lambda * total(penalties) * factors.length) / total(factors);
  };
}
