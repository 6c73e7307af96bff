/** The forms in which a file may be given, and the chunks of bytes that each comes to. */
import { invalidOption, show } from '../../core/checks.js';
import { CancelledError } from '../../core/errors.js';
import type { Report } from '../report.js';
import { BLOCK_BYTES, gather, reblock, type Blocks } from './blocks.js';
import { refuseDecodedBinary } from './signatures.js';

type ByteStream = Blob | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;
type FileContents = string | ArrayBufferLike | ArrayBufferView | ByteStream | Response;

/**
 * The contents of a file: text, bytes in memory, a `File` or `Blob`, a web or Node stream, or a
 * `Response`. It may be a promise of any of these, such as `fetch` gives.
 */
export type ByteSource = FileContents | PromiseLike<FileContents>;

const SOURCES = 'text, bytes, a Blob, a Response, or a stream of Uint8Array chunks';

/** A URL, or a name with a folder before it or an extension after it, or a single word. */
const PATH = /^(\w+:\/\/|data:|(\.{0,2}|~|[a-z]:)[\\/]|[^\s,;|]+$)|\.[a-z]\w{0,8}$/i;

/** The part of an iterator or a stream reader that is needed here. */
interface Puller {
  next(): Promise<{ done?: boolean; value?: unknown }>;
  close(): Promise<unknown> | undefined;
}

/** The blocks of `source`. Ending the generator early closes the source. */
export async function* readBlocks(source: ByteSource, report: Report): Blocks {
  heedFailure(source);
  const contents = isPromise(source)
    ? await unlessAborted(async () => source, report.signal)
    : source;
  yield* reblock(chunksOf(contents, report), report.job);
}

/** All the bytes of `source`, which are not copied if they are a `Uint8Array` already. */
export async function readBytes(source: ByteSource, report: Report): Promise<Uint8Array> {
  return source instanceof Uint8Array ? source : gather(readBlocks(source, report), report.job);
}

function isPromise(source: unknown): source is PromiseLike<FileContents> {
  return typeof source === 'object' && source !== null && 'then' in source;
}

/** Keeps Node from ending over a promise that fails before it is awaited, or after a cancelled read. */
export function heedFailure(source: ByteSource | undefined): void {
  if (isPromise(source)) source.then(undefined, () => undefined);
}

// Kinds are told by their members, since naming Blob or Response makes Node load them, and a page
// may have no SharedArrayBuffer.
function chunksOf(source: FileContents, report: Report): Blocks | Iterable<Uint8Array> {
  if (typeof source === 'string') return encodeText(source, report);
  if (Object(source) !== source) throw invalidOption('The source', SOURCES, source);
  if ('byteLength' in source) {
    // A buffer that has been transferred has no length, and can have no view.
    if (source.byteLength === 0) return [];
    return ArrayBuffer.isView(source)
      ? [new Uint8Array(source.buffer, source.byteOffset, source.byteLength)]
      : [new Uint8Array(source)];
  }
  const stream = 'ok' in source ? bodyOf(source, report) : source;
  return stream ? pull(pullerOf(stream), report.signal) : [];
}

function* encodeText(text: string, report: Report): Generator<Uint8Array, void> {
  report.isText = true;
  let start = text.startsWith('\ufeff') ? 1 : 0;
  refuseDecodedBinary(text, report);
  if (text[start] !== '{' && !/[\r\n]/.test(text) && PATH.test(text)) {
    throw report.mismatch(
      `${show(text)} looks like a path or a URL. Pass the contents, as from fs.createReadStream ` +
        'or fetch. If this one line is the contents, end it with a line break.',
    );
  }
  const encoder = new TextEncoder();
  const buffer = new Uint8Array(BLOCK_BYTES);
  while (start < text.length) {
    // The buffer is full before the slice's last unit, which may be half of a character.
    const slice = text.slice(start, start + BLOCK_BYTES + 1);
    const { read, written } = encoder.encodeInto(slice, buffer);
    start += read;
    yield buffer.subarray(0, written);
  }
}

function bodyOf({ url, ok, status, statusText, body, bodyUsed }: Response, report: Report) {
  // A query may hold a token, which does not belong in messages, and hides the extension.
  if (url && !url.startsWith('data:')) report.fileName ??= url.replace(/[?#].*/, '');
  if (!ok) {
    throw report.invalid(`the request failed with status ${`${status} ${statusText}`.trim()}.`);
  }
  if (bodyUsed || body?.locked) {
    throw report.mismatch(
      'the body of this Response has been read. Pass a clone, made beforehand.',
    );
  }
  return body;
}

function pullerOf(source: ByteStream): Puller {
  if ('getReader' in source) {
    const reader = source.getReader();
    return { next: () => reader.read(), close: () => reader.cancel() };
  }
  if (Symbol.asyncIterator in source) {
    const iterator = source[Symbol.asyncIterator]();
    return { next: () => iterator.next(), close: () => iterator.return?.() };
  }
  if ('stream' in source) return pullerOf(source.stream());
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
