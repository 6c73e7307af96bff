/**
 * Most of a probe's time goes into loading the Vulkan drivers' libraries, and Dawn does that on the calling
 * thread. Vulkan's loader also loads them to list their extensions, which koffi can ask of it on another.
 */

/** koffi's own stack for such a call is far smaller than a driver may expect. */
const STACK_BYTES = 8 * 2 ** 20;

/** koffi holds nothing for a call in flight, and the other thread would write to memory that was collected. */
const held: object[] = [];

/** It must come before any other use of koffi, whose settings are then fixed. If not, it does nothing. */
async function preload(): Promise<void> {
  const koffi = await import('koffi');
  koffi.config({ async_stack_size: STACK_BYTES });
  const loader = koffi.load('libvulkan.so.1');
  const list = loader.func('int vkEnumerateInstanceExtensionProperties(void *, void *, void *)');
  const count = new Uint32Array(1);
  held.push(loader, list, count);
  await new Promise((resolve) => {
    list.async(null, count, null, resolve);
  });
}

let preloading: Promise<void> | undefined;

/** It only saves time, so a failure is left for the probe to meet and report. */
export function preloadVulkanDrivers(): Promise<void> {
  return (preloading ??= preload().catch(() => undefined));
}
