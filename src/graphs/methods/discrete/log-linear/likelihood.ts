/** Minus the mean log-likelihood of a model of factors, exact or pseudo, and its derivatives. */
import { rowsOf } from '../../../../math/covariance.js';
import { COST, filterGradually, mapGradually, type Pausing } from '../../../../math/pauses.js';
import { dot, maxAbs, sum } from '../../../../math/vector.js';
import { tally, type Variable } from '../../../data/levels.js';
import { stridesOf, zeroTables, type Factor } from '../../../distributions/factors.js';
import { enumerateFactors } from '../pairwise/exact.js';
import { conditionalLosses, type Derivatives } from '../pairwise/likelihood.js';

export type FactorLikelihood = (fields: Float64Array[], factors: Factor[]) => Pausing<Derivatives>;

/** Each row's cell of the table on `nodes`. */
function cellsOf(variables: readonly Variable[], nodes: readonly number[], cells: Int32Array) {
  cells.fill(0);
  for (const node of nodes) {
    const { codes, levels } = variables[node];
    for (let i = 0; i < cells.length; i++) {
      cells[i] = cells[i] * levels.length + codes[i];
    }
  }
  return cells;
}

export function exactLikelihood(
  variables: readonly Variable[],
  rowWeights: Float64Array,
): FactorLikelihood {
  const known = new WeakMap<readonly number[], Float64Array>();
  const singles = variables.map((_, node) => [node]);
  return function* (fields, factors) {
    const model = yield* enumerateFactors(fields, factors);
    let { value } = model;
    const less = (marginal: Float64Array, { nodes, table }: Factor) => {
      const cells = () => cellsOf(variables, nodes, new Int32Array(rowWeights.length));
      const seen = known.get(nodes) ?? tally(cells(), table.length, rowWeights);
      known.set(nodes, seen);
      value -= dot(seen, table);
      return marginal.map((expected, at) => expected - seen[at]);
    };
    const slopes = yield* mapGradually(model.fields, 4 * rowWeights.length, (marginal, node) =>
      less(marginal, { nodes: singles[node], table: fields[node] }),
    );
    const tables = yield* mapGradually(model.tables, 8 * rowWeights.length, (marginal, e) =>
      less(marginal, factors[e]),
    );
    return { value, fields: slopes, tables };
  };
}

export function pseudoLikelihood(
  variables: readonly Variable[],
  rowWeights: Float64Array,
): FactorLikelihood {
  const rows = rowWeights.length;
  const cells = new Int32Array(rows);
  const lossesAt = conditionalLosses(variables, rowWeights);

  /** Adds a table to its nodes' margins, or those to the table. */
  function pass({ nodes, table }: Factor, margins: Float64Array[], isForward: boolean): void {
    const strides = stridesOf(nodes.map((node) => variables[node].levels.length));
    cellsOf(variables, nodes, cells);
    nodes.forEach((node, m) => {
      const [ofNode, stride, { codes }] = [margins[node], strides[m], variables[node]];
      for (let a = 0, at = 0; at < ofNode.length; a++) {
        for (let i = 0; i < rows; i++, at++) {
          const cell = cells[i] + (a - codes[i]) * stride;
          if (isForward) {
            ofNode[at] += table[cell];
          } else {
            table[cell] += ofNode[at];
          }
        }
      }
    });
  }

  return function* (fields, factors) {
    const margins = yield* mapGradually(fields, 8 * rows, (ofNode) => {
      const all = new Float64Array(ofNode.length * rows);
      ofNode.forEach((field, a) => all.fill(field, a * rows, (a + 1) * rows));
      return all;
    });
    const acting = yield* filterGradually(factors, COST.lookup, ({ table }) => maxAbs(table) > 0);
    for (const factor of acting) {
      pass(factor, margins, true);
      yield;
    }
    const { value, slopes } = yield* lossesAt(margins);
    const tables = yield* zeroTables(factors);
    for (const [e, { nodes }] of factors.entries()) {
      pass({ nodes, table: tables[e] }, slopes, false);
      yield;
    }
    const totalsOf = (ofNode: Float64Array) => Float64Array.from(rowsOf(ofNode, rows), sum);
    return { value, tables, fields: yield* mapGradually(slopes, 4 * rows, totalsOf) };
  };
}
