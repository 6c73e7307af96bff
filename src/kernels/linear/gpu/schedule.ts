/**
 * Shares out sums of any lengths among lanes, as sum-teams.wgsl reads them. A sum gets a team in
 * proportion to its length, and teams of one width fill a workgroup, so its lanes finish together.
 */
import type { BufferSet } from '../../../engine/buffers.js';
import type { Buffers } from '../../../engine/gpu.js';
import { Job } from '../../../engine/job.js';
import { WORKGROUP_SIZE } from '../../../engine/shader.js';
import { repeatGradually } from '../../../math/pauses.js';
import { partStarts } from '../../../math/vector.js';
import type { Form, Sharing } from './forms.js';

export interface Schedule {
  readonly sharing: Sharing;
  readonly buffers: Buffers;
  /** The invocations for every `tileQuads` quads of problems. */
  readonly tasks: number;
  readonly tileQuads: number;
  /** The part of one quad's sum that an invocation makes, on average. */
  readonly share: number;
}

/** A team is widened until its lanes have no more terms than this, or it fills a workgroup. */
const TERMS_PER_LANE = 4;

/** Side by side, they read 128 bytes of a vector's entry, which is a GPU's cache line. */
const MOST_TILE_QUADS = 8;

/** The exponent of the least power of two that is at least `count`. */
function bitsFor(count: number): number {
  return count > 1 ? 32 - Math.clz32(Math.ceil(count) - 1) : 0;
}

/** A counting sort into classes. In class c, 2ᶜ sums share a workgroup's `ranks` lanes for a quad. */
function* arrange(sums: number, termsOf: (sum: number) => number, ranks: number) {
  const narrowest = bitsFor(ranks);
  const classOf = (sum: number) => Math.max(0, narrowest - bitsFor(termsOf(sum) / TERMS_PER_LANE));
  const counts = new Array<number>(narrowest + 1).fill(0);
  yield* repeatGradually(sums, 10, (sum) => counts[classOf(sum)]++);
  if (counts[narrowest] === sums) {
    return undefined;
  }
  const starts = partStarts(counts);
  const next = starts.slice();
  const sumOrder = new Uint32Array(sums);
  yield* repeatGradually(sums, 10, (sum) => (sumOrder[next[classOf(sum)]++] = sum));

  const workgroups = partStarts(counts.map((count, c) => Math.ceil(count / 2 ** c)));
  const firstSums = new Uint32Array(workgroups[counts.length] + 1).fill(sums);
  for (const c of counts.keys()) {
    for (let group = workgroups[c]; group < workgroups[c + 1]; group++) {
      firstSums[group] = starts[c] + ((group - workgroups[c]) << c);
    }
  }
  return { sumOrder, firstSums };
}

/** If no sum is long enough for two lanes, they are made alone in any form. */
export async function scheduleSums(
  buffers: BufferSet,
  { sharing, quads }: Form,
  sums: number,
  termsOf: (sum: number) => number,
): Promise<Schedule> {
  const tileQuads = Math.min(MOST_TILE_QUADS, 2 ** bitsFor(quads));
  const teams =
    sharing !== 'alone' &&
    (await new Job().drive(arrange(sums, termsOf, WORKGROUP_SIZE / tileQuads)));
  if (!teams) {
    return { sharing: 'alone', buffers: {}, tasks: sums, tileQuads: 1, share: 1 };
  }
  const tasks = WORKGROUP_SIZE * (teams.firstSums.length - 1);
  return {
    sharing,
    buffers: {
      sumOrder: await buffers.upload('teams', teams.sumOrder),
      firstSums: await buffers.upload('teams', teams.firstSums),
    },
    tasks,
    tileQuads,
    share: (sums * tileQuads) / tasks,
  };
}
