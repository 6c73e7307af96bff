/** Walks whose tables, records and weights each fit in one buffer. */
import { exceedsBinding } from '../../../engine/buffers.js';
import type { Gpu } from '../../../engine/gpu.js';
import { copyInto, type Pausing } from '../../../math/pauses.js';
import type { PathSpec, Walk, WalkRequest } from '../kernel.js';
import { NONE, RECORD } from './shaders.js';

/** The host has a copy of each buffer, so they are kept small even where a binding may be large. */
const USUAL_WORDS = 2 ** 24;

type Table = ArrayLike<number> | Walk['start'];

function tablesOf({ labels, rowWeights, parts, l1, ridge, lambdas, start }: Walk): Table[] {
  return [labels, rowWeights, parts, l1, ridge, lambdas, start];
}

function lengthOf(table: Table): number {
  return 'coordinates' in table ? 2 * table.values.length : table.length;
}

export class Batch {
  readonly walks: Walk[] = [];
  /** For each walk: its first record, and its first vector of weights. Then the totals. */
  readonly firstRecords = [0];
  readonly firstKept = [0];
  readonly keeps: WalkRequest['keeps'];
  readonly #spec: PathSpec;
  /** The offsets come first. */
  readonly #places = new Map<Table, number>();
  #words: number;

  constructor(spec: PathSpec, keeps: WalkRequest['keeps']) {
    this.#spec = spec;
    this.keeps = keeps;
    this.#words = spec.x.shape[0];
  }

  #keptOf({ lambdas }: Walk): number {
    return { none: 0, best: 1, all: lambdas.length }[this.keeps];
  }

  /** The length of the longest buffer, if a walk were added. */
  wordsWith(walk: Walk): number {
    const count = this.walks.length;
    return Math.max(
      tablesOf(walk).reduce(
        (total, table) => total + (this.#places.has(table) ? 0 : lengthOf(table)),
        this.#words,
      ),
      (this.firstRecords[count] + walk.lambdas.length) * RECORD.words,
      (this.firstKept[count] + this.#keptOf(walk)) * this.#spec.x.shape[1],
    );
  }

  add(walk: Walk): void {
    for (const table of tablesOf(walk)) {
      if (!this.#places.has(table)) {
        this.#places.set(table, this.#words);
        this.#words += lengthOf(table);
      }
    }
    const count = this.walks.length;
    this.firstRecords.push(this.firstRecords[count] + walk.lambdas.length);
    this.firstKept.push(this.firstKept[count] + this.#keptOf(walk));
    this.walks.push(walk);
  }

  *tables(): Pausing<Float32Array> {
    const words = new Float32Array(this.#words);
    yield* copyInto(words, this.#spec.offsets ? [this.#spec.offsets] : []);
    for (const [table, at] of this.#places) {
      if ('coordinates' in table) {
        words.set(table.coordinates, at);
        words.set(table.values, at + table.values.length);
      } else {
        words.set(table, at);
      }
      yield;
    }
    return words;
  }

  /** The fields of a lane that takes up a walk. */
  laneFor(index: number): Record<string, number> {
    const walk = this.walks[index];
    const { lambdas, search } = walk;
    const placeOf = (table: Table) => this.#places.get(table) ?? 0;
    return {
      labelsAt: placeOf(walk.labels),
      rowWeightsAt: placeOf(walk.rowWeights),
      partsAt: placeOf(walk.parts),
      l1At: placeOf(walk.l1),
      ridgeAt: placeOf(walk.ridge),
      lambdasAt: placeOf(lambdas),
      startAt: placeOf(walk.start),
      startLength: walk.start.values.length,
      steps: lambdas.length,
      heldPart: walk.heldPart,
      share: 1 / walk.weight,
      curvature: walk.curvature,
      tolerance: walk.tolerance,
      lambdaScale: Number(!walk.isRelative),
      price: search?.price ?? 0,
      patience: search?.patience ?? 1e30,
      leastLoss: search?.leastLoss ?? -1,
      firstRecord: this.firstRecords[index],
      firstKept: this.keeps === 'none' ? NONE : this.firstKept[index],
      keepsAll: Number(this.#keptOf(walk) === lambdas.length),
      source: NONE,
      lambda: lambdas[0],
      stride: 0.5,
      flatness: 1,
    };
  }
}

export function* splitWalks(
  gpu: Gpu,
  spec: PathSpec,
  walks: readonly Walk[],
  keeps: WalkRequest['keeps'],
): Generator<Batch> {
  const limit = Math.floor(gpu.maxBufferBytes / 4);
  let batch = new Batch(spec, keeps);
  for (const walk of walks) {
    if (batch.walks.length > 0 && batch.wordsWith(walk) > Math.min(limit, USUAL_WORDS)) {
      yield batch;
      batch = new Batch(spec, keeps);
    }
    if (batch.walks.length === 0 && batch.wordsWith(walk) > limit) {
      throw exceedsBinding(gpu, 'One path', 4 * batch.wordsWith(walk));
    }
    batch.add(walk);
  }
  if (batch.walks.length > 0) {
    yield batch;
  }
}
