/** The graphical lasso, from the rows to the graph: tuned by EBIC against qgraph, and at one λ against scikit-learn. */
import { learnGraphicalLasso } from '../src/index.js';
import { matrixOf } from '../test/support/r.js';
import { GLASSO_PROBLEMS, sparseRows } from './glasso-problems.js';
import { seconds, versus, type Row } from './harness.js';
import { inPython, inR } from './peers.js';

const TARGET = 2;

/** It refuses a singular matrix unless told not to look. A run of over a second is not repeated. */
const QGRAPH = `
fit <- function(x) suppressMessages(suppressWarnings(EBICglasso(cor(x), nrow(x), checkPD = nrow(x) > ncol(x))))
invisible(fit(x[, 1:3]))
first <- once(fit(x))
give(if (first > 1) first else timed(fit(x)))`;

const SKLEARN = `
import time, warnings, numpy as np
from sklearn.covariance import graphical_lasso
warnings.simplefilter('ignore')
x = np.array(given['rows'])
def once():
    start = time.perf_counter()
    graphical_lasso(np.corrcoef(x.T), given['lambda'])
    return time.perf_counter() - start
result = float(np.median([once() for _ in range(3)]))`;

const sizeOf = (data) => `${data[0].length} nodes, ${data.length} rows`;

/** Each side at its defaults. */
async function tunedRows(): Promise<Row[]> {
  const rows = [];
  for (const [name, load] of Object.entries(GLASSO_PROBLEMS)) {
    const data = load();
    const [ours] = await seconds(() => learnGraphicalLasso(data));
    const theirs = inR('qgraph', QGRAPH, { x: matrixOf(data) })?.[0][0];
    rows.push(versus(`EBIC, ${name}, ${sizeOf(data)}`, 's', ours, 'qgraph', theirs, TARGET));
  }
  const meanOf = (column) =>
    Math.exp(rows.reduce((total, row) => total + Math.log(row[column]), 0) / rows.length);
  const theirs = meanOf('theirs') || undefined;
  return [...rows, versus('EBIC, geometric mean', 's', meanOf('ours'), 'qgraph', theirs, TARGET)];
}

/** Both stop at a duality gap of 10⁻⁴, which is scikit-learn's default. */
async function singleRows(): Promise<Row[]> {
  const rows = [];
  const lambda = 0.15;
  for (const data of [sparseRows(100, 500), sparseRows(500, 500)]) {
    const [ours] = await seconds(() => learnGraphicalLasso(data, { lambda, tolerance: 1e-4 }));
    const theirs = inPython('sklearn', SKLEARN, { rows: data, lambda });
    rows.push(versus(`one λ, ${sizeOf(data)}`, 's', ours, 'scikit-learn', theirs));
  }
  return rows;
}

export async function glassoRows(): Promise<Row[]> {
  return [...(await tunedRows()), ...(await singleRows())];
}
