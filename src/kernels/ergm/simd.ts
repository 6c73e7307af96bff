/** Drives the chains of assembly/ergm/, for one thread. The graphs live in its memory. */
import code from '../../../assembly/ergm.wasm';
import { Threefry } from '../../math/threefry.js';
import { WasmModule, wasmFunctions, type WasmLoan } from '../../math/wasm.js';
import { hasTriads, type Advance, type ErgmSpec } from './kernel.js';

const NAMES = ['setKey', 'setNodes', 'setSpans', 'selectGraph', 'setCosts', 'run'] as const;
export const SIMD = /* @__PURE__ */ new WasmModule(code, NAMES);

export interface SimdArrays {
  readonly loan: WasmLoan;
  readonly nodeSlots: Int32Array;
  readonly powers: Int32Array;
  /** For each thread, room for the slots of one toggle. */
  readonly lists: readonly Int32Array[];
}

export function simdChain(
  { program, seed }: ErgmSpec,
  arrays: SimdArrays,
  thread: number,
): Advance {
  const { nodes, matches, features, degrees, edgewise, dyadwise } = program;
  const { loan, nodeSlots, powers, lists } = arrays;
  const calls = wasmFunctions(loan, NAMES, thread);
  const slotRows = nodeSlots.length / nodes;
  calls.setKey(...Threefry.fromSeed(seed).key.subarray(0, 2));
  calls.setNodes(nodes, nodeSlots.byteOffset, slotRows, matches, lists[thread].byteOffset);
  calls.setSpans(...[degrees, edgewise, dyadwise].flatMap(({ first, count }) => [first, count]));
  return ({ graphs, tallies }, costs, chain, index, first, end) => {
    calls.selectGraph(graphs.byteOffset, tallies.byteOffset);
    calls.setCosts(powers.byteOffset, costs.byteOffset);
    calls.run(chain, index, first, end, features.length, Number(hasTriads(program)));
  };
}
