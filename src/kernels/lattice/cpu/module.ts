/** The compiled module of assembly/lattice/. */
import code from '../../../../assembly/lattice.wasm';
import { WasmModule, type WasmInstance } from '../../../math/wasm.js';
import type { Layout } from '../geometry.js';

export const NAMES = [
  'setKey',
  'setLabels',
  'setGeometry',
  'setArrays',
  'setClusterArrays',
  'clearPlanes',
  'selectChain',
  'walkPass',
  'drawBonds',
  'joinLines',
  'relabel',
] as const;
export type Name = (typeof NAMES)[number];
const MODULE = /* @__PURE__ */ new WasmModule(code, NAMES);

/** A cell's planes must fit a vector. */
const MAX_SIMD_LABELS = 16;

export function acquireSimd({ q }: Layout, threads: number): WasmInstance<Name> | undefined {
  return q <= MAX_SIMD_LABELS ? MODULE.acquire(threads) : undefined;
}

export function releaseSimd(instance: WasmInstance<Name>): void {
  MODULE.release(instance);
}
