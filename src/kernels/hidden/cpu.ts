/** The label sweeps of a hidden Potts model on the CPU, shared out among threads. */
import type { Job } from '../../engine/job.js';
import { MAX_UNITS, Team } from '../../engine/threads/team.js';
import { arrayFor, copyFor } from '../../math/shared.js';
import { buildTables, COUPLINGS } from './kernel.js';
import type { HiddenKernel, HiddenSpec, HiddenState, HiddenStep } from './kernel.js';
import { HIDDEN_SWEEPS, TALLY, type HiddenStore, type Round } from './sweeps.js';

/** Fewer sites than this are not worth a thread. */
const SITES_PER_UNIT = 2 ** 11;
const UNITS_PER_THREAD = 8;

export function mostThreads({ chains, layout }: HiddenSpec): number {
  return Math.ceil((chains * layout.geometry.sites) / SITES_PER_UNIT);
}

export class CpuHidden implements HiddenKernel {
  readonly #spec: HiddenSpec;
  readonly #job: Job;
  readonly #store: HiddenStore;
  readonly #totals: Int32Array;
  readonly #team: Team<HiddenStore>;
  readonly #units: number;

  constructor(spec: HiddenSpec, { labels, totals, visits }: HiddenState, job: Job, most: number) {
    const { layout, classes, chains, values, bins, seed } = spec;
    const { geometry } = layout;
    const worthwhile = mostThreads(spec);
    const threads = Math.min(most, worthwhile);
    const store = {
      geometry,
      classes,
      chains,
      seed,
      bins,
      labels: copyFor(threads, Uint8Array, labels),
      visits: visits.map((counts) => copyFor(threads, Uint32Array, counts)),
      tables: arrayFor(threads, Int32Array, chains * (COUPLINGS + values.length * classes)),
      changes: Array.from({ length: threads }, () => arrayFor(threads, Int32Array, totals.length)),
    };
    this.#spec = spec;
    this.#job = job;
    this.#store = store;
    this.#totals = totals.slice();
    this.#units = threads === 1 ? 1 : Math.min(worthwhile, UNITS_PER_THREAD * threads, MAX_UNITS);
    this.#team = new Team({
      routine: HIDDEN_SWEEPS,
      threads,
      setup: store,
      bytes: layout.length * (2 + chains + 4 * classes),
      isInterruptible: true,
    });
  }

  get threadsUsed(): number {
    return this.#team.threadsUsed;
  }

  async step({ sweep, parameters, isKept }: HiddenStep): Promise<Int32Array> {
    const { tables, changes, geometry } = this.#store;
    const colours = geometry.neighbours === 8 ? [0, 1, 2, 3] : [0, 1];
    tables.set(buildTables(this.#spec, parameters));
    for (const colour of isKept ? [...colours, TALLY] : colours) {
      const round: Round = [sweep, colour, this.#units];
      await this.#team.run(this.#units, round, this.#job);
    }
    for (const ofThread of changes) {
      for (let at = 0; at < ofThread.length; at++) {
        this.#totals[at] += ofThread[at];
        ofThread[at] = 0;
      }
    }
    return this.#totals.slice();
  }

  readLabels(): Promise<Uint8Array> {
    return Promise.resolve(this.#store.labels.slice());
  }

  async readVisits(): Promise<Uint32Array[]> {
    const copies = [];
    for (const counts of this.#store.visits) {
      copies.push(counts.slice());
      if (this.#job.needsBreath) {
        await this.#job.breathe();
      }
    }
    return copies;
  }

  destroy(): void {
    this.#team.close();
  }
}
