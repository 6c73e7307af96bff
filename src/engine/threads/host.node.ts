/** Threads in Node, and in the runtimes that have its modules. */
import { setTimeout } from 'node:timers';
import { messageOf } from '../../core/errors.js';
import { usableCores } from './cores.node.js';
import type { ThreadHost } from './host.js';
import type { Report } from './protocol.js';

let cores: number | undefined;

export const threadHost: ThreadHost = {
  cores: () => (cores ??= usableCores()),
  canShareMemory: () => typeof SharedArrayBuffer === 'function',
  async start(events) {
    const { Worker } = await import('node:worker_threads');
    const { default: code } = await import('./worker.node.js?thread');
    // The program's own flags, such as loaders and --input-type, are not for this code.
    const worker = new Worker(code, { eval: true, execArgv: [], name: 'isinglass' });
    worker.on('message', (report: Report) => events.onReport(report));
    worker.on('error', (error) => events.onEnd(messageOf(error)));
    worker.on('exit', (status) => events.onEnd(`it exited with status ${status}`));
    worker.unref();
    return {
      post: (order) => worker.postMessage(order),
      keepAlive: (isWanted) => (isWanted ? worker.ref() : worker.unref()),
      end: () => void worker.terminate(),
    };
  },
  later: (action, milliseconds) => void setTimeout(action, milliseconds).unref(),
};
