/**
 * The leading eigenvectors of a large symmetric operator, by Chebyshev-filtered subspace iteration (Zhou,
 * Saad, Tiago and Chelikowsky 2006). A whole block is iterated, so repeated eigenvalues are all found.
 */
import { COST, eachGradually, mapGradually, repeatGradually, type Pausing } from './pauses.js';
import { RandomStream } from './random.js';
import { singularVectors } from './svd.js';
import { addScaled, dot, norm, range } from './vector.js';

export interface Operator {
  readonly size: number;
  /** No eigenvalue is larger in magnitude. */
  readonly radius: number;
  /** Overwrites `target`. */
  apply(source: Float64Array, target: Float64Array): void;
}

export interface Eigenpair {
  readonly value: number;
  readonly vector: Float64Array;
}

/** The block has this share of spare vectors, and this many more. Convergence depends on the gap to them. */
const SPARE = { share: 0.25, more: 10 };
/** A filter may raise one eigenvector above another by this factor, which orthogonalising then undoes. */
const MOST_GAIN = 1e9;
const MAX_DEGREE = 150;
const MAX_ROUNDS = 200;
/** Of the radius. */
const TOLERANCE = 1e-9;

/** In place, by Gram-Schmidt twice over. A vector that has vanished is replaced by a random one. */
function* orthonormalize(vectors: Float64Array[], random: RandomStream): Generator<void, void> {
  for (const [k, vector] of vectors.entries()) {
    for (let before = norm(vector), after = 0; !(after > before / 2);) {
      before = norm(norm(vector) > 0 ? vector : random.normals(vector));
      yield* eachGradually(vectors.slice(0, k), 2 * vector.length, (other) =>
        addScaled(vector, -dot(vector, other), other),
      );
      after = norm(vector);
      vector.forEach((value, i) => (vector[i] = after > 1e-14 * before ? value / after : 0));
    }
    yield;
  }
}

/** The best approximations within the span of orthonormal `vectors`, the largest first. */
function* ritzPairs(operator: Operator, vectors: Float64Array[]): Generator<void, Eigenpair[]> {
  const count = vectors.length;
  const [projected, image] = [new Float64Array(count * count), new Float64Array(operator.size)];
  // Shifted to be positive definite, the matrix has its eigenvectors as singular vectors.
  const shift = 2 * operator.radius;
  for (const [a, vector] of vectors.entries()) {
    operator.apply(vector, image);
    yield* repeatGradually(a + 1, operator.size, (b) => {
      projected[a * count + b] = projected[b * count + a] =
        dot(image, vectors[b]) + (a === b ? shift : 0);
    });
  }
  const { left, right } = yield* singularVectors(projected, count);
  const pairs = [];
  for (const [k, weights] of left.entries()) {
    const vector = new Float64Array(operator.size);
    yield* eachGradually(vectors, operator.size, (basis, b) =>
      addScaled(vector, weights[b], basis),
    );
    pairs.push({ value: norm(right[k]) - shift, vector });
    yield;
  }
  return pairs.sort((a, b) => b.value - a.value);
}

/** The Chebyshev polynomial that is small from −radius to `cut`, applied to a vector. */
function* filter(
  operator: Operator,
  vector: Float64Array,
  cut: number,
  degree: number,
): Pausing<Float64Array> {
  const [centre, half] = [(cut - operator.radius) / 2, (cut + operator.radius) / 2];
  let [before, now] = [new Float64Array(vector.length), vector.slice()];
  const image = new Float64Array(vector.length);
  yield* repeatGradually(degree, COST.call * vector.length, (k) => {
    operator.apply(now, image);
    const factor = (k === 0 ? 1 : 2) / half;
    for (let i = 0; i < image.length; i++) {
      before[i] = factor * (image[i] - centre * now[i]) - before[i];
    }
    [before, now] = [now, before];
  });
  return now;
}

/** The `count` largest eigenvalues with their vectors. They are always the same, so results repeat. */
export function* leadingEigenpairs(
  operator: Operator,
  count: number,
): Generator<void, Eigenpair[]> {
  const { size, radius } = operator;
  const random = new RandomStream(0);
  const block = Math.min(size, Math.ceil(count * (1 + SPARE.share)) + SPARE.more);
  const image = new Float64Array(size);
  const isSettled = ({ value, vector }: Eigenpair) => {
    operator.apply(vector, image);
    addScaled(image, -value, vector);
    return norm(image) <= TOLERANCE * radius;
  };
  const vectors: Float64Array[] = yield* mapGradually(range(block), 4 * COST.call * size, () =>
    random.normals(new Float64Array(size)),
  );
  for (let round = 0; ; round++) {
    yield* orthonormalize(vectors, random);
    const pairs = yield* ritzPairs(operator, vectors);
    let settled = 0;
    while (settled < Math.min(count, block) && isSettled(pairs[settled])) {
      settled++;
      yield;
    }
    if (round === MAX_ROUNDS || settled === Math.min(count, block)) {
      return pairs.slice(0, count);
    }
    const cut = Math.max(pairs[block - 1].value, -0.9 * radius);
    const top = round < 2 ? radius : pairs[0].value;
    const growth = Math.acosh(Math.max(1, (2 * top - cut + radius) / (cut + radius)));
    const degree = Math.min(MAX_DEGREE, Math.ceil(Math.log(MOST_GAIN) / growth));
    for (const [k, { vector }] of pairs.entries()) {
      vectors[k] = yield* filter(operator, vector, cut, degree);
      yield;
    }
  }
}
