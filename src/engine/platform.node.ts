/** The engine's host in Node: adapters come from Dawn, in the optional `webgpu` package. */
import { availableParallelism, totalmem } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { messageOf } from '../core/errors.js';
import { fileStore } from './files.node.js';
import { ADAPTER_REQUEST, type Platform, type Probe } from './platform.js';
import { captureNativeStderr } from './stderr.node.js';

const IS_LINUX = process.platform === 'linux';

/** The system's own API first (Vulkan, Metal or Direct3D), then OpenGL ES, which Mesa serves. */
const DAWN_BACKENDS = IS_LINUX ? ['backend=vulkan', 'backend=opengles'] : [''];

const NO_PACKAGE =
  'Install the optional webgpu package (npm install webgpu). It has no build for musl systems such as Alpine.';
const NO_DRIVER = IS_LINUX
  ? "Install your GPU's Vulkan driver or, with no GPU, Mesa's software renderer " +
    '(on Debian and Ubuntu: apt install libegl1 libgles2 libgl1-mesa-dri).'
  : "Update your GPU's driver.";

/** Node aborts if a Dawn instance is collected while one of its devices lives, so keep them all. */
const instances = new Map<string, GPU>();

/** Runs `action` with EGL told to need no display, unless the user has chosen a platform. */
function withHeadlessEgl<T>(action: () => T): T {
  if (process.env.EGL_PLATFORM !== undefined) {
    return action();
  }
  process.env.EGL_PLATFORM = 'surfaceless';
  try {
    return action();
  } finally {
    delete process.env.EGL_PLATFORM;
  }
}

async function probe(isEnough?: (adapter: GPUAdapter) => boolean): Promise<Probe> {
  let dawn: typeof import('webgpu');
  try {
    dawn = await import('webgpu');
  } catch (error) {
    return { adapters: [], messages: [messageOf(error).split('\n')[0]], remedy: NO_PACKAGE };
  }
  const adapters: GPUAdapter[] = [];
  const messages: string[] = [];
  for (const backend of DAWN_BACKENDS) {
    try {
      const { result: adapter, text } = await captureNativeStderr(() =>
        withHeadlessEgl(() => {
          const instance = instances.get(backend) ?? dawn.create(backend ? [backend] : []);
          instances.set(backend, instance);
          return instance.requestAdapter(ADAPTER_REQUEST);
        }),
      );
      messages.push(...text.split('\n').filter((line) => /^\S/.test(line)));
      if (adapter) {
        adapters.push(adapter);
      }
      if (adapter && isEnough?.(adapter)) {
        break;
      }
    } catch (error) {
      messages.push(messageOf(error));
    }
  }
  return { adapters, messages, remedy: NO_DRIVER };
}

export const platform: Platform = {
  probe,
  fileStore,
  memoryBytes: () => Math.min(totalmem(), process.constrainedMemory() || Infinity),
  cores: availableParallelism,
  yieldToEventLoop: () => setImmediate(),
};
