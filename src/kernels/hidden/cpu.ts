/** The label sweeps of a hidden Potts model on the CPU, shared out among threads. */
import type { Job } from '../../engine/job.js';
import { Team, unitsFor } from '../../engine/threads/team.js';
import { copyInto, mapPausing } from '../../math/pauses.js';
import { arrayFor } from '../../math/shared.js';
import { buildTables, COUPLINGS } from './kernel.js';
import type { HiddenKernel, HiddenSpec, HiddenState, HiddenStep } from './kernel.js';
import { HIDDEN_SWEEPS, TALLY, type HiddenStore, type Round } from './sweeps.js';

/** Fewer sites than this are not worth a thread. */
const SITES_PER_UNIT = 2 ** 11;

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

  private constructor(
    spec: HiddenSpec,
    { labels, totals, visits }: HiddenState,
    job: Job,
    most: number,
  ) {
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
      labels: arrayFor(threads, Uint8Array, labels.length),
      visits: visits.map(({ length }) => arrayFor(threads, Uint32Array, length)),
      tables: arrayFor(threads, Int32Array, chains * (COUPLINGS + values.length * classes)),
      changes: Array.from({ length: threads }, () => arrayFor(threads, Int32Array, totals.length)),
    };
    this.#spec = spec;
    this.#job = job;
    this.#store = store;
    this.#totals = totals.slice();
    this.#units = unitsFor(threads, worthwhile);
    this.#team = new Team({
      routine: HIDDEN_SWEEPS,
      threads,
      setup: store,
      bytes: layout.length * (2 + chains + 4 * classes),
      isInterruptible: true,
    });
  }

  static async create(spec: HiddenSpec, state: HiddenState, job: Job, threads: number) {
    const kernel = new CpuHidden(spec, state, job, threads);
    const { labels, visits } = kernel.#store;
    await job.driveToEnd(copyInto(labels, [state.labels]));
    await job.driveToEnd(mapPausing(visits, (counts, k) => copyInto(counts, [state.visits[k]])));
    return kernel;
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
    const { labels } = this.#store;
    return this.#job.driveToEnd(copyInto(new Uint8Array(labels.length), [labels]));
  }

  readVisits(): Promise<Uint32Array[]> {
    return this.#job.driveToEnd(
      mapPausing(this.#store.visits, (counts) =>
        copyInto(new Uint32Array(counts.length), [counts]),
      ),
    );
  }

  destroy(): void {
    this.#team.close();
  }
}
