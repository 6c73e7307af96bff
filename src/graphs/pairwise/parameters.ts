/**
 * The vector that the optimiser sees: the fields, and then a group of weights for each pair in use.
 *
 * Fields are measured from the mean effect of a node's edges and scaled by the rarity of each level.
 * That changes no optimum, but all but decouples them from the edges, which is worth many iterations.
 */
import { sum } from '../../math/vector.js';
import type { Group } from '../../optimise/groups.js';
import type { Variable } from '../levels.js';
import { addMeanEffects, type Network } from '../potentials.js';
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

export function allPairs(variables: readonly Variable[], potentials: Potentials): Pair[] {
  return variables.flatMap((first, i) =>
    variables.slice(i + 1).map((second, offset) => {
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
  );
}

export class Parameters {
  readonly pairs: readonly Pair[];
  /** Where each pair's weights start, and where the last end. */
  readonly starts: number[];
  readonly #shares: readonly Float64Array[];
  readonly #scales: Float64Array[];

  constructor(shares: readonly Float64Array[], pairs: readonly Pair[]) {
    const variance =
      shares.reduce((all, own) => all + sum(own.map((p) => p * (1 - p))) / own.length, 0) /
      shares.length;
    this.pairs = pairs;
    this.#shares = shares;
    this.#scales = shares.map((own) => own.map((p) => variance / Math.sqrt(p * (1 - p) + 1e-4)));
    this.starts = [shares.reduce((all, { length }) => all + length, 0)];
    pairs.forEach(({ size }, e) => this.starts.push(this.starts[e] + size));
  }

  get size(): number {
    return this.starts[this.pairs.length];
  }

  groups(price: number): Group[] {
    return this.pairs.map(({ rows }, e) => ({
      start: this.starts[e],
      end: this.starts[e + 1],
      rows,
      price,
    }));
  }

  weightsOf(x: Float64Array, e: number): Float64Array {
    return x.subarray(this.starts[e], this.starts[e + 1]);
  }

  /** The vector of the same network under `other`, whose pairs must include all that are not zero. */
  carry(x: Float64Array, other: Parameters): Float64Array {
    const result = new Float64Array(other.size);
    const places = new Map(this.pairs.map((pair, e) => [pair, e]));
    result.set(x.subarray(0, this.starts[0]));
    other.pairs.forEach((pair, e) => {
      const place = places.get(pair);
      result.set(place === undefined ? [] : this.weightsOf(x, place), other.starts[e]);
    });
    return result;
  }

  /** The vector of zeros is the independent fit. A level that the sample lacks is all but impossible. */
  network(x: Float64Array): Network {
    let at = 0;
    const fields = this.#shares.map((own, node) =>
      own.map((p, a) => Math.log(p + 1e-15) + this.#scales[node][a] * x[at++]),
    );
    const couplings = this.pairs.map(({ i, j, weightOf }, e) => {
      const table = new Float64Array(weightOf.length);
      weightOf.forEach(
        (weight, cell) => (table[cell] = weight < 0 ? 0 : x[this.starts[e] + weight]),
      );
      return { i, j, table };
    });
    couplings.forEach((own) => addMeanEffects(fields, own, this.#shares, -1));
    return { fields, couplings };
  }

  gradient({ fields, tables }: Derivatives): Float64Array {
    const result = new Float64Array(this.size);
    const shares = this.#shares;
    let at = 0;
    fields.forEach((own, node) =>
      own.forEach((slope, a) => (result[at++] = this.#scales[node][a] * slope)),
    );
    this.pairs.forEach(({ i, j, weightOf }, e) => {
      const columns = shares[j].length;
      weightOf.forEach((weight, cell) => {
        const a = Math.floor(cell / columns);
        const b = cell % columns;
        if (weight >= 0) {
          result[this.starts[e] + weight] +=
            tables[e][cell] - fields[i][a] * shares[j][b] - shares[i][a] * fields[j][b];
        }
      });
    });
    return result;
  }
}
