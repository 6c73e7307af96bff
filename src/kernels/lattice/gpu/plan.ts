/**
 * Splits a batch so that no buffer exceeds the device's binding limit: into groups of whole chains
 * if one chain fits, and otherwise each chain into slabs of layers.
 */
import { exceedsBinding } from '../../../engine/buffers.js';
import type { Gpu } from '../../../engine/gpu.js';
import { POWER_COUNT } from '../../constants.js';
import { NONE } from '../geometry.js';
import type { LatticeSpec } from '../kernel.js';
import { tableLength } from '../tables.js';

export interface Slab {
  readonly firstLayer: number;
  readonly layers: number;
  /**
   * Where in this slab's buffer the layers before its first and after its last are, or NONE.
   * A slab of a split lattice keeps copies of them, its ghosts, after its own layers.
   */
  readonly layerBefore: number;
  readonly layerAfter: number;
  /** Its layers with room for ghosts. */
  readonly storedLayers: number;
}

export interface Plan {
  readonly groups: readonly [firstChain: number, chains: number][];
  readonly slabs: readonly Slab[];
}

const GHOSTS = 2;

/** `total` in as few near-equal parts as possible of at most `most`, each as [start, size]. */
function divide(total: number, most: number): [number, number][] {
  const size = Math.ceil(total / Math.ceil(total / most));
  return Array.from({ length: Math.ceil(total / size) }, (_, i) => [
    i * size,
    Math.min(size, total - i * size),
  ]);
}

/** The words that one layer takes in the largest of the buffers that grow with the lattice. */
function wordsPerLayer({ layout }: LatticeSpec, hasSiteField: boolean): number {
  const { rows, columns, words, stride, neighbours, q } = layout;
  const labels = 2 * words * stride;
  const bonds = words * neighbours;
  const parentsOrCosts = columns.size * (hasSiteField ? q : 1);
  return rows.size * Math.max(labels, bonds, parentsOrCosts);
}

export function planLattice(gpu: Gpu, spec: LatticeSpec, hasSiteField: boolean): Plan {
  const { layers, q } = spec.layout;
  const limit = Math.floor(gpu.maxBufferBytes / 4);
  const perLayer = wordsPerLayer(spec, hasSiteField);
  const chainsPerGroup = Math.min(
    Math.floor(limit / (perLayer * layers.size)),
    Math.floor((limit - POWER_COUNT) / tableLength(q)),
  );
  const groups = divide(spec.chains, Math.max(1, chainsPerGroup));
  if (perLayer * layers.size <= limit) {
    const [layerBefore, layerAfter] = layers.wraps ? [layers.size - 1, 0] : [NONE, NONE];
    const whole = { firstLayer: 0, layers: layers.size, storedLayers: layers.size };
    return { groups, slabs: [{ ...whole, layerBefore, layerAfter }] };
  }

  const layersPerSlab = Math.floor(limit / perLayer) - GHOSTS;
  if (layersPerSlab < 1) {
    const what = 'Three steps along the first axis of this lattice';
    throw exceedsBinding(gpu, what, 4 * perLayer * (1 + GHOSTS));
  }
  const slabs = divide(layers.size, layersPerSlab).map(([firstLayer, size]) => ({
    firstLayer,
    layers: size,
    storedLayers: size + GHOSTS,
    layerBefore: layers.wraps || firstLayer > 0 ? size : NONE,
    layerAfter: layers.wraps || firstLayer + size < layers.size ? size + 1 : NONE,
  }));
  return { groups, slabs };
}
