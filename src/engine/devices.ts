/** Opens a device, and lists the adapters that one could be opened on. */
import { platform } from '#platform';
import { EngineError, messageOf } from '../core/errors.js';
import {
  adaptersNamed,
  chooseAdapters,
  reachFor,
  uniqueName,
  type AdapterWish,
} from './adapter-choice.js';
import { describeAdapter, type AdapterInfo } from './adapters.js';
import { readAllotment } from './allotment.js';
import type { FoundAdapter } from './platform.js';

/** The limits that decide how far work must be split. A device gets the adapter's best. */
const SIZE_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxComputeWorkgroupsPerDimension',
] as const;

/** A device gets those that its adapter has. Every kernel has a form that needs none. */
const USED_FEATURES = ['subgroups'] as const;

const SHOWN_LIMITS = [
  ...SIZE_LIMITS,
  'maxComputeInvocationsPerWorkgroup',
  'maxComputeWorkgroupStorageSize',
] as const;

function limitsOf({ limits }: FoundAdapter, names: readonly (typeof SHOWN_LIMITS)[number][]) {
  return Object.fromEntries(names.map((name) => [name, limits[name]]));
}

async function deviceOn(found: FoundAdapter): Promise<GPUDevice> {
  if (found.obstacle !== undefined) {
    throw new Error(found.obstacle);
  }
  const adapter = await found.request();
  const requiredLimits = limitsOf(found, SIZE_LIMITS);
  const requiredFeatures = USED_FEATURES.filter((feature) => found.features.has(feature));
  return adapter.requestDevice({ label: 'isinglass', requiredLimits, requiredFeatures });
}

export async function openDevice({ name, turn }: Omit<AdapterWish, 'allotment'>) {
  const wish = { name, turn, allotment: readAllotment(platform.environment()) };
  const { adapters, remedy } = await platform.probe(reachFor(wish));
  if (adapters.length === 0) {
    throw new EngineError('no-adapter', `No WebGPU adapter was found. ${remedy}`);
  }
  const problems: string[] = [];
  for (const adapter of chooseAdapters(adapters, wish)) {
    try {
      return await deviceOn(adapter);
    } catch (error) {
      const failed = uniqueName(adapter, adapters);
      problems.push(`The adapter ${failed} gave no device: ${messageOf(error)}`);
    }
  }
  throw new EngineError('no-adapter', problems[0]);
}

export interface AdapterReport extends AdapterInfo {
  /** The value of the `adapter` option that picks it. */
  readonly choice: string;
  readonly driver: string;
  /** On the PCI bus. It is looked up only on a machine with several GPUs. */
  readonly address: string | null;
  /** Why it cannot be opened, and what to do. */
  readonly obstacle: string | null;
  readonly limits: Record<string, number>;
}

/** Every adapter that has `name`, best first, with what the drivers said and a remedy for none. */
export async function surveyAdapters(name = '') {
  const { adapters, messages, remedy } = await platform.probe('all');
  const reports = adaptersNamed(name, adapters).map((adapter): AdapterReport => ({
    ...describeAdapter(adapter.info),
    choice: uniqueName(adapter, adapters),
    driver: adapter.info.description,
    address: adapter.address ?? null,
    obstacle: adapter.obstacle ?? null,
    limits: limitsOf(adapter, SHOWN_LIMITS),
  }));
  const found = adapters.map((adapter) => uniqueName(adapter, adapters));
  return {
    adapters: reports,
    messages,
    remedy: found.length > 0 ? `No adapter is named "${name}"; found ${found.join(', ')}.` : remedy,
  };
}
