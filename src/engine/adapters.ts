/** Naming and ranking adapters. */

/** A WebGPU adapter, as results and `isinglass doctor` describe it. */
export interface AdapterInfo {
  readonly name: string;
  /** A `software` adapter runs shaders on the CPU. */
  readonly kind: 'hardware' | 'software';
}

/** How an adapter performs, which is not what its `kind` says: llvmpipe is ten SwiftShaders. */
export type AdapterClass = 'hardware' | 'llvmpipe' | 'slow-software';

const BEST_FIRST: readonly AdapterClass[] = ['hardware', 'llvmpipe', 'slow-software'];

/** llvmpipe does not set `isFallbackAdapter`, so software is known by name as well. */
const SOFTWARE_NAMES: readonly [RegExp, string][] = [
  [/llvmpipe/i, 'llvmpipe'],
  [/swiftshader/i, 'SwiftShader'],
  [/softpipe/i, 'softpipe'],
  [/basic.render|\bwarp\b/i, 'WARP'],
];

export function describeAdapter(info: GPUAdapterInfo): AdapterInfo {
  const text = [info.vendor, info.architecture, info.device, info.description].join(' ');
  const software = SOFTWARE_NAMES.find(([pattern]) => pattern.test(text));
  // Deno gives the vendor and the device as PCI numbers, and the name as the description.
  const words = /^\d+$/.test(info.vendor) ? [] : [info.vendor, info.device || info.architecture];
  const name = words.join(' ').replaceAll('-', ' ');
  return {
    name: software?.[1] ?? (name.trim() || info.description || 'unnamed adapter'),
    kind: software || info.isFallbackAdapter ? 'software' : 'hardware',
  };
}

export function classOf({ name, kind }: AdapterInfo): AdapterClass {
  if (kind === 'hardware') {
    return 'hardware';
  }
  return name === 'llvmpipe' ? 'llvmpipe' : 'slow-software';
}

/** Adapters of one class stay in the order that they were found in. */
export function bestFirst<Adapter extends { info: GPUAdapterInfo }>(
  adapters: readonly Adapter[],
): Adapter[] {
  const rank = ({ info }: Adapter) => BEST_FIRST.indexOf(classOf(describeAdapter(info)));
  return adapters.toSorted((a, b) => rank(a) - rank(b));
}
