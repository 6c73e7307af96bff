/**
 * The WebAssembly modules of assembly/, which speed up the hottest loops of the CPU path with SIMD.
 * Each has a twin in plain TypeScript, which runs where WebAssembly is absent or forbidden.
 */

const PAGE_BYTES = 2 ** 16;
/** Addresses then stay positive as 32-bit integers. */
const MAX_BYTES = 2 ** 31 - PAGE_BYTES;
/** Memory never shrinks, so only small instances are kept for the next user. */
const POOL = { instances: 4, bytes: 2 ** 24 };
const MAX_SPARE_BYTES = 2 ** 25;
/** Vector loads may reach this far past the end of an array. */
const SLACK = 64;

let isEnabled = true;

/** For tests and benchmarks that compare the twins. It holds for what is made from then on. */
export function enableWasm(enabled: boolean): void {
  isEnabled = enabled;
}

export type Functions<Name extends string> = Record<Name, (...numbers: number[]) => number>;

function hasFunctions<Name extends string>(
  exports: object,
  names: readonly Name[],
): exports is Functions<Name> {
  return names.every((name) => name in exports);
}

/** An instance, with a memory of its own that is handed out from the bottom up. */
export class WasmInstance<Name extends string> {
  readonly calls: Functions<Name>;
  readonly #memory: WebAssembly.Memory;
  readonly #bottom: number;
  /** The first free byte. Setting it back frees all that was allocated since. */
  top: number;

  constructor(module: WebAssembly.Module, names: readonly Name[]) {
    const { exports } = new WebAssembly.Instance(module);
    const { memory } = exports;
    if (!(
      memory instanceof WebAssembly.Memory && hasFunctions(exports, [...names, 'firstFreeByte'])
    )) {
      throw new Error('A WebAssembly module lacks an export.');
    }
    this.calls = exports;
    this.#memory = memory;
    this.top = this.#bottom = exports.firstFreeByte();
  }

  /** Views of it are void after the next `allocate` that has to grow it. */
  get buffer(): ArrayBuffer {
    return this.#memory.buffer;
  }

  /** The addresses of arrays of these sizes, with any content; or undefined if there is no room. */
  allocate(...sizes: number[]): number[] | undefined {
    let end = this.top;
    const addresses = sizes.map((bytes) => {
      const address = SLACK * Math.ceil(end / SLACK);
      end = address + bytes + SLACK;
      return address;
    });
    const lacking = end - this.buffer.byteLength;
    try {
      if (lacking > 0 && end <= MAX_BYTES) {
        // Growing is slow, and pages that are never touched cost nothing.
        const spare = Math.min(end / 2, MAX_SPARE_BYTES, MAX_BYTES - end);
        this.#memory.grow(Math.ceil((lacking + spare) / PAGE_BYTES));
      }
    } catch {
      return undefined;
    }
    this.top = end <= MAX_BYTES ? end : this.top;
    return end <= MAX_BYTES ? addresses : undefined;
  }

  reset(): void {
    this.top = this.#bottom;
  }
}

export class WasmModule<const Name extends string> {
  readonly #code: string;
  readonly #names: readonly Name[];
  readonly #idle: WasmInstance<Name>[] = [];
  #module: WebAssembly.Module | undefined;
  #isRefused = false;

  /** It is compiled when it is first needed. */
  constructor(base64: string, names: readonly Name[]) {
    this.#code = base64;
    this.#names = names;
  }

  acquire(): WasmInstance<Name> | undefined {
    if (!isEnabled || this.#isRefused) {
      return undefined;
    }
    try {
      this.#module ??= new WebAssembly.Module(
        Uint8Array.from(atob(this.#code), (own) => own.charCodeAt(0)),
      );
      return this.#idle.pop() ?? new WasmInstance(this.#module, this.#names);
    } catch {
      this.#isRefused = this.#module === undefined;
      return undefined;
    }
  }

  release(instance: WasmInstance<Name>): void {
    if (this.#idle.length < POOL.instances && instance.buffer.byteLength <= POOL.bytes) {
      instance.reset();
      this.#idle.push(instance);
    }
  }
}
