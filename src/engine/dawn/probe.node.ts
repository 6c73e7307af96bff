/** Finds adapters through Dawn, in the optional `webgpu` package. It is for a process's main thread. */
import { setImmediate } from 'node:timers/promises';
import { messageOf } from '../../core/errors.js';
import { describeAdapter } from '../adapters.js';
import { ADAPTER_REQUEST, type FoundAdapter, type Probe, type Reach } from '../platform.js';
import { canSetDriverVariables, withDriverVariables } from './driver-variables.node.js';
import { listGpus, namesIn, variablesSelecting, type ListedGpu } from './gpu-list.js';
import { deviceSelectList, glibcVersion } from './inquiries.node.js';
import { loadLibc } from './libc.node.js';
import { explainLoadFailure } from './load-failure.js';
import { preloadVulkanDrivers } from './preload.node.js';
import { captureNativeStderr } from './stderr.node.js';

type Dawn = typeof import('webgpu');

const IS_LINUX = process.platform === 'linux';

/** The system's own API first, then OpenGL ES, which Mesa serves and which has one adapter at most. */
const APIS = IS_LINUX ? ['vulkan', 'opengles'] : ['native'];

const NO_DRIVER = IS_LINUX
  ? "Install your GPU's Vulkan driver or, with no GPU, Mesa's software renderer " +
    '(on Debian and Ubuntu: apt install libegl1 libgles2 libgl1-mesa-dri).'
  : "Update your GPU's driver.";

const HIDDEN =
  'An adapter before it has the same name, and Dawn chooses by name alone.' +
  (IS_LINUX
    ? " Two GPUs can be told apart with Mesa's device-select layer (on Debian and Ubuntu: apt install " +
      'mesa-vulkan-drivers), or by letting each process see one, as Slurm does under ConstrainDevices.'
    : '');

/** Dawn lists its adapters when it is asked for a name that none has. */
const NO_SUCH_NAME = '\t';

/** Node aborts if a Dawn instance is collected while one of its devices lives, so keep them all. */
const instances = new Map<string, GPU>();

/** One graphics API, as Dawn serves it. */
class DawnApi {
  readonly messages = new Set<string>();
  readonly #dawn: Dawn;
  readonly #api: string;

  constructor(dawn: Dawn, api: string) {
    this.#dawn = dawn;
    this.#api = api;
  }

  /** The adapter that Dawn prefers. */
  async first(): Promise<FoundAdapter[]> {
    const adapter = await this.#request({});
    return adapter ? [this.#found(adapter, () => Promise.resolve(adapter))] : [];
  }

  async all(): Promise<FoundAdapter[]> {
    const names = await this.#request({ name: NO_SUCH_NAME }).then(
      () => [],
      (error: unknown) => namesIn(messageOf(error)),
    );
    if (names.length < 2) {
      return this.first();
    }
    const canSelect = IS_LINUX && canSetDriverVariables(await loadLibc());
    const found: FoundAdapter[] = [];
    // Each request starts the drivers anew, so GPUs of one name share a description.
    const samples = new Map<string, GPUAdapter>();
    for (const gpu of listGpus(names, canSelect ? await deviceSelectList() : '')) {
      let sample = samples.get(gpu.name);
      try {
        sample ??= await this.#require(gpu);
      } catch (error) {
        // One GPU that does not answer must not hide the others.
        this.messages.add(messageOf(error));
        continue;
      }
      samples.set(gpu.name, sample);
      found.push({
        ...this.#found(sample, () => this.#require(gpu)),
        address: gpu.address,
        obstacle: gpu.isHidden ? HIDDEN : undefined,
      });
    }
    return found;
  }

  #found({ info, limits, features }: GPUAdapter, request: FoundAdapter['request']): FoundAdapter {
    return { info, limits, features, api: this.#api, request };
  }

  async #require(gpu: ListedGpu): Promise<GPUAdapter> {
    const adapter = await this.#request(gpu);
    if (!adapter) {
      throw new Error(`${gpu.name} is no longer there.`);
    }
    return adapter;
  }

  async #request({ name, address }: Partial<ListedGpu>): Promise<GPUAdapter | null> {
    const flags = [
      ...(IS_LINUX ? [`backend=${this.#api}`] : []),
      ...(name === undefined ? [] : [`adapter=${name}`]),
    ];
    const variables = {
      // EGL then needs no display.
      EGL_PLATFORM: process.env.EGL_PLATFORM ?? 'surfaceless',
      ...(address !== undefined && variablesSelecting(address)),
    };
    const key = [...flags, address].join();
    const libc = await loadLibc();
    // Starting a driver blocks the thread, so each has a turn of the event loop to itself.
    await setImmediate();
    const { result, text } = await captureNativeStderr(() =>
      withDriverVariables(libc, variables, () => {
        const instance = instances.get(key) ?? this.#dawn.create(flags);
        instances.set(key, instance);
        return instance.requestAdapter(ADAPTER_REQUEST);
      }),
    );
    text.match(/^\S.*/gm)?.forEach((line) => this.messages.add(line));
    await setImmediate();
    return result;
  }
}

async function withoutDawn(message: string): Promise<Probe> {
  const { platform, arch } = process;
  const glibc = IS_LINUX ? await glibcVersion() : undefined;
  const remedy = explainLoadFailure(message, { platform, arch, glibc });
  return { adapters: [], messages: message.split('\n', 1), remedy };
}

export async function probeDawn(reach: Reach): Promise<Probe> {
  let dawn: Dawn;
  try {
    dawn = await import('webgpu');
  } catch (error) {
    return withoutDawn(messageOf(error));
  }
  if (IS_LINUX) {
    await preloadVulkanDrivers();
  }
  const adapters: FoundAdapter[] = [];
  const messages: string[] = [];
  for (const name of APIS) {
    const api = new DawnApi(dawn, name);
    try {
      adapters.push(...(await (reach === 'best' || name === 'opengles' ? api.first() : api.all())));
    } catch (error) {
      messages.push(messageOf(error));
    }
    messages.push(...api.messages);
    if (reach !== 'all' && adapters.some(({ info }) => describeAdapter(info).kind === 'hardware')) {
      break;
    }
  }
  return { adapters, messages, remedy: NO_DRIVER };
}
