/** Generated regressions of every family and shape. A few features matter, with weights that fall off. */
import { normals, uniforms, wordCounts } from '../test/support/random.js';

/** Each row is an autoregression along the columns. */
function correlatedMatrix(rows, columns, correlation, seed) {
  const [normal, fresh] = [normals(seed), Math.sqrt(1 - correlation ** 2)];
  const data = new Float64Array(rows * columns);
  for (let at = 0; at < data.length; at++) {
    data[at] = at % columns === 0 ? normal() : correlation * data[at - 1] + fresh * normal();
  }
  return { shape: [rows, columns], data };
}

export const SHAPES = {
  tall: (seed) => correlatedMatrix(4000, 200, 0.7, seed),
  wide: (seed) => correlatedMatrix(200, 10_000, 0.3, seed),
  sparse: (seed) => wordCounts(1500, 4000, 30, seed).x,
};

/** A linear predictor of unit variance, from 20 of the first 200 features. */
function signalOf({ shape: [rows, columns], data, indices, indptr }, uniform) {
  const weights = new Float64Array(columns);
  for (let k = 0; k < 20; k++) weights[Math.floor(200 * uniform())] = (-0.9) ** k;
  const signal = new Float64Array(rows).map((_, i) => {
    const [start, end] = indptr ? [indptr[i], indptr[i + 1]] : [i * columns, (i + 1) * columns];
    let total = 0;
    for (let k = start; k < end; k++) total += data[k] * weights[indices ? indices[k] : k - start];
    return total;
  });
  const size = Math.sqrt(signal.reduce((total, value) => total + value ** 2, 0) / rows);
  return signal.map((value) => value / size);
}

function poissonDraw(mean, uniform) {
  let count = 0;
  for (let time = -Math.log(uniform()); time < mean; time -= Math.log(uniform())) count++;
  return count;
}

export const RESPONSES = {
  gaussian: (x, uniform) =>
    signalOf(x, uniform).map(
      (signal) => signal + Math.sqrt(-Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
    ),
  logistic: (x, uniform) =>
    signalOf(x, uniform).map((signal) => Number(uniform() < 1 / (1 + Math.exp(-2 * signal)))),
  poisson: (x, uniform) =>
    signalOf(x, uniform).map((signal) => poissonDraw(Math.exp(0.5 + signal / 2), uniform)),
  multinomial(x, uniform) {
    const signals = [0, 1, 2, 3].map(() => signalOf(x, uniform));
    return signals[0].map((_, i) => {
      const utilities = signals.map((signal) => 1.5 * signal[i] - Math.log(-Math.log(uniform())));
      return utilities.indexOf(Math.max(...utilities));
    });
  },
};

export function generatedProblem(family, shape, seed = 1) {
  const x = SHAPES[shape](seed);
  return { x, y: RESPONSES[family](x, uniforms(seed + 10)) };
}
