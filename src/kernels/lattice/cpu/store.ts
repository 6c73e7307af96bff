/**
 * The arrays of a batch on the CPU, where all of its threads reach them. If there is WebAssembly they lie
 * in the memory of assembly/lattice/, and the plain rules work on them there too.
 */
import { arrayFor } from '../../../math/shared.js';
import type { WasmLoan } from '../../../math/wasm.js';
import { POWER_COUNT } from '../../constants.js';
import { DIRECTIONS } from '../geometry.js';
import { chainLength, recordLength, type LatticeSpec } from '../kernel.js';
import { tableLength } from '../tables.js';
import type { Division } from './division.js';
import { MAX_SIMD_LABELS, SIMD } from './module.js';

/** What Swendsen-Wang needs for one chain at a time. */
export interface Forest {
  /** Each site's parent. Relabelling overwrites it, line by line, with the site's new label. */
  readonly parents: Int32Array;
  /** For each cell and backward direction, the lanes that have a bond. */
  readonly bonds: Int32Array;
  /** A bit for each root whose cluster keeps its label. */
  readonly vetoes: Int32Array;
}

export interface Store {
  readonly spec: LatticeSpec;
  readonly division: Division;
  readonly cells: Int32Array;
  readonly tables: Int32Array;
  /** 1 for each chain that has a field. */
  readonly hasFields: Int32Array;
  /** The records of one round's sweeps. */
  readonly trace: Int32Array;
  /** For each thread, S and the label counts of what it is working on. */
  readonly totals: readonly Int32Array[];
  /** One for each thread, or under `isBySlab` one for all. There are none until they are needed. */
  readonly forests: readonly Forest[];
  readonly simd?: {
    readonly loan: WasmLoan;
    readonly steps: Int32Array;
    /** For each thread, room for a line's roots. Without it, the forests are not in the loan. */
    readonly roots?: readonly Int32Array[];
  };
}

const TRACE_WORDS = 2 ** 14;
/** Vector loads reach this far past the last site. */
const SPARE_SITES = 64;

/** The cells, the tables and the spec's presence are still to be filled in. */
export function createStore(spec: LatticeSpec, division: Division, hasForests: boolean) {
  const { layout, chains } = spec;
  const { q, sites, neighbours } = layout;
  const { threads } = division;
  const forEachThread = (length: number) => new Array<number>(threads).fill(length);
  const lengths = [
    chains * chainLength(layout),
    POWER_COUNT + chains * tableLength(q),
    chains,
    Math.max(TRACE_WORDS, recordLength(spec)),
    layout.cells,
    3 * neighbours,
    ...forEachThread(q + 2),
  ];
  const forestCount = hasForests ? (division.isBySlab ? 1 : threads) : 0;
  const ofForest = [sites + SPARE_SITES, (layout.cells * neighbours) / 2, Math.ceil(sites / 32)];
  const forestLengths = new Array<number[]>(forestCount).fill(ofForest).flat();
  forestLengths.push(...(hasForests ? forEachThread(layout.columns.size) : []));

  const instance = q <= MAX_SIMD_LABELS ? SIMD.acquire(threads) : undefined;
  const allocate = (words: number[]) => instance?.allocate(...words.map((count) => 4 * count));
  const loan = instance?.lend(threads);
  const addresses = loan && allocate(lengths);
  const forestAddresses = addresses && allocate(forestLengths);
  const arraysAt = (starts: number[] | undefined, words: number[]) =>
    words.map((count, k) =>
      instance && starts
        ? new Int32Array(instance.buffer, starts[k], count)
        : arrayFor(threads, Int32Array, count),
    );
  const arrays = arraysAt(addresses, lengths);
  const [cells, tables, hasFields, trace, presence, steps, ...totals] = arrays;
  const forestArrays = arraysAt(forestAddresses, forestLengths);
  const forests = Array.from({ length: forestCount }, (): Forest => {
    const [parents, bonds, vetoes] = forestArrays.splice(0, ofForest.length);
    return { parents, bonds, vetoes };
  });
  steps.set(DIRECTIONS[neighbours].flat());
  const store: Store = {
    spec: { ...spec, presence },
    division,
    cells,
    tables,
    hasFields,
    trace,
    totals: totals.map((words) => words.subarray(0, q + 1)),
    forests,
    simd: addresses && { loan, steps, roots: forestAddresses && forestArrays },
  };
  const bytes = [...lengths, ...forestLengths].reduce((total, words) => total + 4 * words, 0);
  return { store, bytes, release: () => instance && SIMD.release(instance) };
}
