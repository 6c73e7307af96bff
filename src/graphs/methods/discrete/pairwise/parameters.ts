/**
 * The vector that the optimiser sees: the fields, and then a group of weights for each pair in use.
 *
 * Fields are measured from the mean effect of a node's edges and scaled by the rarity of each level.
 * That changes no optimum, but all but decouples them from the edges, which is worth many iterations.
 */
import { COST, eachGradually, mapGradually, type Pausing } from '../../../../math/pauses.js';
import { sum } from '../../../../math/vector.js';
import type { Variable } from '../../../data/levels.js';
import { addMeanEffects, type Network } from '../../../distributions/potentials.js';
import type { Layout } from '../shared/layout.js';
import type { Derivatives } from './likelihood.js';

export const POTENTIALS = ['full', 'generalized-ising', 'ising'] as const;
export type Potentials = (typeof POTENTIALS)[number];

export interface Pair {
  readonly i: number;
  readonly j: number;
  /** For each cell of the table, the weight that it is, or −1 for a cell that is 0. */
  readonly weightOf: Int32Array;
  readonly size: number;
  /** Of the weights, seen as a table. */
  readonly rows: number;
  /** How many of them the data can tell apart. */
  readonly freedom: number;
}

/** Levels are equal by name if two nodes have at least two in common, and otherwise by position. */
function matchingCells(first: Variable, second: Variable): number[] {
  const width = second.levels.length;
  const cells = (placeOf: (a: number) => number) =>
    first.levels.flatMap((_, a) =>
      placeOf(a) >= 0 && placeOf(a) < width ? [a * width + placeOf(a)] : [],
    );
  const byName = cells((a) => second.levels.indexOf(first.levels[a]));
  return byName.length >= 2 ? byName : cells((a) => a);
}

export function* allPairs(variables: readonly Variable[], potentials: Potentials): Pausing<Pair[]> {
  const pairs: Pair[] = [];
  yield* eachGradually(variables, COST.object * variables.length, (first, i) =>
    pairs.push(
      ...variables.slice(i + 1).map((second, offset) => {
        const [j, rows, columns] = [i + 1 + offset, first.levels.length, second.levels.length];
        const weightOf = new Int32Array(rows * columns).map((_, at) =>
          potentials === 'full' ? at : -1,
        );
        const most = (rows - 1) * (columns - 1);
        if (potentials === 'full') {
          return { i, j, weightOf, size: weightOf.length, rows, freedom: most };
        }
        const cells = matchingCells(first, second);
        cells.forEach((at, k) => (weightOf[at] = potentials === 'ising' ? 0 : k));
        const size = potentials === 'ising' ? 1 : cells.length;
        return { i, j, weightOf, size, rows: 1, freedom: Math.min(size, most) };
      }),
    ),
  );
  return pairs;
}

/** The scale of each field: that which gives it the curvature of a typical weight. */
export function fieldScales(shares: readonly Float64Array[]): Float64Array[] {
  const variance =
    shares.reduce((all, ofNode) => all + sum(ofNode.map((p) => p * (1 - p))) / ofNode.length, 0) /
    shares.length;
  return shares.map((ofNode) => ofNode.map((p) => variance / Math.sqrt(p * (1 - p) + 1e-4)));
}

/** The fields at the head of x. Zeros are the independent fit. A level that the sample lacks is all but impossible. */
export function fieldsAt(
  x: Float64Array,
  shares: readonly Float64Array[],
  scales: readonly Float64Array[],
): Float64Array[] {
  let at = 0;
  return shares.map((ofNode, node) =>
    ofNode.map((p, a) => Math.log(p + 1e-15) + scales[node][a] * x[at++]),
  );
}

/** A gradient of `size` whose head is filled in from the slopes in the fields. */
export function headOfGradient(
  slopes: readonly Float64Array[],
  scales: readonly Float64Array[],
  size: number,
): Float64Array {
  const result = new Float64Array(size);
  let at = 0;
  slopes.forEach((ofNode, node) =>
    ofNode.forEach((slope, a) => (result[at++] = scales[node][a] * slope)),
  );
  return result;
}

/** Between a layout's vector and the network that it stands for. */
export class Parameters {
  readonly #layout: Layout<Pair>;
  readonly #shares: readonly Float64Array[];
  readonly #scales: Float64Array[];

  constructor(shares: readonly Float64Array[], layout: Layout<Pair>) {
    this.#layout = layout;
    this.#shares = shares;
    this.#scales = fieldScales(shares);
  }

  *network(x: Float64Array): Pausing<Network> {
    const { blocks, starts } = this.#layout;
    const fields = fieldsAt(x, this.#shares, this.#scales);
    const couplings = yield* mapGradually(blocks, COST.object, ({ i, j, weightOf }, e) => {
      const table = new Float64Array(weightOf.length);
      weightOf.forEach((weight, cell) => (table[cell] = weight < 0 ? 0 : x[starts[e] + weight]));
      return { i, j, table };
    });
    yield* eachGradually(couplings, COST.lookup, (coupling) =>
      addMeanEffects(fields, coupling, this.#shares, -1),
    );
    return { fields, couplings };
  }

  *gradient({ fields, tables }: Derivatives): Pausing<Float64Array> {
    const { blocks, starts, size } = this.#layout;
    const result = headOfGradient(fields, this.#scales, size);
    const shares = this.#shares;
    yield* eachGradually(blocks, COST.object, ({ i, j, weightOf }, e) => {
      const columns = shares[j].length;
      weightOf.forEach((weight, cell) => {
        const a = Math.floor(cell / columns);
        const b = cell % columns;
        if (weight >= 0) {
          result[starts[e] + weight] +=
            tables[e][cell] - fields[i][a] * shares[j][b] - shares[i][a] * fields[j][b];
        }
      });
    });
    return result;
  }
}
