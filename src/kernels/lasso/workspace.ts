/**
 * The memory of assembly/lasso/, which all problems on one matrix share. It holds the columns that
 * any of them has used, and named rooms for their arrays. The module points at one problem at a time,
 * so while one is paused within a step, no other may use the workspace.
 */
import code from '../../../assembly/lasso.wasm';
import { isSparse, rowStart } from '../../math/matrix.js';
import type { TwoWayMatrix } from '../../math/two-way-matrix.js';
import { WasmModule, type WasmInstance } from '../../math/wasm.js';

const NAMES = [
  'useRows',
  'useSlots',
  'marginsAddress',
  'correlate',
  'multiplyChange',
  'gramByColumns',
  'gramByRows',
  'clearFactor',
  'solveModel',
  'beginModel',
  'countByRow',
  'placeByRow',
  'tryStep',
  'acceptStep',
  'penaltyAt',
  'lossSlope',
  'largestViolation',
  'forecastDuals',
  'lastGain',
  'plainDuals',
  'centreDuals',
  'conjugate',
  'interceptSystem',
  'lowerIntercepts',
  'fillPanel',
  'gramByPanel',
  'addPanelProducts',
  'multiplyCoarse',
] as const;
const MODULE = new WasmModule(code, NAMES);

/** There is no WebAssembly, or its memory is full. The workspace is of no use from then on. */
export class OutOfRoom extends Error {}

export class LassoWorkspace {
  readonly x: TwoWayMatrix;
  /** An even number. */
  readonly rows: number;
  /** Whose data each room holds now. */
  readonly tenants = new Map<string, object>();
  #instance: WasmInstance<(typeof NAMES)[number]> | undefined;
  readonly #rooms = new Map<string, { address: number; bytes: number }>();
  readonly #columns = new Map<number, [values: number, indices: number, length: number]>();
  #isFull = false;
  #doubles = new Float64Array();

  constructor(x: TwoWayMatrix) {
    this.x = x;
    this.rows = x.shape[0] + (x.shape[0] % 2);
  }

  get #acquired() {
    const instance = (this.#instance ??= MODULE.acquire());
    if (!instance || this.#isFull) {
      throw new OutOfRoom();
    }
    return instance;
  }

  get calls() {
    return this.#acquired.calls;
  }

  /** All of the memory. It is void after anything that takes more. */
  get doubles(): Float64Array {
    return this.#doubles.length > 0
      ? this.#doubles
      : (this.#doubles = new Float64Array(this.#acquired.buffer));
  }

  get words(): Int32Array {
    return new Int32Array(this.#acquired.buffer);
  }

  #allocate(...sizes: number[]): number[] {
    const addresses = this.#acquired.allocate(...sizes);
    if (!addresses) {
      this.#isFull = true;
      throw new OutOfRoom();
    }
    return addresses;
  }

  /** The address of a named room, whose content is lost if it has to grow. */
  room(name: string, bytes: number): number {
    const old = this.#rooms.get(name);
    if (old && old.bytes >= bytes) {
      return old.address;
    }
    const size = 8 * Math.ceil(Math.max(bytes, 2 * (old?.bytes ?? 0)) / 8);
    const [address] = this.#allocate(size);
    this.#rooms.set(name, { address, bytes: size });
    return address;
  }

  /** Where a column is, with a zero after its last entry. One that has every row needs no indices. */
  column(column: number): [values: number, indices: number, length: number] {
    let known = this.#columns.get(column);
    if (!known) {
      const matrix = this.x.byColumn;
      const [start, end] = [rowStart(matrix, column), rowStart(matrix, column + 1)];
      const length = end - start;
      const indices =
        isSparse(matrix) && length < this.x.shape[0]
          ? matrix.indices.subarray(start, end)
          : undefined;
      const [valuesAt, indicesAt] = this.#allocate(8 * length + 8, indices ? 4 * length + 4 : 0);
      this.doubles.set(matrix.data.subarray(start, end), valuesAt / 8);
      this.doubles[valuesAt / 8 + length] = 0;
      if (indices) {
        this.words
          .fill(0, indicesAt / 4 + length, indicesAt / 4 + length + 1)
          .set(indices, indicesAt / 4);
      }
      this.#columns.set(column, (known = [valuesAt, indices ? indicesAt : 0, length]));
    }
    return known;
  }

  destroy(): void {
    if (this.#instance) {
      MODULE.release(this.#instance);
    }
    this.#instance = undefined;
  }
}
