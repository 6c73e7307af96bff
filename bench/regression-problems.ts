/** Regressions of every family and shape, generated and real. */
import { sliceRows } from '../src/math/matrix.js';
import { normals, uniforms, wordCounts } from '../test/support/random.js';
import { loadDataset } from '../test/support/reference.js';

/** Each row is an autoregression along the columns. */
export function correlatedMatrix(rows, columns, correlation, seed) {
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

/** A linear predictor of unit variance, from 20 of the first 200 features with weights that fall off. */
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

/** One column of a sparse matrix of counts as the response, and the others as its features. */
function countsOfWord({ shape, data, indices, indptr }, word) {
  const y = new Float64Array(shape[0]).map((_, i) => {
    const at = indices.subarray(indptr[i], indptr[i + 1]).indexOf(word);
    return at < 0 ? 0 : data[indptr[i] + at];
  });
  return {
    x: { shape, indices, indptr, data: data.map((value, k) => (indices[k] === word ? 0 : value)) },
    y,
  };
}

const classified = (name) => () => loadDataset('logistic', name);
const news = classified('news20_w1000_train');
const everyFourth = ({ shape, data, indices, indptr }, first) => {
  const rows = Array.from({ length: shape[0] >> 2 }, (_, i) =>
    sliceRows({ shape, data, indices, indptr }, 4 * i + first, 4 * i + first + 1),
  );
  let end = 0;
  return {
    shape: [rows.length, shape[1]],
    data: Float64Array.from(rows.flatMap((row) => [...row.data])),
    indices: Uint32Array.from(rows.flatMap((row) => [...row.indices])),
    indptr: Uint32Array.from([0, ...rows.map((row) => (end += row.data.length))]),
  };
};

const REAL = {
  gaussian: {
    sachs: () => loadDataset('graphical', 'sachs_continuous', { target: 'raf' }),
    leukemia: classified('leukemia_train'),
    rcv1: classified('rcv1_small_train'),
  },
  logistic: Object.fromEntries(
    ['ionosphere', 'spambase', 'colon', 'leukemia_train', 'a9a_train', 'rcv1_small_train'].map(
      (name) => [name.replace(/_.*/, ''), classified(name)],
    ),
  ),
  poisson: {
    'infant deaths': () =>
      loadDataset('counts', 'us_infant_mortality_nodes', {
        target: 'deaths',
        drop: ['id', 'cofips'],
      }),
    'a word of news20': async () => countsOfWord(everyFourth((await news()).x, 0), 10),
  },
  multinomial: {
    news20_w100: () => loadDataset('graphical', 'news20_w100', { target: 'newsgroup' }),
    'five groups of news20': async () => {
      const { x, y } = await news();
      const end = y.findIndex((label) => label > 5);
      return { x: sliceRows(x, 0, end), y: y.slice(0, end) };
    },
  },
};

/** Each has a name, a family, a function that makes its data, and perhaps an α. */
export const PROBLEMS = Object.keys(RESPONSES).flatMap((family) => [
  ...Object.keys(SHAPES).map((shape) => [shape, family, () => generatedProblem(family, shape)]),
  ...(family === 'multinomial'
    ? []
    : [['wide, elastic net', family, () => generatedProblem(family, 'wide', 2), 0.5]]),
  ...Object.entries(REAL[family]).map(([name, load]) => [name, family, load]),
]);
