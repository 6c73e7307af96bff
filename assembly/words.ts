/** Arrays of 32-bit words at raw addresses. */

/** Loaded as unsigned, because Binaryen keeps a load's signedness when it widens it to 64 bits. */
export function wordAt(array: usize, index: i32): i32 {
  return load<u32>(array + 4 * index);
}

export function setWord(array: usize, index: i32, value: i32): void {
  store<i32>(array + 4 * index, value);
}

export function addToWord(array: usize, index: i32, amount: i32): void {
  store<i32>(array + 4 * index, load<i32>(array + 4 * index) + amount);
}

/** Four words from `index` on. */
export function wordsAt(array: usize, index: i32): v128 {
  return v128.load(array + 4 * index);
}

export function setWords(array: usize, index: i32, values: v128): void {
  v128.store(array + 4 * index, values);
}
