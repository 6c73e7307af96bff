/** The Moran basis of a map (Hughes and Haran 2013): the smoothest patterns over its regions that have mean 0. */
import { leadingEigenpairs } from '../../../math/leading-eigenvectors.js';
import { fillGradually, mapPausing, vectorOf, type Pausing } from '../../../math/pauses.js';
import { concatenated, dot, mean } from '../../../math/vector.js';

export interface Basis {
  /** The eigenvalues of the centred adjacency matrix, falling. All are positive. */
  readonly values: Float64Array;
  readonly vectors: readonly Float64Array[];
  /** Bᵀ(D − rho·A)B, the prior precision of the vectors' weights. */
  readonly precision: Float64Array;
}

/** A map in several parts can have a pattern that costs nothing, whose prior this keeps proper. */
const RIDGE = 1e-8;
/** Of the largest degree. Smaller eigenvalues are those of the constant and of lone regions. */
const LEAST_VALUE = 1e-7;

export function* moranBasis(
  regions: number,
  ties: readonly (readonly [number, number])[],
  count: number,
  rho: number,
): Pausing<Basis> {
  const ends = yield* fillGradually(new Int32Array(2 * ties.length), (at) => ties[at >> 1][at & 1]);
  const degrees = new Float64Array(regions);
  ends.forEach((region) => degrees[region]++);
  const spread = (source: Float64Array, target: Float64Array, centre: number) => {
    target.fill(0);
    for (let at = 0; at < ends.length; at += 2) {
      target[ends[at]] += source[ends[at + 1]] - centre;
      target[ends[at + 1]] += source[ends[at]] - centre;
    }
  };
  const apply = (source: Float64Array, target: Float64Array) => {
    spread(source, target, mean(source));
    const centre = mean(target);
    for (let i = 0; i < regions; i++) {
      target[i] -= centre;
    }
  };
  // The spectral radius is at most the largest geometric mean of two neighbours' degrees.
  const radius = Math.sqrt(
    ties.reduce((most, [i, j]) => Math.max(most, degrees[i] * degrees[j]), 1),
  );
  const found = count > 0 ? yield* leadingEigenpairs({ size: regions, radius, apply }, count) : [];
  const pairs = found.filter(({ value }) => value > LEAST_VALUE * radius);
  const vectors = pairs.map(({ vector }) => vector);
  const rows = yield* mapPausing(vectors, (vector, a) => {
    const around = new Float64Array(regions);
    spread(vector, around, 0);
    const image = vector.map((value, i) => degrees[i] * value - rho * around[i]);
    return vectorOf(vectors.length, (b) => dot(image, vectors[b]) + (a === b ? RIDGE : 0), regions);
  });
  const values = Float64Array.from(pairs, ({ value }) => value);
  return { values, vectors, precision: concatenated(rows) };
}
