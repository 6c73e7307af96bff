/** Arrays of f64 at raw addresses, and the loops over them, two numbers at a time. */

export function at(array: usize, index: i32): f64 {
  return load<f64>(array + 8 * index);
}

export function set(array: usize, index: i32, value: f64): void {
  store<f64>(array + 8 * index, value);
}

export function add(array: usize, index: i32, amount: f64): void {
  store<f64>(array + 8 * index, load<f64>(array + 8 * index) + amount);
}

export function pairAt(array: usize, index: i32): v128 {
  return v128.load(array + 8 * index);
}

/** The numbers at two offsets in bytes. */
export function gather(array: usize, first: usize, second: usize): v128 {
  return v128.load64_lane(array + second, v128.load64_zero(array + first), 1);
}

export function setPair(array: usize, index: i32, values: v128): void {
  v128.store(array + 8 * index, values);
}

export function sumOf(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** c + a·b. */
export function addProduct(c: v128, a: v128, b: v128): v128 {
  return f64x2.add(c, f64x2.mul(a, b));
}

export function dot(a: usize, b: usize, length: i32): f64 {
  let first = f64x2.splat(0);
  let second = first;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    first = addProduct(first, pairAt(a, i), pairAt(b, i));
    second = addProduct(second, pairAt(a + 16, i), pairAt(b + 16, i));
  }
  let total = sumOf(f64x2.add(first, second));
  for (; i < length; i++) {
    total += at(a, i) * at(b, i);
  }
  return total;
}

export function addScaled(target: usize, scale: f64, source: usize, length: i32): void {
  const scales = f64x2.splat(scale);
  let i = 0;
  for (; i + 2 <= length; i += 2) {
    setPair(target, i, addProduct(pairAt(target, i), scales, pairAt(source, i)));
  }
  if (i < length) {
    add(target, i, scale * at(source, i));
  }
}

/** Adds four scaled arrays, whose scales fill both lanes. An odd `length` is rounded up. */
export function addFourScaled(
  target: usize,
  length: i32,
  scale0: v128,
  source0: usize,
  scale1: v128,
  source1: usize,
  scale2: v128,
  source2: usize,
  scale3: v128,
  source3: usize,
): void {
  for (let offset: usize = 0, end: usize = 8 * length; offset < end; offset += 16) {
    let total = f64x2.mul(scale0, v128.load(source0 + offset));
    total = addProduct(total, scale1, v128.load(source1 + offset));
    total = addProduct(total, scale2, v128.load(source2 + offset));
    total = addProduct(total, scale3, v128.load(source3 + offset));
    v128.store(target + offset, f64x2.add(v128.load(target + offset), total));
  }
}
