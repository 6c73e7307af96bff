/** Threads in a page or a web worker. Their code comes as a blob, so it needs no URL of its own. */
import type { ThreadHost } from './host.js';
import type { Report } from './protocol.js';

let scriptUrl: string | undefined;

export const threadHost: ThreadHost = {
  cores: () => navigator.hardwareConcurrency || 1,
  canShareMemory: () => 'crossOriginIsolated' in globalThis && crossOriginIsolated,
  async start(events) {
    const { default: code } = await import('./worker.browser.js?thread');
    scriptUrl ??= URL.createObjectURL(new Blob([code], { type: 'text/javascript' }));
    const worker = new Worker(scriptUrl, { name: 'isinglass' });
    worker.onmessage = ({ data }: MessageEvent<Report>) => events.onReport(data);
    worker.onerror = (event) => {
      event.preventDefault();
      events.onEnd(event.message || 'the page does not allow it');
    };
    return {
      post: (order) => worker.postMessage(order),
      keepAlive: () => undefined,
      end: () => worker.terminate(),
    };
  },
  later: (action, milliseconds) => void setTimeout(action, milliseconds),
};
