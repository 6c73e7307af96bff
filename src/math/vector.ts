/** Arithmetic and indexing on vectors of f64. */

export function sum(values: Float64Array): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    total += values[i];
  }
  return total;
}

/** Σ term(item), added in order. */
export function sumOf<T>(items: readonly T[], term: (item: T, index: number) => number): number {
  return items.reduce((total, item, index) => total + term(item, index), 0);
}

/** Where each of some parts starts if they lie one after another from `first`, and where the last ends. */
export function partStarts(sizes: readonly number[], first = 0): number[] {
  let end = first;
  return [first].concat(sizes.map((size) => (end += size)));
}

export function mean(values: Float64Array): number {
  return sum(values) / values.length;
}

/** Four running sums let the additions overlap. */
export function dot(a: Float64Array, b: Float64Array): number {
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  let i = 0;
  for (; i + 3 < a.length; i += 4) {
    first += a[i] * b[i];
    second += a[i + 1] * b[i + 1];
    third += a[i + 2] * b[i + 2];
    fourth += a[i + 3] * b[i + 3];
  }
  for (; i < a.length; i++) {
    first += a[i] * b[i];
  }
  return first + second + third + fourth;
}

export function max(values: Float64Array): number {
  let largest = -Infinity;
  for (let i = 0; i < values.length; i++) {
    largest = values[i] > largest ? values[i] : largest;
  }
  return largest;
}

export function maxAbs(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    largest = Math.max(largest, Math.abs(values[i]));
  }
  return largest;
}

/** target += scale · source. */
export function addScaled(target: Float64Array, scale: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) {
    target[i] += scale * source[i];
  }
}

/** Multiplies each of `values` by its own factor, in place. */
export function scaleEach(values: Float64Array, factors: Float64Array): Float64Array {
  for (let i = 0; i < values.length; i++) {
    values[i] *= factors[i];
  }
  return values;
}

/** from + scale · step, as a new vector. */
export function plusScaled(from: Float64Array, scale: number, step: Float64Array): Float64Array {
  return from.map((value, i) => value + scale * step[i]);
}

export function difference(a: Float64Array, b: Float64Array): Float64Array {
  const result = a.slice();
  addScaled(result, -1, b);
  return result;
}

export function norm(values: Float64Array): number {
  return Math.sqrt(dot(values, values));
}

export function distance(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let k = 0; k < a.length; k++) {
    total += (a[k] - b[k]) ** 2;
  }
  return Math.sqrt(total);
}

/** The product of a matrix, held row after row, and a vector. */
export function multiply(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  const product = new Float64Array(matrix.length / size);
  for (let row = 0; row < product.length; row++) {
    let total = 0;
    for (let k = 0; k < size; k++) {
      total += matrix[row * size + k] * vector[k];
    }
    product[row] = total;
  }
  return product;
}

/** Moves `value` towards 0 by `threshold`, but not past it. */
export function softThreshold(value: number, threshold: number): number {
  if (value > threshold) {
    return value - threshold;
  }
  return value < -threshold ? value + threshold : 0;
}

/** 0, 1, … `count` − 1. */
export function range(count: number): Uint32Array {
  const indices = new Uint32Array(count);
  for (let i = 0; i < count; i++) {
    indices[i] = i;
  }
  return indices;
}

/** The entries of `values` at `indices`. */
export function gather(values: Float64Array, indices: Uint32Array): Float64Array {
  const result = new Float64Array(indices.length);
  for (let a = 0; a < indices.length; a++) {
    result[a] = values[indices[a]];
  }
  return result;
}

/** The inverse of `gather`: puts `values` at `indices` of `target`. */
export function scatter(values: Float64Array, indices: Uint32Array, target: Float64Array) {
  for (let a = 0; a < indices.length; a++) {
    target[indices[a]] = values[a];
  }
  return target;
}

/** For each of `wanted`, its place in `known`, or −1. Both are in rising order. */
export function placesIn(known: Uint32Array, wanted: Uint32Array): Int32Array {
  const places = new Int32Array(wanted.length);
  for (let a = 0, b = 0; a < wanted.length; a++) {
    while (b < known.length && known[b] < wanted[a]) {
      b++;
    }
    places[a] = b < known.length && known[b] === wanted[a] ? b : -1;
  }
  return places;
}

/** exp(values), scaled to add up to 1. */
export function softmax(
  values: Float64Array,
  result: Float64Array = new Float64Array(values.length),
) {
  const largest = max(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    total += result[i] = Math.exp(values[i] - largest);
  }
  for (let i = 0; i < values.length; i++) {
    result[i] /= total;
  }
  return result;
}

/** The quantile of values in rising order, interpolated as R does by default. */
export function quantile(sorted: Float64Array, probability: number): number {
  const place = probability * (sorted.length - 1);
  const below = Math.floor(place);
  return place === below
    ? sorted[below]
    : sorted[below] + (place - below) * (sorted[below + 1] - sorted[below]);
}

/** With divisor n − 1. */
export function variance(values: Float64Array): number {
  const centre = mean(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    total += (values[i] - centre) ** 2;
  }
  return total / (values.length - 1);
}

/** log Σ exp(values). */
export function logSumExp(values: Float64Array): number {
  const largest = max(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    total += Math.exp(values[i] - largest);
  }
  return Number.isFinite(largest) ? largest + Math.log(total) : largest;
}

export function concatenated(parts: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(parts.reduce((total, { length }) => total + length, 0));
  parts.reduce((at, part) => (all.set(part, at), at + part.length), 0);
  return all;
}

/** Like `flat()`, which takes ten times as long. */
export function joinLists<T>(lists: readonly (readonly T[])[]): T[] {
  return new Array<T>().concat(...lists);
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

/** How many of `sorted` are at most `value`. */
export function countUpTo(sorted: ArrayLike<number>, value: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] > value) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

/** Adds v·vᵀ to a square matrix that is held row after row. */
export function addOuter(matrix: Float64Array, v: Float64Array): void {
  for (let a = 0, at = 0; a < v.length; a++) {
    for (let b = 0; b < v.length; b++) {
      matrix[at++] += v[a] * v[b];
    }
  }
}
