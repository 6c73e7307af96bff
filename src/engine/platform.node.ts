/** The engine's host in Node, Bun and Deno, which all take the package's `node` export. */
import { existsSync, readdirSync } from 'node:fs';
import { totalmem } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { probeDawn } from './dawn/probe.node.js';
import { fileStore } from './files.node.js';
import { probeNavigator } from './navigator-probe.js';
import type { Platform, Probe, Reach } from './platform.js';
import { probeRemotely } from './remote/probe.node.js';

/** Assumed where the memory may not be read. */
const MODEST_MEMORY_BYTES = 4 * 2 ** 30;

const NO_DENO_ADAPTER =
  "Install your GPU's driver or, on Linux with no GPU, Mesa's software renderer " +
  '(on Debian and Ubuntu: apt install mesa-vulkan-drivers). An older Deno also needs --unstable-webgpu.';

/** Deno throws at whatever it has not been given the permission for. */
function ifPermitted<T>(read: () => T, otherwise: T): T {
  try {
    return read();
  } catch {
    return otherwise;
  }
}

/** Linux has a file for each GPU: a render node, or one of NVIDIA's or WSL's own. */
function mayHaveGpu(): boolean {
  return (
    process.platform !== 'linux' ||
    ['/dev/nvidiactl', '/dev/dxg'].some((path) => existsSync(path)) ||
    (existsSync('/dev/dri') && readdirSync('/dev/dri').some((name) => name.startsWith('render')))
  );
}

let hasGpu: boolean | undefined;

function probe(reach: Reach): Promise<Probe> {
  if ('deno' in process.versions) {
    return probeNavigator(reach, NO_DENO_ADAPTER);
  }
  return isMainThread ? probeDawn(reach) : probeRemotely(reach);
}

export const platform: Platform = {
  probe,
  fileStore,
  environment: () => ifPermitted(() => ({ ...process.env }), {}),
  memoryBytes: () =>
    ifPermitted(
      () => Math.min(totalmem(), process.constrainedMemory() || Infinity),
      MODEST_MEMORY_BYTES,
    ),
  expectedAdapter() {
    hasGpu ??= ifPermitted(mayHaveGpu, true);
    return hasGpu ? 'hardware' : 'llvmpipe';
  },
  yieldToEventLoop: () => setImmediate(),
};
