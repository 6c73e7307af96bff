/** Naming, ranking and opening adapters. */
import { platform } from '#platform';
import { EngineError, messageOf } from '../core/errors.js';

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

/** The limits that decide how far work must be split. A device gets the adapter's best. */
const SIZE_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxComputeWorkgroupsPerDimension',
] as const;

export function describeAdapter(info: GPUAdapterInfo): AdapterInfo {
  const text = [info.vendor, info.architecture, info.device, info.description].join(' ');
  const software = SOFTWARE_NAMES.find(([pattern]) => pattern.test(text));
  const name = [info.vendor, info.device || info.architecture].join(' ').replaceAll('-', ' ');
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

function bestFirst(adapters: readonly GPUAdapter[]): GPUAdapter[] {
  const rank = (adapter: GPUAdapter) => BEST_FIRST.indexOf(classOf(describeAdapter(adapter.info)));
  return adapters.toSorted((a, b) => rank(a) - rank(b));
}

function openDevice(adapter: GPUAdapter): Promise<GPUDevice> {
  const limits = SIZE_LIMITS.map((limit) => [limit, adapter.limits[limit]] as const);
  return adapter.requestDevice({ label: 'isinglass', requiredLimits: Object.fromEntries(limits) });
}

/** Opens the best adapter, or the best of those whose name contains `wanted`. */
export async function openBestDevice(wanted?: string): Promise<GPUDevice> {
  const nameOf = (adapter: GPUAdapter) => describeAdapter(adapter.info).name;
  const isWanted = (adapter: GPUAdapter) =>
    nameOf(adapter)
      .toLowerCase()
      .includes(wanted?.toLowerCase() ?? '');
  const isEnough = (adapter: GPUAdapter) =>
    wanted === undefined ? describeAdapter(adapter.info).kind === 'hardware' : isWanted(adapter);

  const { adapters, remedy } = await platform.probe(isEnough);
  let problem = `No WebGPU adapter was found. ${remedy}`;
  if (adapters.length > 0) {
    problem = `No adapter is named "${wanted ?? ''}"; found ${adapters.map(nameOf).join(', ')}.`;
  }
  for (const adapter of bestFirst(adapters.filter(isWanted))) {
    try {
      return await openDevice(adapter);
    } catch (error) {
      problem = `The adapter ${nameOf(adapter)} gave no device: ${messageOf(error)}`;
    }
  }
  throw new EngineError('no-adapter', problem);
}

export interface AdapterReport extends AdapterInfo {
  readonly driver: string;
  readonly limits: Record<string, number>;
}

/** Every adapter that can be found, best first, with what the drivers said and a remedy for none. */
export async function surveyAdapters() {
  const { adapters, messages, remedy } = await platform.probe();
  const shown = [
    ...SIZE_LIMITS,
    'maxComputeInvocationsPerWorkgroup',
    'maxComputeWorkgroupStorageSize',
  ] as const;
  const reports = bestFirst(adapters).map(({ info, limits }): AdapterReport => ({
    ...describeAdapter(info),
    driver: info.description,
    limits: Object.fromEntries(shown.map((limit) => [limit, limits[limit]])),
  }));
  return { adapters: reports, messages, remedy };
}
