/**
 * The likelihood of a conditional field. Every potential is linear in the features, so all of them
 * for all rows are one batch of products. Each node's first level has the potential 0.
 */
import type { Job } from '../../../../engine/job.js';
import type { SharedKernel } from '../../../../kernels/linear/batcher.js';
import { rowsOf } from '../../../../math/covariance.js';
import { COST, eachGradually, mapGradually, type Pausing } from '../../../../math/pauses.js';
import { addScaled, concatenated, dot, maxAbs, range, sumOf } from '../../../../math/vector.js';
import type { Smooth } from '../../../../optimise/composite.js';
import type { Variable } from '../../../data/levels.js';
import { conditionalLosses, type Normaliser } from '../pairwise/likelihood.js';
import type { Pair } from '../pairwise/parameters.js';

/** An array over the rows for each level of each node, and for each cell of each pair. Zeros may be left out. */
type Cells = (Float64Array | undefined)[];
type Potentials = Readonly<Record<'fields' | 'tables', Cells[]>>;

export interface Outputs {
  readonly variables: readonly Variable[];
  readonly rowWeights: Float64Array;
}

/** Returns the loss, and adds its slopes to those that are asked for. */
export type RowLoss = (
  pairs: readonly Pair[],
  potentials: Potentials,
  slopes: Potentials,
) => Pausing<number>;

export function pseudoLoss({ variables, rowWeights }: Outputs): RowLoss {
  const rows = rowWeights.length;
  const lossesAt = conditionalLosses(variables, rowWeights);

  /** Adds each cell to the margins of the rows in which the other end is at its level, or the reverse. */
  function pass({ i, j }: Pair, cells: Cells, margins: Float64Array[], isForward: boolean) {
    const width = variables[j].levels.length;
    const passTo = (
      node: number,
      level: number,
      other: number,
      seen: number,
      cell: Float64Array,
    ) => {
      const part = margins[node].subarray(level * rows, (level + 1) * rows);
      const { codes } = variables[other];
      const [from, to] = isForward ? [cell, part] : [part, cell];
      for (let row = 0; row < rows; row++) {
        to[row] += codes[row] === seen ? from[row] : 0;
      }
    };
    cells.forEach((cell, at) => {
      const [a, b] = [Math.floor(at / width), at % width];
      if (cell) {
        passTo(i, a, j, b, cell);
        passTo(j, b, i, a, cell);
      }
    });
  }

  return function* (pairs, { fields, tables }, slopes) {
    const margins = yield* mapGradually(fields, 8 * rows, (ofNode) => {
      const all = new Float64Array(ofNode.length * rows);
      ofNode.forEach((field, a) => all.set(field ?? [], a * rows));
      return all;
    });
    yield* eachGradually(pairs, COST.call * rows, (pair, e) =>
      pass(pair, tables[e], margins, true),
    );
    const { value, slopes: residuals } = yield* lossesAt(margins);
    yield* eachGradually(residuals, 4 * rows, (ofNode, node) =>
      rowsOf(ofNode, rows).forEach((part, a) => slopes.fields[node][a]?.set(part)),
    );
    yield* eachGradually(pairs, COST.call * rows, (pair, e) =>
      pass(pair, slopes.tables[e], residuals, false),
    );
    return value;
  };
}

/** Each row has a field of its own, and so a normaliser of its own. */
export function normalisedLoss(
  { variables, rowWeights }: Outputs,
  normaliser: Normaliser,
): RowLoss {
  return function* (pairs, potentials, slopes) {
    const sized = ({ length }: unknown[]) => new Float64Array(length);
    const [fields, tables] = [potentials.fields.map(sized), potentials.tables.map(sized)];
    const network = { fields, couplings: pairs.map(({ i, j }, e) => ({ i, j, table: tables[e] })) };
    const [allCells, allSlopes] = [potentials, slopes].map((of) => [...of.fields, ...of.tables]);
    const blocks = [...fields, ...tables];
    let value = 0;
    for (const [row, weight] of rowWeights.entries()) {
      if (weight > 0) {
        blocks.forEach((block, k) =>
          block.forEach((_, at) => (block[at] = allCells[k][at]?.[row] ?? 0)),
        );
        const model = yield* normaliser(network);
        let rowLoss = model.value;
        const take = (k: number, marginal: Float64Array, seen: number) => {
          rowLoss -= blocks[k][seen];
          allSlopes[k].forEach(
            (slope, at) => slope && (slope[row] += weight * (marginal[at] - Number(at === seen))),
          );
        };
        variables.forEach(({ codes }, node) => take(node, model.fields[node], codes[row]));
        pairs.forEach(({ i, j }, e) => {
          const seen = variables[i].codes[row] * fields[j].length + variables[j].codes[row];
          take(fields.length + e, model.tables[e], seen);
        });
        value += weight * rowLoss;
      }
    }
    // No true likelihood is above 1, so an approximation that says so has broken down.
    return value >= 0 ? value : Infinity;
  };
}

/** Sorts one item for each potential, in the order of the weights, into fields and tables. */
export function arrange<T>(
  variables: readonly Variable[],
  pairs: readonly Pair[],
  width: number,
  items: readonly T[],
) {
  let at = 0;
  const fields = variables.map(({ levels }) =>
    levels.map((_, a) => (a === 0 ? undefined : items[at++])),
  );
  const tables = pairs.map(({ weightOf, size }) => {
    const first = at;
    at += size / width;
    return Array.from(weightOf, (weight) => (weight < 0 ? undefined : items[first + weight]));
  });
  return { fields, tables };
}

export interface Conditioning extends Outputs {
  /** The features and then the bias, which is how many weights each potential has. */
  readonly width: number;
  /** The weight of Σv² on the features of the fields, for the mean loss. */
  readonly ridge: number;
  readonly loss: RowLoss;
  readonly job: Job;
}

export function conditionalLoss(
  problem: Conditioning,
  pairs: readonly Pair[],
  kernel: SharedKernel,
): Smooth {
  const { variables, width, ridge, loss, job } = problem;
  const rows = problem.rowWeights.length;
  const columns = range(width);
  const productOf = (vector: Float64Array) => ({ columns, vector });
  const head = width * sumOf(variables, ({ levels }) => levels.length - 1);
  return async (x) => {
    const weights = rowsOf(x, width);
    const acting = weights.filter((vector, k) => k === 0 || maxAbs(vector) > 0);
    const { vectors } = await kernel.multiply(acting.map(productOf), 'plain');
    const potentials = new Map(acting.map((vector, k) => [vector, vectors[k]]));
    const slopes = await job.drive(
      mapGradually(weights, COST.object + rows, () => new Float64Array(rows)),
    );
    const sorted = (items: Cells) => arrange(variables, pairs, width, items);
    let value = await job.drive(
      loss(pairs, sorted(weights.map((vector) => potentials.get(vector))), sorted(slopes)),
    );
    const sums = await kernel.multiplyTransposed(slopes.map(productOf), 'plain');
    const gradient = concatenated(sums.vectors);
    const shrunk = x.subarray(0, head).map((weight, j) => (j % width === width - 1 ? 0 : weight));
    addScaled(gradient.subarray(0, head), 2 * ridge, shrunk);
    value += ridge * dot(shrunk, shrunk);
    return { value, gradient };
  };
}
