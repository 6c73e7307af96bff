/**
 * The vector that the optimiser sees: the fields, and then a group of weights for each pair in use.
 *
 * Fields are measured from the mean effect of a node's edges and scaled by the rarity of each level.
 * That changes no optimum, but all but decouples them from the edges, which is worth many iterations.
 */
import { COST, eachGradually, mapGradually, repeatGradually } from '../../../../math/pauses.js';
import type { Pausing } from '../../../../math/pauses.js';
import { concatenated, mean, scaleEach, sumOf } from '../../../../math/vector.js';
import type { Variable } from '../../../data/levels.js';
import { addMeanEffects } from '../../../distributions/potentials.js';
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

function pairOf(
  variables: readonly Variable[],
  i: number,
  j: number,
  potentials: Potentials,
): Pair {
  const [rows, columns] = [variables[i].levels.length, variables[j].levels.length];
  const weightOf = new Int32Array(rows * columns).map((_, at) => (potentials === 'full' ? at : -1));
  const most = (rows - 1) * (columns - 1);
  if (potentials === 'full') {
    return { i, j, weightOf, size: weightOf.length, rows, freedom: most };
  }
  const cells = matchingCells(variables[i], variables[j]);
  cells.forEach((at, k) => (weightOf[at] = potentials === 'ising' ? 0 : k));
  const size = potentials === 'ising' ? 1 : cells.length;
  return { i, j, weightOf, size, rows: 1, freedom: Math.min(size, most) };
}

export function* allPairs(variables: readonly Variable[], potentials: Potentials): Pausing<Pair[]> {
  const pairs: Pair[] = [];
  yield* repeatGradually(variables.length, COST.object * variables.length, (i) => {
    for (let j = i + 1; j < variables.length; j++) {
      pairs.push(pairOf(variables, i, j, potentials));
    }
  });
  return pairs;
}

/** How the head of the vector stands for the fields. Each is scaled to have the curvature of a typical weight. */
export function fieldCoding(shares: readonly Float64Array[]) {
  const variances = shares.map((ofNode) => ofNode.map((p) => p * (1 - p)));
  const typical = sumOf(variances, mean) / shares.length;
  const scales = concatenated(variances).map((variance) => typical / Math.sqrt(variance + 1e-4));
  return {
    shares,
    /** Zeros are the independent fit. A level that the sample lacks is all but impossible. */
    fieldsAt(x: Float64Array): Float64Array[] {
      let at = 0;
      return shares.map((ofNode) => ofNode.map((p) => Math.log(p + 1e-15) + scales[at] * x[at++]));
    },
    /** A gradient of `size` whose head is filled in from the slopes in the fields. */
    gradientFrom(slopes: readonly Float64Array[], size: number): Float64Array {
      const gradient = new Float64Array(size);
      gradient.set(scaleEach(concatenated(slopes), scales));
      return gradient;
    },
  };
}

export type FieldCoding = ReturnType<typeof fieldCoding>;

/** The table of a block whose weights begin at `x[start]`. */
export function tableAt(weightOf: Int32Array, x: Float64Array, start: number): Float64Array {
  const table = new Float64Array(weightOf.length);
  weightOf.forEach((weight, cell) => (table[cell] = weight < 0 ? 0 : x[start + weight]));
  return table;
}

export function* networkAt(coding: FieldCoding, { blocks, starts }: Layout<Pair>, x: Float64Array) {
  const fields = coding.fieldsAt(x);
  const couplings = yield* mapGradually(blocks, COST.object, ({ i, j, weightOf }, e) => {
    const coupling = { i, j, table: tableAt(weightOf, x, starts[e]) };
    addMeanEffects(fields, coupling, coding.shares, -1);
    return coupling;
  });
  return { fields, couplings };
}

export function* gradientOf(
  coding: FieldCoding,
  layout: Layout<Pair>,
  { fields, tables }: Derivatives,
) {
  const { shares } = coding;
  const result = coding.gradientFrom(fields, layout.size);
  yield* eachGradually(layout.blocks, COST.object, ({ i, j, weightOf }, e) => {
    const columns = shares[j].length;
    weightOf.forEach((weight, cell) => {
      const a = Math.floor(cell / columns);
      const b = cell % columns;
      if (weight >= 0) {
        result[layout.starts[e] + weight] +=
          tables[e][cell] - fields[i][a] * shares[j][b] - shares[i][a] * fields[j][b];
      }
    });
  });
  return result;
}
