/** Lasso paths against glmnet, and single fits against LIBLINEAR, at their accuracy or better. */
import { fitLogistic, fitPath } from '../src/index.js';
import { toRows, toSparse } from '../test/support/random.js';
import { loadDataset } from '../test/support/reference.js';
import { seconds, versus, type Row } from './harness.js';
import { inPython, inR } from './peers.js';

const SETS = ['ionosphere', 'colon', 'leukemia_train', 'spambase', 'a9a_train', 'rcv1_small_train'];
const TOLERANCES = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10];

/** The one checker: mean logistic loss + λ·Σ scale·|coefficient|, from a fit's coefficients alone. */
function checkerOf({ shape: [rows, columns], data, indices, indptr }, y, isStandardized) {
  const [sums, squares] = [new Float64Array(columns), new Float64Array(columns)];
  data.forEach((value, k) => {
    sums[indices[k]] += value / rows;
    squares[indices[k]] += value ** 2 / rows;
  });
  const scales = squares.map((own, j) =>
    isStandardized ? Math.sqrt(Math.max(0, own - sums[j] ** 2)) : 1,
  );
  return ({ lambda, intercept, coefficients }) => {
    const weights = new Float64Array(columns);
    Object.entries(coefficients).forEach(([name, value]) => (weights[name - 1] = value));
    let loss = 0;
    for (let i = 0; i < rows; i++) {
      let margin = intercept;
      for (let k = indptr[i]; k < indptr[i + 1]; k++) margin += data[k] * weights[indices[k]];
      loss += Math.max(0, -y[i] * margin) + Math.log1p(Math.exp(-Math.abs(margin)));
    }
    return weights.reduce(
      (total, own, j) => total + lambda * scales[j] * Math.abs(own),
      loss / rows,
    );
  };
}

/** The loosest tolerance at which our worst excess over the optimum is no more than the peer's. */
async function matchAccuracy(objectiveOf, theirs, fit) {
  const optima = (await fit(1e-12)).map(objectiveOf);
  const worst = (fits) => Math.max(...fits.map((own, k) => objectiveOf(own) - optima[k]));
  const allowed = worst(theirs);
  for (const tolerance of TOLERANCES) {
    if (worst(await fit(tolerance)) <= allowed) return tolerance;
  }
  return 1e-12;
}

async function load(name) {
  const { x, y } = await loadDataset('logistic', name);
  return { x, y, sparse: x.indptr ? x : toSparse(toRows(x)) };
}

function glmnetPath(x, y) {
  const code = `give(timed(fit <- glmnet(x, y, family = "binomial")))
    entries <- Matrix::summary(fit$beta)
    give(fit$lambda); give(fit$a0); give(entries$i); give(entries$j); give(entries$x)`;
  const [time, lambdas, intercepts, features, places, values] = inR('glmnet', code, { x, y }) ?? [];
  const fits = lambdas?.map((lambda, k) => ({
    lambda,
    intercept: intercepts[k],
    coefficients: {},
  }));
  values?.forEach((value, e) => (fits[places[e] - 1].coefficients[features[e]] = value));
  return time && { time: time[0], lambdas, fits };
}

export async function pathRows({ engines, isQuick }): Promise<Row[]> {
  const rows = [];
  for (const name of isQuick ? SETS.slice(0, 4) : SETS) {
    const { x, y, sparse } = await load(name);
    const peer = glmnetPath(x, y);
    const fit = async (tolerance) =>
      (
        await fitPath(x, y, {
          family: 'logistic',
          lambdas: peer?.lambdas,
          tolerance,
          engine: engines.auto,
        })
      ).path;
    const tolerance = peer ? await matchAccuracy(checkerOf(sparse, y, true), peer.fits, fit) : 1e-6;
    const [matched, tight] = await seconds(
      () => fit(tolerance),
      () => fit(1e-8),
    );
    const row = versus(`path, ${name}`, 's', matched, 'glmnet', peer?.time, 0.7);
    rows.push({ ...row, tolerance, 'ratio at 1e-8': versus('', 's', tight, '', peer?.time).ratio });
  }
  const mean = (column) =>
    Math.exp(rows.reduce((total, row) => total + Math.log(row[column]), 0) / rows.length);
  const overall = versus(
    'geometric mean',
    's',
    mean('ours'),
    'glmnet',
    mean('theirs') || undefined,
    isQuick ? undefined : 2,
  );
  return [
    ...rows,
    {
      ...overall,
      tolerance: '',
      'ratio at 1e-8': Number(mean('ratio at 1e-8').toPrecision(3)) || '',
    },
  ];
}

const LIBLINEAR = `
import numpy, scipy.sparse, timeit
from sklearn.linear_model import LogisticRegression
x, y = given['x'], numpy.array(given['y'])
x = scipy.sparse.csr_matrix((x['data'], x['indices'], x['indptr']), shape=x['shape'])
model = LogisticRegression(penalty='l1', solver='liblinear', fit_intercept=False, C=1 / (given['lambda'] * len(y)), max_iter=1000)
times = sorted(timeit.repeat(lambda: model.fit(x, y), number=1, repeat=5))
result = {'time': times[2], 'weights': list(model.coef_[0])}`;

/** LIBLINEAR would penalise an intercept and does not standardise, so both sides get scaled columns and fit none. */
export async function singleRows({ engines }): Promise<Row[]> {
  const rows = [];
  for (const name of SETS) {
    const { y, sparse } = await load(name);
    const squares = new Float64Array(sparse.shape[1]);
    sparse.data.forEach((value, k) => (squares[sparse.indices[k]] += value ** 2 / y.length));
    const data = Float64Array.from(
      sparse.data,
      (value, k) => value / Math.sqrt(squares[sparse.indices[k]] || 1),
    );
    const x = {
      shape: sparse.shape,
      data,
      indices: Uint32Array.from(sparse.indices),
      indptr: Uint32Array.from(sparse.indptr),
    };
    const options = { intercept: false, standardize: false, engine: engines.auto };
    const { lambda } = await fitLogistic(x, y, { ...options, lambdaRatio: 0.02 });
    const peer = inPython('sklearn', LIBLINEAR, { x, y, lambda });
    const fit = async (tolerance) => [await fitLogistic(x, y, { ...options, lambda, tolerance })];
    const theirs = peer && [
      {
        lambda,
        intercept: 0,
        coefficients: Object.fromEntries(peer.weights.map((own, j) => [j + 1, own])),
      },
    ];
    const tolerance = peer ? await matchAccuracy(checkerOf(x, y, false), theirs, fit) : 1e-6;
    const [time] = await seconds(() => fit(tolerance));
    rows.push({
      ...versus(`λ = 0.02 λmax, ${name}`, 's', time, 'LIBLINEAR', peer?.time, 1),
      tolerance,
    });
  }
  return rows;
}
