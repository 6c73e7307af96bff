/** Gradients of the log posterior from batches of draws that are reused nearby (Lee et al. 2025, algorithm 2). */
import { mapPausing } from '../../math/pauses.js';
import { distance } from '../../math/vector.js';
import type { Whitening } from '../../math/whitening.js';
import type { Lengths } from '../../models/abilities.js';
import type { Context } from '../driver/context.js';
import { simulateAt } from '../driver/simulation.js';
import { Archive } from './archive.js';

/** A batch serves a θ at which it is still worth this share of its draws. */
const LEAST_SHARE = 1 / 3;

interface Entry {
  readonly place: Float64Array;
  readonly archive: Archive;
}

export class ScoreCache {
  readonly entries: Entry[] = [];
  readonly #context: Context;
  readonly #whitening: Whitening;
  readonly #lengths: Lengths;
  /** The entry that each particle used last, which spares most searches. */
  #last: (Entry | undefined)[] = [];

  constructor(context: Context, whitening: Whitening, lengths: Lengths) {
    // Its draws are made between checkpoints, and are a part of its state.
    this.#context = { ...context, checkpoint: undefined };
    this.#whitening = whitening;
    this.#lengths = lengths;
  }

  save() {
    const entries = this.entries.map(({ place, archive }) => ({ place, archive: archive.save() }));
    return {
      entries,
      last: Array.from(this.#last, (entry) => entry && this.entries.indexOf(entry)),
    };
  }

  restore({ entries, last }: ReturnType<ScoreCache['save']>): void {
    entries.forEach(({ place, archive }) =>
      this.entries.push({ place, archive: new Archive(this.#context.model).restore(archive) }),
    );
    this.#last = last.map((index) => (index === undefined ? index : this.entries[index]));
  }

  #nearest(theta: Float64Array): Entry | undefined {
    const place = this.#whitening.placeOf(theta);
    const gaps = this.entries.map((entry) => distance(entry.place, place));
    return this.entries.at(gaps.reduce((best, gap, k) => (gap < gaps[best] ? k : best), 0));
  }

  *#reuse(particle: number, theta: Float64Array, entry: Entry | undefined) {
    const weighing = entry && (yield* entry.archive.weigh(theta));
    if (!entry || !weighing || !(weighing.ess >= LEAST_SHARE * this.#lengths.draws)) {
      return undefined;
    }
    this.#last[particle] = entry;
    return yield* entry.archive.gradient(theta, weighing);
  }

  *#lookUp(particle: number, theta: Float64Array) {
    return (
      (yield* this.#reuse(particle, theta, this.#last[particle])) ??
      (yield* this.#reuse(particle, theta, this.#nearest(theta)))
    );
  }

  /** Adds an entry from the draws at θ, and gives the gradient by it. */
  *#add(particle: number, theta: Float64Array, draws: Float64Array) {
    const entry = {
      place: this.#whitening.placeOf(theta),
      archive: yield* Archive.of(this.#context.model, theta, draws),
    };
    this.entries.push(entry);
    return yield* this.#reuse(particle, theta, entry);
  }

  /** In whitened coordinates. All particles that miss the cache are simulated as one batch. */
  async gradients(thetas: readonly Float64Array[]): Promise<Float64Array[]> {
    const {
      prior,
      session: { job },
    } = this.#context;
    const found = await job.drive(mapPausing(thetas, (theta, k) => this.#lookUp(k, theta)));
    const missing = [...thetas.keys()].filter((k) => !found[k]);
    const draws = await simulateAt(
      this.#context,
      missing.map((k) => thetas[k]),
      this.#lengths,
    );
    for (const [m, k] of missing.entries()) {
      found[k] = await job.drive(this.#add(k, thetas[k], draws[m]));
    }
    return thetas.map((theta, k) => {
      const gradient = found[k] ?? theta.map(() => 0);
      const fromPrior = prior.gradient(theta);
      return this.#whitening.slopeOf(gradient.map((slope, a) => slope + fromPrior[a]));
    });
  }
}
