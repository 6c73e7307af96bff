/** The label sweeps of a hidden Potts model on the CPU, shared out among threads. */
import type { Session } from '../../engine/session.js';
import { Team, unitsFor } from '../../engine/threads/team.js';
import { copyInto, mapPausing } from '../../math/pauses.js';
import { arrayFor } from '../../math/shared.js';
import { buildTables, tableLength } from './kernel.js';
import type { HiddenKernel, HiddenSpec, HiddenState } from './kernel.js';
import { HIDDEN_SWEEPS, TALLY, type Round } from './sweeps.js';

/** Fewer sites than this are not worth a thread. */
const SITES_PER_UNIT = 2 ** 11;

export function mostThreads({ chains, layout }: HiddenSpec): number {
  return Math.ceil((chains * layout.geometry.sites) / SITES_PER_UNIT);
}

export async function cpuHidden(
  spec: HiddenSpec,
  state: HiddenState,
  { engine, job }: Session,
): Promise<HiddenKernel> {
  const { layout, classes, chains, bins, seed } = spec;
  const { geometry } = layout;
  const threads = Math.min(engine.threads, mostThreads(spec));
  const units = unitsFor(threads, mostThreads(spec));
  const colours = geometry.neighbours === 8 ? [0, 1, 2, 3] : [0, 1];
  const totals = state.totals.slice();
  const labels = arrayFor(threads, Uint8Array, state.labels.length);
  const visits = state.visits.map(({ length }) => arrayFor(threads, Uint32Array, length));
  const tables = arrayFor(threads, Int32Array, chains * tableLength(spec));
  const changes = Array.from({ length: threads }, () =>
    arrayFor(threads, Int32Array, totals.length),
  );
  const team = new Team({
    routine: HIDDEN_SWEEPS,
    threads,
    setup: { geometry, classes, chains, seed, bins, labels, visits, tables, changes },
    bytes: layout.length * (2 + chains + 4 * classes),
    isInterruptible: true,
  });
  await job.driveToEnd(copyInto(labels, [state.labels]));
  for (const [label, counts] of visits.entries()) {
    await job.driveToEnd(copyInto(counts, [state.visits[label]]));
  }
  const copyOf = (counts: Uint32Array) => copyInto(new Uint32Array(counts.length), [counts]);
  return {
    get threadsUsed() {
      return team.threadsUsed;
    },
    async step({ sweep, parameters, isKept }) {
      tables.set(buildTables(spec, parameters));
      for (const colour of isKept ? [...colours, TALLY] : colours) {
        const round: Round = [sweep, colour, units];
        await team.run(units, round, job);
      }
      for (const ofThread of changes) {
        for (let at = 0; at < ofThread.length; at++) {
          totals[at] += ofThread[at];
          ofThread[at] = 0;
        }
      }
      return totals.slice();
    },
    readLabels: () => job.driveToEnd(copyInto(new Uint8Array(labels.length), [labels])),
    readVisits: () => job.driveToEnd(mapPausing(visits, copyOf)),
    destroy: () => team.close(),
  };
}
