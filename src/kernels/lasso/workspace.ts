/** The memory of assembly/lasso/, which all problems on one matrix share, as named rooms. */
import code from '../../../assembly/lasso.wasm';
import { wasmFunctions, WasmModule } from '../../math/wasm.js';
import type { Functions, WasmInstance, WasmLoan } from '../../math/wasm.js';

const NAMES = [
  'beginActiveSet',
  'solveByActiveSet',
  'roundColumns',
  'correlate',
  'multiply',
  'scaleRows',
  'gramByTiles',
  'advanceAlong',
  'beginDescent',
  'endDescent',
  'steer',
  'sweepBack',
  'sweepForth',
  'clearFactor',
  'placeFactor',
  'chooseDuals',
  'copyGradient',
  'lastGain',
  'marginTerms',
  'weightTerms',
  'worstInside',
  'beginGram',
  'countCovered',
  'coverAll',
  'growGram',
  'advanceGroups',
  'beginGroups',
  'centreSlots',
  'measureSlots',
  'multiplyGram',
  'turnGroups',
  'useGroups',
  'listHeavyRows',
  'tryStep',
  'acceptStep',
  'continueStride',
  'largestViolation',
  'lossSlope',
  'markStride',
  'penaltyAt',
  'curvatureAlongStep',
  'adoptProducts',
  'clearPlaces',
  'firstMissing',
  'keepLikeliest',
  'listedEntries',
  'listLikely',
  'listOutside',
  'listSuspects',
  'siftCoarsely',
  'siftExactly',
  'worstOutside',
  'admit',
  'countIdle',
  'dropIdle',
  'growSlots',
  'listInside',
  'makeNoise',
  'sortSlots',
  'countByRow',
  'gramByPanel',
  'gramByRows',
  'placeByRow',
  'marginsAddress',
  'useMatrix',
  'usePlaces',
  'useRows',
  'useSparse',
  'beginPlan',
  'planSlots',
] as const;
const MODULE = new WasmModule(code, NAMES);

export type LassoCalls = Functions<(typeof NAMES)[number]>;

/** There is no WebAssembly, or its memory is full. The workspace is of no use from then on. */
export class OutOfRoom extends Error {}

export class LassoWorkspace {
  /** Whose data each lane holds now. */
  readonly tenants = new Map<number, object>();
  #instance: WasmInstance<(typeof NAMES)[number]> | undefined;
  #loan: WasmLoan | undefined;
  readonly #lanes = new Map<number, LassoCalls>();
  readonly #rooms = new Map<string, { address: number; bytes: number }>();
  #isFull = false;
  #doubles = new Float64Array();
  #words = new Uint32Array();

  get #acquired() {
    const instance = (this.#instance ??= MODULE.acquire());
    if (!instance || this.#isFull) {
      throw new OutOfRoom();
    }
    return instance;
  }

  /** Each lane has the module's variables to itself. */
  callsOf(lane: number): LassoCalls {
    const instance = this.#acquired;
    if (lane === 0) {
      return instance.calls;
    }
    const loan = (this.#loan ??= instance.lend(2));
    if (!loan) {
      throw new OutOfRoom();
    }
    const calls = this.#lanes.get(lane) ?? wasmFunctions(loan, NAMES, 1);
    this.#lanes.set(lane, calls);
    return calls;
  }

  /** All of the memory. It is void after anything that takes more. */
  get doubles(): Float64Array {
    return this.#doubles.length > 0
      ? this.#doubles
      : (this.#doubles = new Float64Array(this.#acquired.buffer));
  }

  get words(): Uint32Array {
    return this.#words.length > 0
      ? this.#words
      : (this.#words = new Uint32Array(this.#acquired.buffer));
  }

  /** The address of so many bytes, with any content. */
  allocate(bytes: number): number {
    const addresses = this.#acquired.allocate(bytes);
    if (!addresses) {
      this.#isFull = true;
      throw new OutOfRoom();
    }
    return addresses[0];
  }

  /** The address of a named room. If it has to grow, it takes along its first `kept` bytes. */
  room(name: string, bytes: number, kept = 0): number {
    const old = this.#rooms.get(name);
    if (old && old.bytes >= bytes) {
      return old.address;
    }
    const size = 8 * Math.ceil(Math.max(bytes, 2 * (old?.bytes ?? 0)) / 8);
    const address = this.allocate(size);
    if (old) {
      this.words.copyWithin(address / 4, old.address / 4, (old.address + kept) / 4);
    }
    this.#rooms.set(name, { address, bytes: size });
    return address;
  }

  destroy(): void {
    if (this.#instance) {
      MODULE.release(this.#instance);
    }
    this.#instance = undefined;
  }
}
