/** The compiled module of assembly/lattice/. */
import code from '../../../../assembly/lattice.wasm';
import { WasmModule } from '../../../math/wasm.js';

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
export const SIMD = /* @__PURE__ */ new WasmModule(code, NAMES);

/** A cell's planes must fit a vector. */
export const MAX_SIMD_LABELS = 16;
