/** The engine's host in a page or a web worker. */
import { InputError, messageOf } from '../core/errors.js';
import { ADAPTER_REQUEST, type Platform } from './platform.js';

/** Browsers do not reveal their memory, and few let one page hold more than this. */
const PAGE_MEMORY_BYTES = 4 * 2 ** 30;

const REMEDY =
  'Use a browser with WebGPU enabled, and serve the page over HTTPS or from localhost.';

export const platform: Platform = {
  async probe() {
    try {
      const adapter = 'gpu' in navigator && (await navigator.gpu.requestAdapter(ADAPTER_REQUEST));
      return { adapters: adapter ? [adapter] : [], messages: [], remedy: REMEDY };
    } catch (error) {
      return { adapters: [], messages: [messageOf(error)], remedy: REMEDY };
    }
  },
  fileStore() {
    throw new InputError(
      'invalid-option',
      'A browser has no files, so checkpoint must be an object with the functions read and write.',
    );
  },
  memoryBytes: () => PAGE_MEMORY_BYTES,
  cores: () => navigator.hardwareConcurrency,
  yieldToEventLoop: () =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => {
        port1.close();
        resolve();
      };
      port2.postMessage(null);
    }),
};
