/** The weighted Gram matrix of dense columns, a block of rows at a time, so that they are never copied whole. */
import code from '../../assembly/gram.wasm';
import { GRAM_BLOCK as BLOCK } from './constants.js';
import { inRanges, repeatGradually, type Pausing } from './pauses.js';
import { WasmModule } from './wasm.js';

const MODULE = new WasmModule(code, ['addPanels']);

/** Writes a column's rows from `first` to before `end` into `block`, from `at` on. */
export type ColumnCopier = (
  column: number,
  first: number,
  end: number,
  block: Float64Array,
  at: number,
) => void;

/** A block, column after column, with its weights and the sums so far. Columns come in panels of four. */
interface Accumulator {
  readonly values: Float64Array;
  readonly weights: Float64Array;
  readonly gram: Float64Array;
  /** Adds the block's first `count` rows to the result, for a range of panels. */
  add(count: number, start: number, end: number): void;
  release?(): void;
}

/** Even and odd rows have sums of their own, as they have in SIMD. Two columns share each load. */
function addPanel({ values, weights, gram }: Accumulator, count: number, panel: number): void {
  const pitch = values.length / BLOCK;
  for (let a = 4 * panel; a < 4 * panel + 4; a++) {
    const weighted = weights.map((weight, r) => weight * values[a * BLOCK + r]);
    for (let b = 0; b <= a; b += 2) {
      let even = 0;
      let odd = 0;
      let nextEven = 0;
      let nextOdd = 0;
      for (let r = 0, at = b * BLOCK; r < count; r += 2, at += 2) {
        even += weighted[r] * values[at];
        odd += weighted[r + 1] * values[at + 1];
        nextEven += weighted[r] * values[at + BLOCK];
        nextOdd += weighted[r + 1] * values[at + BLOCK + 1];
      }
      gram[a * pitch + b] += even + odd;
      gram[a * pitch + b + 1] += nextEven + nextOdd;
    }
  }
}

function plainAccumulator(pitch: number): Accumulator {
  return {
    values: new Float64Array(BLOCK * pitch),
    weights: new Float64Array(BLOCK),
    gram: new Float64Array(pitch * pitch),
    add(count, start, end) {
      for (let panel = start; panel < end; panel++) {
        addPanel(this, count, panel);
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
      instance.calls.addPanels(valuesAt, weightsAt, count, gramAt, pitch, start, end),
    release: () => MODULE.release(instance),
  };
}

/** Takes in the rows from `first` on, and a row of zeros if they are an odd number. Returns how many that makes. */
function fillBlock(
  { values, weights }: Accumulator,
  size: number,
  rowWeights: Float64Array,
  first: number,
  copy: ColumnCopier,
): number {
  const count = Math.min(BLOCK, rowWeights.length - first);
  weights.fill(0, count).set(rowWeights.subarray(first, first + count));
  for (let column = 0; column < size; column++) {
    copy(column, first, first + count, values, column * BLOCK);
    if (count % 2) {
      values[column * BLOCK + count] = 0;
    }
  }
  return count + (count % 2);
}

/** The lower triangle of XᵀDX in a square row-major array, where `copy` gives the `size` columns of X. */
export function* denseGram(
  size: number,
  rowWeights: Float64Array,
  copy: ColumnCopier,
): Pausing<Float64Array> {
  const pitch = 4 * Math.ceil(size / 4);
  const sums = simdAccumulator(pitch) ?? plainAccumulator(pitch);
  const { values, gram } = sums;
  values.fill(0, size * BLOCK);
  yield* inRanges(gram.length, 4, (start, end) => gram.fill(0, start, end));
  const panels = pitch / 4;
  let count = 0;
  // A unit is one panel of the result, for one block.
  yield* inRanges(
    Math.ceil(rowWeights.length / BLOCK) * panels,
    BLOCK * (size + 8),
    (start, end) => {
      for (let block = Math.floor(start / panels); block * panels < end; block++) {
        const first = Math.max(0, start - block * panels);
        if (first === 0) {
          count = fillBlock(sums, size, rowWeights, BLOCK * block, copy);
        }
        sums.add(count, first, Math.min(panels, end - block * panels));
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
