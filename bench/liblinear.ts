/** Single fits against LIBLINEAR, at its accuracy or better, and at our default. */
import { fitLogistic } from '../src/index.js';
import { toRows, toSparse } from '../test/support/random.js';
import { loadDataset } from '../test/support/reference.js';
import { meanRow, seconds, versus, type Row } from './harness.js';
import { inPython } from './peers.js';

const SETS = ['ionosphere', 'colon', 'leukemia_train', 'spambase', 'a9a_train', 'rcv1_small_train'];
const TOLERANCES = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10];

/** The one checker: mean logistic loss + λ·Σ |coefficient|, from a fit's coefficients alone. */
function checkerOf({ shape: [rows, columns], data, indices, indptr }, y) {
  return ({ lambda, intercept, coefficients }) => {
    const weights = new Float64Array(columns);
    Object.entries(coefficients).forEach(([name, value]) => (weights[name - 1] = value));
    let loss = 0;
    for (let i = 0; i < rows; i++) {
      let margin = intercept;
      for (let k = indptr[i]; k < indptr[i + 1]; k++) margin += data[k] * weights[indices[k]];
      loss += Math.max(0, -y[i] * margin) + Math.log1p(Math.exp(-Math.abs(margin)));
    }
    return weights.reduce((total, weight) => total + lambda * Math.abs(weight), loss / rows);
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
  const [rows, atDefault] = [[], []];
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
    const tolerance = peer ? await matchAccuracy(checkerOf(x, y), theirs, fit) : 1e-6;
    const [matched, usual] = await seconds(
      () => fit(tolerance),
      () => fit(undefined),
    );
    rows.push(versus(`${name}, to a gap of ${tolerance}`, 's', matched, 'LIBLINEAR', peer?.time));
    atDefault.push(versus(`${name}, at our default`, 's', usual, 'LIBLINEAR', peer?.time));
  }
  return [...rows, meanRow(rows, 1.5), ...atDefault, meanRow(atDefault)];
}
