/** Sweeps for up to 16 labels. src/kernels/lattice/cpu/simd.ts drives them. */
export { setKey } from '../threefry';
export { clearPlanes } from './batch';
export { drawBonds, joinLines, relabel, setClusterArrays } from './clusters';
export { walkPass } from './passes';
export { selectChain, setArrays, setGeometry, setLabels } from './state';

export function firstFreeByte(): usize {
  return __heap_base;
}
