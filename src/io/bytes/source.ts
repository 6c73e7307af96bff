/**
 * Turns any source of bytes into blocks of one fixed size. Every later stage sees only these, so
 * no result can depend on how the source happened to be chunked.
 */
import { invalidOption } from '../../core/checks.js';
import { CancelledError } from '../../core/errors.js';

import type { Job } from '../../engine/job.js';
import { copyInto, finish, type Pausing } from '../../math/pauses.js';

/** The bytes of a file: in memory, a `File` or `Blob`, a `fetch` body, or a Node stream. */
export type ByteSource = Uint8Array | Blob | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

export type Blocks = AsyncGenerator<Uint8Array, void>;

export const BLOCK_BYTES = 2 ** 16;

const SOURCES = 'a Uint8Array, a Blob, or a stream of Uint8Array chunks';

/** The part of an iterator or a stream reader that is needed here. */
interface Puller {
  next(): Promise<{ done?: boolean; value?: unknown }>;
  close(): Promise<unknown> | undefined;
}

/** The blocks of `source`. Ending the generator early closes the source. */
export async function* readBlocks(source: ByteSource, job: Job, signal?: AbortSignal): Blocks {
  const chunks = source instanceof Uint8Array ? [source] : pull(pullerOf(source), signal);
  yield* reblock(chunks, job);
}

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

// Kinds are told by their methods, since naming Blob or ReadableStream makes Node load them.
function pullerOf(source: Exclude<ByteSource, Uint8Array>): Puller {
  if (Object(source) === source) {
    if ('getReader' in source) {
      const reader = source.getReader();
      return { next: () => reader.read(), close: () => reader.cancel() };
    }
    if (Symbol.asyncIterator in source) {
      const iterator = source[Symbol.asyncIterator]();
      return { next: () => iterator.next(), close: () => iterator.return?.() };
    }
    if ('stream' in source) return pullerOf(source.stream());
  }
  throw invalidOption('The source', SOURCES, source);
}

async function* pull(puller: Puller, signal?: AbortSignal): Blocks {
  try {
    for (;;) {
      const { done, value } = await unlessAborted(() => puller.next(), signal);
      if (done) return;
      if (!(value instanceof Uint8Array)) {
        throw invalidOption('Each chunk of the source', 'a Uint8Array', value);
      }
      yield value;
    }
  } finally {
    // Not awaited: a stalled source never answers, and the read's own outcome matters more.
    puller.close()?.catch(() => undefined);
  }
}

async function unlessAborted<T>(start: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  if (!signal) return start();
  if (signal.aborted) throw new CancelledError(signal.reason);
  return new Promise((resolve, reject) => {
    const cancel = () => reject(new CancelledError(signal.reason));
    signal.addEventListener('abort', cancel);
    start()
      .finally(() => signal.removeEventListener('abort', cancel))
      .then(resolve, reject);
  });
}
