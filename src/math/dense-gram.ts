/** The weighted Gram matrix of dense columns, a block of rows at a time, so that they are never copied whole. */
import code from '../../assembly/gram.wasm';
import { inRanges, repeatGradually, type Pausing } from './pauses.js';
import { WasmModule } from './wasm.js';

const MODULE = new WasmModule(code, ['addRows']);
/** The rows of a block: a multiple of four, and few enough to stay in the cache. */
const BLOCK = 64;

/** Writes a column's rows from `first` to before `end` into `block`, from `column` on and `pitch` apart. */
export type ColumnCopier = (
  column: number,
  first: number,
  end: number,
  block: Float64Array,
  pitch: number,
) => void;

/** A block with its weights, and the sums so far. Each has rows of an even length. */
interface Accumulator {
  readonly values: Float64Array;
  readonly weights: Float64Array;
  readonly gram: Float64Array;
  /** Adds the block's first `count` rows to a range of the pairs of rows of the result. */
  add(count: number, start: number, end: number): void;
  release?(): void;
}

/** Four rows at a time, so that each entry of the result is loaded and stored a quarter as often. */
function addRows({ values, weights, gram }: Accumulator, count: number, a: number): void {
  const pitch = values.length / BLOCK;
  for (let r = 0; r < count; r += 4) {
    const row0 = r * pitch;
    const row1 = row0 + pitch;
    const row2 = row1 + pitch;
    const row3 = row2 + pitch;
    const scale0 = weights[r] * values[row0 + a];
    const scale1 = weights[r + 1] * values[row1 + a];
    const scale2 = weights[r + 2] * values[row2 + a];
    const scale3 = weights[r + 3] * values[row3 + a];
    for (let b = 0, at = a * pitch; b <= a; b++, at++) {
      gram[at] +=
        scale0 * values[row0 + b] +
        scale1 * values[row1 + b] +
        scale2 * values[row2 + b] +
        scale3 * values[row3 + b];
    }
  }
}

function plainAccumulator(pitch: number): Accumulator {
  return {
    values: new Float64Array(BLOCK * pitch),
    weights: new Float64Array(BLOCK),
    gram: new Float64Array(pitch * pitch),
    add(count, start, end) {
      for (let a = 2 * start; a < 2 * end; a++) {
        addRows(this, count, a);
      }
    },
  };
}

function simdAccumulator(pitch: number): Accumulator | undefined {
  const lengths = [BLOCK * pitch, BLOCK, pitch * pitch];
  const instance = MODULE.acquire();
  const addresses = instance?.allocate(...lengths.map((length) => 8 * length));
  if (!instance || !addresses) {
    return undefined;
  }
  const [valuesAt, weightsAt, gramAt] = addresses;
  const [values, weights, gram] = addresses.map(
    (address, k) => new Float64Array(instance.buffer, address, lengths[k]),
  );
  return {
    values,
    weights,
    gram,
    add: (count, start, end) =>
      instance.calls.addRows(valuesAt, weightsAt, count, gramAt, pitch, start, end),
    release: () => MODULE.release(instance),
  };
}

/** Takes in the rows from `first` on, and returns how many there are. Zeros make up the last block. */
function fillBlock(
  { values, weights }: Accumulator,
  size: number,
  rowWeights: Float64Array,
  first: number,
  copy: ColumnCopier,
): number {
  const pitch = values.length / BLOCK;
  const count = Math.min(BLOCK, rowWeights.length - first);
  if (count < BLOCK) {
    values.fill(0);
    weights.fill(0);
  }
  for (let r = 0; r < count; r++) {
    weights[r] = rowWeights[first + r];
  }
  for (let column = 0; column < size; column++) {
    copy(column, first, first + count, values, pitch);
  }
  return count;
}

/** The lower triangle of XᵀDX in a square row-major array, where `copy` gives the `size` columns of X. */
export function* denseGram(
  size: number,
  rowWeights: Float64Array,
  copy: ColumnCopier,
): Pausing<Float64Array> {
  const pitch = size + (size % 2);
  const sums = simdAccumulator(pitch) ?? plainAccumulator(pitch);
  const { values, gram } = sums;
  values.fill(0);
  yield* inRanges(gram.length, 4, (start, end) => gram.fill(0, start, end));
  const pairs = pitch / 2;
  let count = 0;
  // A unit is one pair of rows of the result, for one block.
  yield* inRanges(
    Math.ceil(rowWeights.length / BLOCK) * pairs,
    BLOCK * (size + 8),
    (start, end) => {
      for (let block = Math.floor(start / pairs); block * pairs < end; block++) {
        const first = Math.max(0, start - block * pairs);
        if (first === 0) {
          count = fillBlock(sums, size, rowWeights, BLOCK * block, copy);
        }
        sums.add(count, first, Math.min(pairs, end - block * pairs));
      }
    },
  );
  const result = new Float64Array(size * size);
  yield* repeatGradually(size, 4 * size, (a) =>
    result.set(gram.subarray(a * pitch, a * pitch + a + 1), a * size),
  );
  sums.release?.();
  return result;
}
