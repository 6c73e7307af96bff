/** Drives the chains of assembly/ergm/. The graphs live in its memory. */
import code from '../../../assembly/ergm.wasm';
import { Threefry } from '../../math/threefry.js';
import { WasmModule } from '../../math/wasm.js';
import { POWERS } from '../weights.js';
import { hasTriads, sizesOf, type ErgmSpec, type GraphState } from './kernel.js';

const MODULE = new WasmModule(code, [
  'setKey',
  'setNodes',
  'setSpans',
  'selectGraph',
  'setCosts',
  'run',
]);

/** What the plain and the SIMD chains have in common. */
export interface Chains {
  readonly state: GraphState;
  /** As `costsOf` gives them. */
  setCosts(costs: Int32Array): void;
  /** Makes one chain's proposals from `first`, a multiple of 4, up to `end`. */
  run(chain: number, index: number, first: number, end: number): void;
  destroy(): void;
}

/** Their state is still to be set. Undefined where WebAssembly is forbidden, or has no room. */
export function simdChains({
  program,
  chains,
  firstChain = 0,
  seed,
}: ErgmSpec): Chains | undefined {
  const { nodes, nodeSlots, matches, features, degrees, edgewise, dyadwise } = program;
  const sizes = sizesOf(program);
  const instance = MODULE.acquire();
  const lengths = [
    ...[sizes.graph, sizes.tallies, 2 * sizes.tallies].map((own) => chains * own),
    ...[nodeSlots.length, POWERS.length, sizes.list],
  ];
  const addresses = instance?.allocate(...lengths.map((words) => 4 * words));
  if (!instance || !addresses) {
    return undefined;
  }
  const { calls, buffer } = instance;
  const [graphs, tallies, costs, table, powers, list] = addresses.map(
    (own, k) => new Int32Array(buffer, own, lengths[k]),
  );
  table.set(nodeSlots);
  powers.set(POWERS);
  calls.setKey(...Threefry.fromSeed(seed).key.subarray(0, 2));
  calls.setNodes(nodes, table.byteOffset, nodeSlots.length / nodes, matches, list.byteOffset);
  calls.setSpans(...[degrees, edgewise, dyadwise].flatMap(({ first, count }) => [first, count]));
  return {
    state: { graphs, tallies },
    setCosts: (own) => costs.set(own),
    run(chain, index, first, end) {
      const slotsAt = 4 * chain * sizes.tallies;
      calls.selectGraph(graphs.byteOffset + 4 * chain * sizes.graph, tallies.byteOffset + slotsAt);
      calls.setCosts(powers.byteOffset, costs.byteOffset + 2 * slotsAt);
      calls.run(firstChain + chain, index, first, end, features.length, Number(hasTriads(program)));
    },
    destroy: () => MODULE.release(instance),
  };
}
