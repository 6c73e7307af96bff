/** The script that a worker starts with in a browser. */
import type { Order } from './protocol.js';
import { PoolWorker } from './worker.js';

declare function importScripts(url: string): void;

const worker = new PoolWorker({
  post: (report) => postMessage(report),
  evaluate(script) {
    const url = URL.createObjectURL(new Blob([script], { type: 'text/javascript' }));
    importScripts(url);
    URL.revokeObjectURL(url);
  },
});
addEventListener('message', ({ data }: MessageEvent<Order>) => worker.receive(data));
