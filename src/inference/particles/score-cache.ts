/** Gradients of the log posterior from batches of draws that are reused nearby (Lee et al. 2025, algorithm 2). */
import { mapPausing } from '../../math/pauses.js';
import { distance, plusScaled } from '../../math/vector.js';
import type { Whitening } from '../../math/whitening.js';
import type { Lengths } from '../../models/abilities.js';
import type { Context } from '../driver/context.js';
import { simulateAt } from '../driver/simulation.js';
import { Archive } from './archive.js';

/** A batch serves a θ at which it is still worth this share of its draws. */
const LEAST_SHARE = 1 / 3;

export function scoreCache(outer: Context, whitening: Whitening, lengths: Lengths) {
  // Its draws are made between checkpoints, and are a part of its state.
  const context = { ...outer, checkpoint: undefined };
  const { model, prior, session } = context;
  let entries: { place: Float64Array; archive: Archive }[] = [];
  /** The entry that each particle used last, which spares most searches. */
  let last: (number | undefined)[] = [];

  function nearest(theta: Float64Array): number {
    const place = whitening.placeOf(theta);
    const gaps = entries.map((entry) => distance(entry.place, place));
    return gaps.reduce((best, gap, k) => (gap < gaps[best] ? k : best), 0);
  }
  function* reuse(particle: number, theta: Float64Array, entry: number | undefined) {
    const archive = entry === undefined ? undefined : entries.at(entry)?.archive;
    const weighing = archive && (yield* archive.weigh(theta));
    if (!weighing || !(weighing.ess >= LEAST_SHARE * lengths.draws)) {
      return undefined;
    }
    last[particle] = entry;
    return yield* archive.gradient(theta, weighing);
  }
  function* lookUp(theta: Float64Array, k: number) {
    return (yield* reuse(k, theta, last[k])) ?? (yield* reuse(k, theta, nearest(theta)));
  }
  const save = () => ({
    entries: entries.map(({ place, archive }) => ({ place, archive: archive.save() })),
    last: Array.from(last),
  });
  return {
    save,
    restore(saved: ReturnType<typeof save>): void {
      entries = saved.entries.map(({ place, archive }) => ({
        place,
        archive: new Archive(model).restore(archive),
      }));
      last = saved.last;
    },
    /** In whitened coordinates. All particles that miss the cache are simulated as one batch. */
    async gradients(thetas: readonly Float64Array[]): Promise<Float64Array[]> {
      const found = await session.job.drive(mapPausing(thetas, lookUp));
      const missing = [...thetas.keys()].filter((k) => !found[k]);
      const points = missing.map((k) => thetas[k]);
      const draws = await simulateAt(context, points, lengths);
      for (const [m, k] of missing.entries()) {
        const archive = await session.job.drive(Archive.of(model, thetas[k], draws[m]));
        entries.push({ place: whitening.placeOf(thetas[k]), archive });
        found[k] = await session.job.drive(reuse(k, thetas[k], entries.length - 1));
      }
      return thetas.map((theta, k) => {
        const gradient = found[k] ?? theta.map(() => 0);
        return whitening.slopeOf(plusScaled(gradient, 1, prior.gradient(theta)));
      });
    },
  };
}
