/** Drives the sweeps of assembly/lattice/, for one thread. */
import { Threefry } from '../../../math/threefry.js';
import { wasmFunctions, type Functions } from '../../../math/wasm.js';
import type { Pass } from '../colouring.js';
import { COLUMNS_WRAP, LAYERS_WRAP, ROWS_WRAP } from '../constants.js';
import type { Chain } from './chain.js';
import { NAMES, type Name } from './module.js';
import type { Store } from './store.js';

export class SimdSweeps {
  readonly calls: Functions<Name>;
  readonly hasClusters: boolean;
  readonly #store: Store;
  #isCleared = false;

  /** `forest` is the place of this thread's among the store's. */
  constructor(store: Store, simd: NonNullable<Store['simd']>, thread: number, forest: number) {
    const { layout, presence, seed } = store.spec;
    const { q, planes, stride, layers, rows, columns, neighbours } = layout;
    const calls = wasmFunctions(simd.loan, NAMES, thread);
    const wraps =
      (layers.wraps ? LAYERS_WRAP : 0) |
      (rows.wraps ? ROWS_WRAP : 0) |
      (columns.wraps ? COLUMNS_WRAP : 0);
    calls.setKey(...Threefry.fromSeed(seed).key.subarray(0, 2));
    calls.setLabels(q, planes, stride);
    calls.setGeometry(layers.size, rows.size, columns.size, wraps, neighbours);
    calls.setArrays(presence.byteOffset, store.totals[thread].byteOffset, simd.steps.byteOffset);
    const roots = simd.roots?.at(thread);
    if (roots) {
      const { parents, bonds } = store.forests[forest];
      calls.setClusterArrays(parents.byteOffset, bonds.byteOffset, roots.byteOffset);
    }
    this.calls = calls;
    this.hasClusters = roots !== undefined;
    this.#store = store;
  }

  select({ cellsAt, tableAt, counter, sweep }: Chain): void {
    const { cells, tables } = this.#store;
    if (!this.#isCleared) {
      this.calls.clearPlanes();
      this.#isCleared = true;
    }
    this.calls.selectChain(
      cells.byteOffset + 4 * cellsAt,
      tables.byteOffset + 4 * tableAt,
      counter,
      sweep,
    );
  }

  walk(pass: Pass, isUpdating: boolean): void {
    this.calls.walkPass(
      pass.startLayer,
      pass.endLayer,
      pass.layerStep,
      pass.startRow,
      pass.endRow,
      pass.startColumn,
      pass.endColumn,
      pass.parity,
      pass.counted,
      Number(isUpdating),
    );
  }
}
