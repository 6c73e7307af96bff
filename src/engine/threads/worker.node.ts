/** The script that a worker starts with in Node. */
import { runInThisContext } from 'node:vm';
import { parentPort } from 'node:worker_threads';
import type { Order } from './protocol.js';
import { PoolWorker } from './worker.js';

const worker = new PoolWorker({
  post: (report) => parentPort?.postMessage(report),
  evaluate: (script) => void runInThisContext(script, { filename: 'isinglass-routines.js' }),
});
parentPort?.on('message', (order: Order) => worker.receive(order));
