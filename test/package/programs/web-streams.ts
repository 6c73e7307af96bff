/** What both the DOM library and @types/node declare. */
import { simulatePotts, type JobOptions } from 'isinglass';
import { readTable } from 'isinglass/io';

const { signal } = new AbortController();
const options: JobOptions = { signal };
options.signal?.throwIfAborted();
await simulatePotts({ shape: [8, 8], sweeps: 1, signal });
// @ts-expect-error -- not a signal
await simulatePotts({ shape: [8, 8], sweeps: 1, signal: {} });

await readTable(new Blob([]), { signal });
await readTable(new Blob([]).stream());
await readTable(new ReadableStream<Uint8Array>());
await readTable(new Response(''));
await readTable(Promise.resolve(new Response('')));
await readTable(new DataView(new SharedArrayBuffer(1)));
// @ts-expect-error -- not a source
await readTable({});
