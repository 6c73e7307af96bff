/**
 * A file as blocks of one fixed size. Every later stage sees only these, so no result can depend on
 * how the source happened to be chunked.
 */
import type { Job } from '../../engine/job.js';
import { copyInto, finish, type Pausing } from '../../math/pauses.js';

export type Blocks = AsyncGenerator<Uint8Array, void>;

export const BLOCK_BYTES = 2 ** 16;

/** Copies chunks into blocks, all but the last full. A source may thus reuse its buffer. */
export async function* reblock(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  job: Job,
): Blocks {
  let block = new Uint8Array(BLOCK_BYTES);
  let filled = 0;

  for await (const chunk of chunks) {
    for (let offset = 0; offset < chunk.length;) {
      job.throwIfStopped();
      const part = chunk.subarray(offset, offset + BLOCK_BYTES - filled);
      block.set(part, filled);
      offset += part.length;
      filled += part.length;
      if (filled < BLOCK_BYTES) continue;
      yield block;
      block = new Uint8Array(BLOCK_BYTES);
      filled = 0;
      await job.checkpoint();
    }
  }
  if (filled > 0) yield block.subarray(0, filled);
}

/** A file's first block, to recognise it by, and all its blocks, the first included. */
export interface Peeked {
  readonly head: Uint8Array;
  readonly blocks: Blocks;
}

export async function peek(blocks: Blocks): Promise<Peeked> {
  const head = (await blocks.next()).value ?? new Uint8Array();
  async function* all(): Blocks {
    yield head;
    yield* blocks;
  }
  return { head, blocks: all() };
}

export function joinBytes(parts: readonly Uint8Array[]): Pausing<Uint8Array<ArrayBuffer>> {
  return copyInto(new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0)), parts);
}

export function concatenate(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  return finish(joinBytes(parts));
}

/** All the blocks in one array. */
export async function gather(blocks: Blocks, job: Job): Promise<Uint8Array<ArrayBuffer>> {
  const parts: Uint8Array[] = [];
  for await (const block of blocks) parts.push(block);
  return job.drive(joinBytes(parts));
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
