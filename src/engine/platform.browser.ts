/** The engine's host in a page or a web worker. */
import { InputError } from '../core/errors.js';
import { probeNavigator } from './navigator-probe.js';
import type { Platform } from './platform.js';

/** Browsers do not reveal their memory, and few let one page hold more than this. */
const PAGE_MEMORY_BYTES = 4 * 2 ** 30;

const REMEDY =
  'Use a browser with WebGPU enabled, and serve the page over HTTPS or from localhost.';

export const platform: Platform = {
  probe: (reach) => probeNavigator(reach, REMEDY),
  environment: () => ({}),
  fileStore() {
    throw new InputError(
      'invalid-option',
      'A browser has no files, so checkpoint must be an object with the functions read and write.',
    );
  },
  memoryBytes: () => PAGE_MEMORY_BYTES,
  expectedAdapter: () => 'hardware',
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
