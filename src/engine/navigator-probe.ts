/** Finds adapters through `navigator.gpu`, as browsers and Deno have it. */
import { messageOf } from '../core/errors.js';
import { ADAPTER_REQUEST, type FoundAdapter, type Probe, type Reach } from './platform.js';

/** The API lists no adapters, so a preference is the only way to a machine's second GPU. */
const PREFERENCES = ['high-performance', 'low-power'] as const;

export async function probeNavigator(reach: Reach, remedy: string): Promise<Probe> {
  const adapters = new Map<string, FoundAdapter>();
  const messages: string[] = [];
  for (const powerPreference of PREFERENCES.slice(0, reach === 'best' ? 1 : 2)) {
    try {
      const request = { ...ADAPTER_REQUEST, powerPreference };
      const adapter = 'gpu' in navigator && (await navigator.gpu.requestAdapter(request));
      if (adapter) {
        const { info, limits, features } = adapter;
        const key = [info.vendor, info.architecture, info.device, info.description].join();
        const found = {
          info,
          limits,
          features,
          api: 'webgpu',
          request: () => Promise.resolve(adapter),
        };
        adapters.set(key, adapters.get(key) ?? found);
      }
    } catch (error) {
      messages.push(messageOf(error));
    }
  }
  return { adapters: [...adapters.values()], messages, remedy };
}
