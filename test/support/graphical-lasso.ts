/** The check of the graphical lasso against scikit-learn. */
import { expect } from 'vitest';
import { learnGraphicalLasso } from '../../src/index.js';
import { inPython } from './python.js';
import { precisionOf } from './structures.js';

export async function expectPrecisionOfScikitLearn(rows, { lambda, standardize }) {
  const theirs = inPython(
    'sklearn',
    `import numpy as np
from sklearn.covariance import graphical_lasso
x = np.array(given['rows'])
scale = x.std(axis=0) if given['standardize'] else np.ones(x.shape[1])
precision = graphical_lasso(np.cov((x / scale).T, bias=True), given['lambda'], tol=1e-11, enet_tol=1e-12, max_iter=2000)[1]
result = (precision / np.outer(scale, scale)).tolist()`,
    { rows, lambda, standardize },
  ).flat();
  const ours = precisionOf(await learnGraphicalLasso(rows, { lambda, standardize })).flat();
  expect(Math.max(...ours.map((value, at) => Math.abs(value - theirs[at])))).toBeLessThan(1e-6);
  expect(ours.map((value) => value === 0)).toEqual(theirs.map((value) => value === 0));
}
