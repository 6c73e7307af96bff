/** Gradients of the log posterior from batches of draws that are reused nearby (Lee et al. 2025, algorithm 2). */
import { distance } from '../../math/vector.js';
import type { Whitening } from '../../math/whitening.js';
import type { Lengths } from '../../models/model.js';
import { Archive } from '../archive.js';
import type { Context } from '../sampler.js';
import { simulateAt } from '../tables/table.js';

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
    return { entries, last: Array.from(this.#last, (own) => own && this.entries.indexOf(own)) };
  }

  restore({ entries, last }: ReturnType<ScoreCache['save']>): void {
    entries.forEach(({ place, archive }) =>
      this.entries.push({ place, archive: new Archive(this.#context.model).restore(archive) }),
    );
    this.#last = last.map((own) => (own === undefined ? own : this.entries[own]));
  }

  #nearest(theta: Float64Array): Entry | undefined {
    const place = this.#whitening.placeOf(theta);
    const gaps = this.entries.map((own) => distance(own.place, place));
    return this.entries.at(gaps.reduce((best, own, k) => (own < gaps[best] ? k : best), 0));
  }

  #reuse(particle: number, theta: Float64Array, entry: Entry | undefined) {
    const weighing = entry?.archive.weigh(theta);
    if (!entry || !weighing || !(weighing.ess >= LEAST_SHARE * this.#lengths.draws)) {
      return undefined;
    }
    this.#last[particle] = entry;
    return entry.archive.gradient(theta, weighing);
  }

  /** In whitened coordinates. All particles that miss the cache are simulated as one batch. */
  async gradients(thetas: readonly Float64Array[]): Promise<Float64Array[]> {
    const { model, prior } = this.#context;
    const found = thetas.map(
      (theta, k) =>
        this.#reuse(k, theta, this.#last[k]) ?? this.#reuse(k, theta, this.#nearest(theta)),
    );
    const missing = thetas.filter((_, k) => !found[k]);
    const fresh = (await simulateAt(this.#context, missing, this.#lengths)).map((draws, k) => ({
      place: this.#whitening.placeOf(missing[k]),
      archive: Archive.of(model, missing[k], draws),
    }));
    this.entries.push(...fresh);
    return thetas.map((theta, k) => {
      const gradient = found[k] ?? this.#reuse(k, theta, fresh.shift()) ?? theta.map(() => 0);
      const fromPrior = prior.gradient(theta);
      return this.#whitening.slopeOf(gradient.map((own, a) => own + fromPrior[a]));
    });
  }
}
