/** The vector that an optimiser sees: some free weights, and then those of each block in use. */
import { COST, eachGradually, type Pausing } from '../../../../math/pauses.js';
import { maxAbs, partStarts } from '../../../../math/vector.js';

export class Layout<Block extends { readonly size: number }> {
  readonly blocks: readonly Block[];
  /** Where each block's weights start, and where the last end. */
  readonly starts: number[];
  readonly size: number;

  constructor(head: number, blocks: readonly Block[]) {
    const sizes = blocks.map(({ size }) => size);
    this.blocks = blocks;
    this.starts = partStarts(sizes, head);
    this.size = this.starts[blocks.length];
  }

  weightsOf(x: Float64Array, e: number): Float64Array {
    return x.subarray(this.starts[e], this.starts[e + 1]);
  }

  inUse(x: Float64Array): Block[] {
    return this.blocks.filter((_, e) => maxAbs(this.weightsOf(x, e)) > 0);
  }

  /** The same weights under `other`, whose blocks must include all that are in use. */
  *carry(x: Float64Array, other: Layout<Block>): Pausing<Float64Array> {
    const result = new Float64Array(other.size);
    const places = new Map(this.blocks.map((block, e) => [block, e]));
    result.set(x.subarray(0, this.starts[0]));
    yield* eachGradually(other.blocks, COST.lookup, (block, e) => {
      const place = places.get(block);
      if (place !== undefined) {
        result.set(this.weightsOf(x, place), other.starts[e]);
      }
    });
    return result;
  }
}
