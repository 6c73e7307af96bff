/** Changes to a network's potentials that keep its distribution, or keep it on average. */
import type { Coupling, Network } from '../../kernels/network/program.js';
import { rowsOf } from '../../math/covariance.js';
import { COST, eachGradually, mapGradually, type Pausing } from '../../math/pauses.js';

export type { Coupling, Network };

/** The table of two binary nodes whose log odds ratio is `weight`. */
export function binaryTable(weight: number): Float64Array {
  return Float64Array.of(0, 0, 0, weight);
}

export function tableRows(table: Float64Array, columns: number): number[][] {
  return rowsOf(table, columns).map((row) => Array.from(row));
}

export function transposeTable(table: Float64Array, rows: number): Float64Array {
  const columns = table.length / rows;
  return table.map((_, at) => table[(at % rows) * columns + Math.floor(at / rows)]);
}

/** Adds to each end's field `scale` times the table's mean over the other end's `shares`. */
export function addMeanEffects(
  fields: readonly Float64Array[],
  { i, j, table }: Coupling,
  shares: readonly Float64Array[],
  scale: number,
) {
  const columns = shares[j].length;
  for (let a = 0, at = 0; a < shares[i].length; a++) {
    for (let b = 0; b < columns; b++, at++) {
      fields[i][a] += scale * table[at] * shares[j][b];
      fields[j][b] += scale * table[at] * shares[i][a];
    }
  }
}

/** The same distribution, with every potential 0 wherever a node is at its reference level. */
export function* withReferences(network: Network, references: readonly number[]): Pausing<Network> {
  const fields = network.fields.map((field) => field.slice());
  const couplings = yield* mapGradually(network.couplings, COST.object, ({ i, j, table }) => {
    const columns = fields[j].length;
    const at = (a: number, b: number) => table[a * columns + b];
    const [r, s] = [references[i], references[j]];
    const reduced = new Float64Array(table.length);
    for (let a = 0; a < fields[i].length; a++) {
      fields[i][a] += at(a, s);
      for (let b = 0; b < columns; b++) {
        reduced[a * columns + b] = at(a, b) - at(a, s) - (at(r, b) - at(r, s));
      }
    }
    fields[j].forEach((_, b) => (fields[j][b] += at(r, b)));
    return { i, j, table: reduced };
  });
  return {
    fields: fields.map((field, i) => field.map((value) => value - field[references[i]])),
    couplings,
  };
}

/**
 * The largest log odds ratio between two levels of one node and two of the other. It is negative if
 * high levels of one go with low levels of the other.
 */
export function strengthOf(table: Float64Array, rows: number): number {
  const columns = table.length / rows;
  let [largest, trend] = [0, 0];
  for (let a = 0; a < rows; a++) {
    for (let c = 0; c < a; c++) {
      let [low, high] = [Infinity, -Infinity];
      for (let b = 0; b < columns; b++) {
        const rise = table[a * columns + b] - table[c * columns + b];
        low = Math.min(low, rise);
        high = Math.max(high, rise);
        trend += rise * (a - c) * (b - (columns - 1) / 2);
      }
      largest = Math.max(largest, high - low);
    }
  }
  return trend < 0 ? -largest : largest;
}

/** One node's law given the others. Its tables have a row for each of its own levels. */
export interface Conditional {
  readonly field: Float64Array;
  readonly tables: ReadonlyMap<number, Float64Array>;
}

/** Ways to `combine` the estimates of an edge. */
export const RULES = {
  and: (mean: Float64Array, estimates: number) => (estimates === 2 ? mean : undefined),
  or: (mean: Float64Array) => mean,
  union: (mean: Float64Array, estimates: number) => mean.map((cell) => (2 * cell) / estimates),
};

/**
 * Joins the two estimates of each table, either of which may be absent, by `combine`. With `shares`,
 * each field takes up the mean effect of the change, so that the node keeps its marginal.
 */
export function* joinConditionals(
  conditionals: readonly Conditional[],
  combine: (mean: Float64Array, estimates: number, rows: number) => Float64Array | undefined,
  shares?: readonly Float64Array[],
): Pausing<Network> {
  const fields = conditionals.map(({ field }) => field.slice());
  const couplings: Coupling[] = [];
  yield* eachGradually(conditionals, COST.object * conditionals.length, ({ tables }, node) => {
    for (const other of tables.keys()) {
      const [i, j] = node < other ? [node, other] : [other, node];
      const [first, back] = [conditionals[i].tables.get(j), conditionals[j].tables.get(i)];
      if (node === j && first) {
        continue;
      }
      const [rows, columns] = [fields[i].length, fields[j].length];
      const second = back && transposeTable(back, columns);
      const mean = new Float64Array(rows * columns).map(
        (_, at) => ((first?.[at] ?? 0) + (second?.[at] ?? 0)) / 2,
      );
      const table = combine(mean, first && second ? 2 : 1, rows);
      couplings.push(...(table ? [{ i, j, table }] : []));
      for (let at = 0; shares && at < mean.length; at++) {
        const [a, b, kept] = [Math.floor(at / columns), at % columns, table?.[at] ?? 0];
        fields[i][a] += ((first?.[at] ?? 0) - kept) * shares[j][b];
        fields[j][b] += ((second?.[at] ?? 0) - kept) * shares[i][a];
      }
    }
  });
  return { fields, couplings };
}
