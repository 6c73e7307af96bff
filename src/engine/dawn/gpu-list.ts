/**
 * A machine's GPUs, from the two texts that list them. Dawn gives their names, and opens the first whose
 * name contains a given text. Mesa's device-select layer, which serves every vendor's Vulkan driver,
 * gives their addresses, and can put the GPU at any address first.
 */

export interface ListedGpu {
  readonly name: string;
  /** On the PCI bus, as in `0000:3b:00.0`. */
  readonly address?: string;
  /** Whether Dawn would take another GPU for this one's name, and there is no address to go by. */
  readonly isHidden: boolean;
}

const DAWN_LINE = /^ \* backend: '\w+', name: '(.*)'$/gm;
const LAYER_LINE = /^ +GPU \d+: \w+:\w+ "(.*)" (.*) (\w{4}:\w\w:\w\w\.\w)$/gm;

/** `refusal` is Dawn's answer when it is asked for a name that no adapter has. */
export function namesIn(refusal: string): string[] {
  return Array.from(refusal.matchAll(DAWN_LINE), ([, name]) => name);
}

/** Discrete GPUs come first and in the order of the bus, which is how Slurm numbers them. */
export function listGpus(names: readonly string[], layerText: string): ListedGpu[] {
  const located = Array.from(layerText.matchAll(LAYER_LINE), ([, name, type, address]) => ({
    name,
    address,
    order: `${type === 'discrete GPU' ? 0 : 1} ${address}`,
  }))
    .filter(({ name }) => names.includes(name))
    .toSorted((a, b) => (a.order < b.order ? -1 : 1));
  const others = names.flatMap((name, at) =>
    located.some((gpu) => gpu.name === name)
      ? []
      : [{ name, isHidden: names.findIndex((other) => other.includes(name)) < at }],
  );
  return [...located.map(({ name, address }) => ({ name, address, isHidden: false })), ...others];
}

/** The variables under which the layer puts the GPU at `address` first. */
export function variablesSelecting(address: string) {
  return { DRI_PRIME: `pci-${address.replace(/[:.]/g, '_')}`, MESA_VK_DEVICE_SELECT: undefined };
}
