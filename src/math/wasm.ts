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
/** Vector loads may reach this far past the end of an array. It also keeps threads off each other's cache lines. */
const SLACK = 64;
/** A module's import of its memory: the name, the kind, and whether it is shared. */
const MEMORY_IMPORT = { plain: 'memory\x02\x01', shared: 'memory\x02\x03' };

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

/** What other threads need to call a module on the memory of one of its instances. */
export interface WasmLoan {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  /** For each thread, where its copy of the module's static arrays is. See assembly/scratch.ts. */
  readonly scratch: readonly number[];
}

/** The functions of the first thread, which are made only once for each memory. */
const firstExports = new WeakMap<WebAssembly.Memory, WebAssembly.Exports>();

/** One thread's functions. Variables of the module are that thread's own. */
export function wasmFunctions<const Name extends string>(
  { module, memory, scratch }: WasmLoan,
  names: readonly Name[],
  thread: number,
): Functions<Name> {
  const exports =
    (thread === 0 ? firstExports.get(memory) : undefined) ??
    new WebAssembly.Instance(module, { env: { memory }, scratch: { offset: scratch[thread] } })
      .exports;
  if (thread === 0) {
    firstExports.set(memory, exports);
  }
  if (!hasFunctions(exports, names)) {
    throw new Error('A WebAssembly module lacks an export.');
  }
  return exports;
}

/** An instance, with a memory of its own that is handed out from the bottom up. */
export class WasmInstance<Name extends string> {
  readonly calls: Functions<Name>;
  readonly isShared: boolean;
  readonly #module: WebAssembly.Module;
  readonly #memory: WebAssembly.Memory;
  readonly #bottom: number;
  /** The first free byte. Setting it back frees all that was allocated since. */
  top: number;

  constructor(module: WebAssembly.Module, names: readonly Name[], isShared: boolean) {
    const maximum = MAX_BYTES / PAGE_BYTES;
    const memory = new WebAssembly.Memory({ initial: 1, maximum, shared: isShared });
    const calls = wasmFunctions({ module, memory, scratch: [0] }, [...names, 'firstFreeByte'], 0);
    this.calls = calls;
    this.isShared = isShared;
    this.#module = module;
    this.#memory = memory;
    this.top = this.#bottom = calls.firstFreeByte();
  }

  /** Makes room for the static arrays of more threads, or gives undefined if there is none. */
  lend(threads: number): WasmLoan | undefined {
    const others = this.allocate(...new Array<number>(threads - 1).fill(this.#bottom));
    return others && { module: this.#module, memory: this.#memory, scratch: [0, ...others] };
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
  #idle: WasmInstance<Name>[] = [];
  /** Fresh pages are slow. And the collector is not told how large a shared memory is, so those would pile up. */
  #lastLarge: WeakRef<WasmInstance<Name>> | undefined;
  /** By whether its memory is shared. It is null if compiling was refused. */
  readonly #modules = new Map<boolean, WebAssembly.Module | null>();

  /** It is compiled when it is first needed. */
  constructor(base64: string, names: readonly Name[]) {
    this.#code = base64;
    this.#names = names;
  }

  #compile(isShared: boolean): WebAssembly.Module | null {
    const { plain, shared } = MEMORY_IMPORT;
    const binary = atob(this.#code).replace(plain, isShared ? shared : plain);
    try {
      return new WebAssembly.Module(Uint8Array.from(binary, (byte) => byte.charCodeAt(0)));
    } catch {
      return null;
    }
  }

  #reuse(isShared: boolean): WasmInstance<Name> | undefined {
    const large = this.#lastLarge?.deref();
    if (large?.isShared === isShared) {
      this.#lastLarge = undefined;
      return large;
    }
    const instance = this.#idle.findLast((idle) => idle.isShared === isShared);
    this.#idle = this.#idle.filter((idle) => idle !== instance);
    return instance;
  }

  /** With more than one thread, its memory is shared. */
  acquire(threads = 1): WasmInstance<Name> | undefined {
    const isShared = threads > 1;
    if (!isEnabled) {
      return undefined;
    }
    if (!this.#modules.has(isShared)) {
      this.#modules.set(isShared, this.#compile(isShared));
    }
    const module = this.#modules.get(isShared);
    try {
      return module
        ? (this.#reuse(isShared) ?? new WasmInstance(module, this.#names, isShared))
        : undefined;
    } catch {
      return undefined;
    }
  }

  release(instance: WasmInstance<Name>): void {
    instance.reset();
    if (instance.buffer.byteLength <= POOL.bytes) {
      this.#idle = [...this.#idle, instance].slice(-POOL.instances);
    } else {
      this.#lastLarge = new WeakRef(instance);
    }
  }
}
