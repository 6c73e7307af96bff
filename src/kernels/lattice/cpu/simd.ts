/** Drives the sweeps of assembly/lattice/. The labels live in its memory, where the plain rules reach them too. */
import code from '../../../../assembly/lattice.wasm';
import { Threefry } from '../../../math/threefry.js';
import { WasmModule, type WasmInstance } from '../../../math/wasm.js';
import { POWER_COUNT } from '../../weights.js';
import type { Pass } from '../colouring.js';
import { DIRECTIONS } from '../geometry.js';
import { chainLength, type LatticeSpec } from '../kernel.js';
import { tableLength } from '../tables.js';

const NAMES = [
  'setKey',
  'setLabels',
  'setGeometry',
  'setArrays',
  'setClusterArrays',
  'clearPlanes',
  'selectChain',
  'walkPass',
  'drawBonds',
  'joinLayers',
  'relabel',
] as const;
const MODULE = new WasmModule(code, NAMES);

/** A cell's planes must fit a vector. */
export const MAX_SIMD_LABELS = 16;

type Instance = WasmInstance<(typeof NAMES)[number]>;

export class SimdSweeps {
  readonly calls: Instance['calls'];
  readonly #spec: LatticeSpec;
  readonly #instance: Instance;
  readonly #at: Record<'cells' | 'tables' | 'totals', number>;
  #hasClusters: boolean | undefined;

  private constructor(spec: LatticeSpec, instance: Instance, addresses: number[]) {
    const [cells, tables, totals, presence, steps] = addresses;
    const { q, planes, stride, layers, rows, columns, neighbours } = spec.layout;
    const { calls, buffer } = instance;
    this.calls = calls;
    this.#spec = spec;
    this.#instance = instance;
    this.#at = { cells, tables, totals };
    new Int32Array(buffer, presence).set(spec.presence);
    new Int32Array(buffer, steps).set(DIRECTIONS[neighbours].flat());
    const wraps = [layers, rows, columns].reduce(
      (bits, axis, k) => bits | (Number(axis.wraps) << k),
      0,
    );
    calls.setKey(...Threefry.fromSeed(spec.seed).key.subarray(0, 2));
    calls.setLabels(q, planes, stride);
    calls.setGeometry(layers.size, rows.size, columns.size, wraps, neighbours);
    calls.setArrays(presence, totals, steps);
    calls.clearPlanes();
  }

  static create(spec: LatticeSpec): SimdSweeps | undefined {
    const { layout, chains } = spec;
    const instance = layout.q <= MAX_SIMD_LABELS ? MODULE.acquire() : undefined;
    const lengths = [
      chains * chainLength(layout),
      POWER_COUNT + chains * tableLength(layout.q),
      layout.q + 2,
      layout.cells,
      3 * layout.neighbours,
    ];
    const addresses = instance?.allocate(...lengths.map((words) => 4 * words));
    return instance && addresses && new SimdSweeps(spec, instance, addresses);
  }

  /** These are void after `prepareClusters`. */
  views() {
    const { layout, chains } = this.#spec;
    const { buffer } = this.#instance;
    return {
      cells: new Int32Array(buffer, this.#at.cells, chains * chainLength(layout)),
      totals: new Uint32Array(buffer, this.#at.totals, layout.q + 1),
    };
  }

  setTables(tables: Int32Array): void {
    new Int32Array(this.#instance.buffer, this.#at.tables).set(tables);
  }

  /** Whether there is room for Swendsen-Wang. */
  prepareClusters(): boolean {
    if (this.#hasClusters === undefined) {
      const { sites, cells, neighbours, columns } = this.#spec.layout;
      const addresses = this.#instance.allocate(
        4 * (sites + 64),
        2 * cells * neighbours,
        4 * columns.size,
      );
      this.#hasClusters = addresses !== undefined;
      this.calls.setClusterArrays(...(addresses ?? []));
    }
    return this.#hasClusters;
  }

  /** The places are in words, as a `Chain` has them. */
  select(cellsAt: number, tableAt: number, index: number, sweep: number): void {
    this.calls.selectChain(
      this.#at.cells + 4 * cellsAt,
      this.#at.tables + 4 * tableAt,
      this.#spec.firstChain + index,
      sweep,
    );
  }

  walk(pass: Pass, startLayer: number, endLayer: number, isUpdating: boolean): void {
    const { layerStep, startRow, endRow, startColumn, endColumn, parity, counted } = pass;
    this.calls.walkPass(
      startLayer,
      endLayer,
      layerStep,
      startRow,
      endRow,
      startColumn,
      endColumn,
      parity,
      counted,
      Number(isUpdating),
    );
  }

  destroy(): void {
    MODULE.release(this.#instance);
  }
}
