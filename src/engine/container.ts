/**
 * The file that holds a checkpoint or a shard: a line with its format and version, two lengths, JSON,
 * the bytes of its typed arrays, and the CRC-32 of all that. Numbers are little-endian.
 */
import { fieldsOf, formatBytes, isList } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { checksumGradually, crcGradually } from '../math/crc32.js';
import { copyInto, mapPausing, type Pausing } from '../math/pauses.js';

export interface ContainerKind {
  readonly format: string;
  readonly version: number;
  /** What messages call it. */
  readonly noun: string;
}

/** The most that Node reads from a file at once. */
const MAX_BYTES = 2 ** 31 - 1;
const [LENGTHS_BYTES, CRC_BYTES] = [8, 4];
const ITEMS_PER_STEP = 256;
const ARRAYS = {
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
};
const ARRAY_TYPES = new Map(Object.entries(ARRAYS));

const utf8 = (text: string) => new TextEncoder().encode(text);

function isNested(value: unknown): boolean {
  return value !== null && !['undefined', 'number', 'string', 'boolean'].includes(typeof value);
}

/** Most items of a long list are single values, which need no generator of their own. */
function* mapNested(
  items: readonly unknown[],
  ofSingle: (value: unknown) => unknown,
  ofNested: (value: unknown) => Pausing<unknown>,
): Pausing<unknown[]> {
  const results = [];
  for (const item of items) {
    results.push(isNested(item) ? yield* ofNested(item) : ofSingle(item));
    if (results.length % ITEMS_PER_STEP === 1) {
      yield;
    }
  }
  return results;
}

/** JSON in which whatever JSON lacks is `{ $: its type, … }`. An array that is there twice is stored once. */
function* flatten(root: unknown, isStrict: boolean) {
  const blobs: Uint8Array[] = [];
  const known = new Map<ArrayBufferView, object>();
  let end = 0;
  const tagOf = (view: ArrayBufferView, $: string) => {
    blobs.push(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
    const tag = { $, at: end, bytes: view.byteLength };
    end += view.byteLength;
    known.set(view, tag);
    return tag;
  };
  const plainValue = (value: unknown): unknown => {
    if (typeof value === 'number') {
      return Number.isFinite(value) && !Object.is(value, -0)
        ? value
        : { $: 'number', text: value === 0 ? '-0' : String(value) };
    }
    return value === undefined ? { $: 'undefined' } : value;
  };
  function* plain(value: unknown): Pausing<unknown> {
    if (!isNested(value)) {
      return plainValue(value);
    }
    if (typeof value === 'bigint' && !isStrict) {
      return String(value);
    }
    if (Array.isArray(value)) {
      return yield* mapNested(value, plainValue, plain);
    }
    if (value instanceof Map || value instanceof Set) {
      return { $: value instanceof Map ? 'Map' : 'Set', items: yield* plain([...value]) };
    }
    const type = [...ARRAY_TYPES].find(([, kind]) => value instanceof kind)?.[0];
    if (type && ArrayBuffer.isView(value)) {
      return known.get(value) ?? tagOf(value, type);
    }
    if (isStrict && Object.getPrototypeOf(value) !== Object.prototype) {
      throw new InputError(
        'invalid-value',
        'A checkpoint can hold only numbers, words, lists, typed arrays, maps, sets and plain objects.',
      );
    }
    const entries: [string, unknown][] = [];
    for (const [key, field] of Object.entries(fieldsOf(value))) {
      entries.push([key, yield* plain(field)]);
    }
    return '$' in fieldsOf(value) ? { $: 'object', items: entries } : Object.fromEntries(entries);
  }
  return { text: JSON.stringify(yield* plain(root)), blobs };
}

function revive(text: string, blob: Uint8Array): Pausing<unknown> {
  const known = new Map<string, unknown>();
  const fullList = (values: readonly unknown[]) => mapNested(values, (value) => value, full);
  function* fullPair(pair: ArrayLike<unknown>): Pausing<[unknown, unknown]> {
    return [yield* full(pair[0]), yield* full(pair[1])];
  }
  function* full(value: unknown): Pausing<unknown> {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) {
      return Array.isArray(value) ? yield* fullList(value) : value;
    }
    const { $, text: digits, items, at, bytes } = fieldsOf(value);
    const type = ARRAY_TYPES.get(String($));
    if (type) {
      const key = [$, at, bytes].map(String).join();
      // Arrays of no bytes all start at one place, and yet are different arrays.
      if (!known.has(key) || bytes === 0) {
        const part = blob.subarray(Number(at), Number(at) + Number(bytes));
        const copy = yield* copyInto(new Uint8Array(part.length), [part]);
        known.set(key, new type(copy.buffer));
      }
      return known.get(key);
    }
    if ($ === 'number' || $ === 'undefined') {
      return $ === 'number' ? Number(digits) : undefined;
    }
    const list: unknown[] =
      isList(items) && $ !== undefined ? Array.from(items) : Object.entries(value);
    if ($ === 'Set') {
      return new Set(yield* fullList(list));
    }
    const pairs = yield* mapPausing(list.filter(isList), fullPair);
    return $ === 'Map'
      ? new Map(pairs)
      : Object.fromEntries(pairs.map(([key, entry]) => [String(key), entry]));
  }
  return full(JSON.parse(text));
}

export function* encodeGradually(
  { format, version, noun }: ContainerKind,
  content: unknown,
): Pausing<Uint8Array> {
  const { text, blobs } = yield* flatten(content, true);
  const [line, json] = [`${format} ${version}\n`, text].map(utf8);
  const blobBytes = blobs.reduce((all, { length }) => all + length, 0);
  const total = line.length + LENGTHS_BYTES + json.length + blobBytes + CRC_BYTES;
  if (total > MAX_BYTES) {
    throw new InputError(
      'too-large',
      `A ${noun} may have ${formatBytes(MAX_BYTES)}, and this one needs ${formatBytes(total)}. Split the work into more shards.`,
    );
  }
  const bytes = new Uint8Array(total);
  const view = new DataView(bytes.buffer);
  bytes.set(line);
  view.setUint32(line.length, json.length, true);
  view.setUint32(line.length + 4, blobBytes, true);
  yield* copyInto(bytes.subarray(line.length + LENGTHS_BYTES), [json, ...blobs]);
  view.setUint32(total - CRC_BYTES, yield* crcGradually(bytes.subarray(0, -CRC_BYTES)), true);
  return bytes;
}

/** `refuse` makes the error for a reason. */
export function* decodeGradually(
  { format, version, noun }: ContainerKind,
  bytes: Uint8Array,
  refuse: (reason: string) => Error,
): Pausing<unknown> {
  const head = new TextDecoder().decode(bytes.subarray(0, 64));
  const [line, name, number] = /^(isinglass-\w+) (\d+)\n/.exec(head) ?? ['', '', ''];
  if (name !== format) {
    const isStart = `${format} ${version}`.startsWith(head);
    throw refuse(
      isStart
        ? `it is cut short, at ${bytes.length} bytes`
        : `it is not a ${noun}${name && `, but an ${name} file`}`,
    );
  }
  if (Number(number) > version) {
    throw refuse(
      `its version is ${number}, and this release reads up to ${version}. Upgrade isinglass`,
    );
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const start = line.length + LENGTHS_BYTES;
  const [jsonBytes, blobBytes] = [0, 4].map((at) =>
    bytes.length < start ? 0 : view.getUint32(line.length + at, true),
  );
  const total = start + jsonBytes + blobBytes + CRC_BYTES;
  if (bytes.length < total) {
    throw refuse(`it is cut short, at ${bytes.length} of at least ${total} bytes`);
  }
  const stored = view.getUint32(total - CRC_BYTES, true);
  if (bytes.length > total || stored !== (yield* crcGradually(bytes.subarray(0, -CRC_BYTES)))) {
    throw refuse('it is damaged, since its checksum does not match');
  }
  const json = new TextDecoder().decode(bytes.subarray(start, start + jsonBytes));
  return yield* revive(json, bytes.subarray(start + jsonBytes));
}

/** What decides a job's result, each as a short text. A long one stands as its checksum. */
export type Settings = Readonly<Partial<Record<string, string>>>;

export function* describeGradually(values: object): Pausing<Settings> {
  const given = Object.entries(fieldsOf(values)).filter(([, value]) => value !== undefined);
  const described = yield* mapPausing(given, function* ([name, value]): Pausing<[string, string]> {
    const { text, blobs } = yield* flatten(value, false);
    const isShort = blobs.length === 0 && text.length <= 80;
    return [name, isShort ? text : `#${yield* checksumGradually([utf8(text), ...blobs])}`];
  });
  return Object.fromEntries(described);
}

/** How `theirs` differ from `ours`, if they do. */
export function compareSettings(theirs: Settings, ours: Settings): string | undefined {
  const name = Object.keys({ ...ours, ...theirs }).find((key) => theirs[key] !== ours[key]);
  if (name === undefined) {
    return undefined;
  }
  const [a, b] = [theirs[name] ?? 'not set', ours[name] ?? 'not set'];
  return a.startsWith('#') || b.startsWith('#')
    ? `it differs in ${name}`
    : `its ${name} is ${a}, not ${b}`;
}
