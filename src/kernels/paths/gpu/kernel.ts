/**
 * Paths on WebGPU. Every lane iterates, searches, tests and moves from λ to λ by itself, and the host
 * only looks now and then, to hand out lanes and columns. shaders/paths/decide.wgsl has the method.
 */
import { BufferSet } from '../../../engine/buffers.js';
import type { Buffers, Gpu } from '../../../engine/gpu.js';
import { COST, mapGradually } from '../../../math/pauses.js';
import { clamp } from '../../../math/vector.js';
import { depthsOf } from '../../linear/gpu/depths.js';
import { MOST_UNFOLDED } from '../../linear/gpu/fold.js';
import type { PathKernel, PathSpec, Trail, Walk, WalkRequest } from '../kernel.js';
import { splitWalks, type Batch } from './batch.js';
import { Lanes } from './lanes.js';
import { partialProducts, wholeProducts, type Products } from './matrix.js';
import { createProgram, type Program } from './program.js';
import { NONE, RECORD } from './shaders.js';
import { createSpace, segmentsFor, type Space } from './space.js';
import { stepReader } from './steps.js';
import { Structs } from './structs.js';
import { emptySet, nextSet, oldPlacesOf, wholeSet, type WorkingSet } from './working-set.js';

/**
 * Lanes that have run long will mostly go on, so the next look comes after this share of their rounds
 * again. On a working set they wait for a look at every λ, so it comes sooner.
 */
const LOOKS = { share: 0.5, mostRounds: { whole: 8, partial: 2 } };
/** Working sets are for matrices that are this wide, and while they have at most this share of the columns. */
const WIDE = { columns: 500, columnsPerRow: 1, share: 0.5 };

class GpuPaths implements PathKernel {
  readonly depth: number;
  readonly #space: Space;
  readonly #whole: Products;
  /** By the size of the working set. */
  readonly #partial = new Map<number, Products | undefined>();

  constructor(space: Space, whole: Products) {
    this.#space = space;
    this.#whole = whole;
    const { row, column } = depthsOf(space.workspace);
    const [rows] = space.spec.x.shape;
    const ofScores = segmentsFor(rows) + Math.ceil(rows / segmentsFor(rows));
    // A working set's sums may be cut into more segments.
    this.depth = Math.max(row, column, ofScores) + (this.#isWide ? MOST_UNFOLDED : 0);
  }

  get #isWide(): boolean {
    const { x, sharesColumns } = this.#space.spec;
    const [rows, columns] = x.shape;
    const least = Math.max(WIDE.columns, WIDE.columnsPerRow * rows);
    return sharesColumns && !x.isSparse && columns >= least;
  }

  async #productsFor({ members: { length }, places }: WorkingSet): Promise<Products | undefined> {
    if (length <= WIDE.share * places.length && !this.#partial.has(length)) {
      this.#partial.set(length, await partialProducts(this.#space, length));
    }
    return this.#partial.get(length);
  }

  /** Runs the lanes until every walk has ended. */
  async #run(lanes: Lanes, ofBatch: Buffers, { job, onShare }: WalkRequest): Promise<void> {
    const space = this.#space;
    const { gpu, bound, workspace } = space;
    const [, columns] = space.spec.x.shape;
    const urgencies = new Float32Array(columns);
    const programs = new Map<number, Program>();
    let [old, oldQuads] = [emptySet(columns), 0];
    let hasKeptPlaces = false;
    for (let begun = lanes.regroup(); lanes.quads > 0; begun = lanes.regroup()) {
      const wanted = this.#isWide && !old.isWhole ? nextSet(old, urgencies, begun) : undefined;
      const partial = wanted && (await this.#productsFor(wanted));
      const set: WorkingSet = partial ? wanted : old.isWhole ? old : wholeSet(columns);
      const size = set.members.length;
      const program =
        programs.get(size) ??
        (await createProgram(space, ofBatch, size, partial ?? this.#whole, partial && this.#whole));
      programs.set(size, program);
      const writes = [gpu.write(bound.lanes, lanes.words)];
      if (!hasKeptPlaces) {
        writes.push(
          gpu.write(bound.members, set.members),
          gpu.write(bound.places, set.places),
          gpu.write(bound.oldPlaces, oldPlacesOf(set, old)),
        );
      }
      await Promise.all(writes);
      hasKeptPlaces = set === old;

      const { quads } = lanes;
      const most = LOOKS.mostRounds[partial ? 'partial' : 'whole'];
      const rounds = clamp(Math.ceil(LOOKS.share * lanes.leastRounds), 1, most);
      const oldColumns = old.members.length;
      await workspace.execute(program({ quads, rounds, oldQuads, oldColumns }), job);
      await Promise.all([
        gpu.read(bound.lanes, lanes.words),
        partial && gpu.read(bound.urgencies, urgencies),
      ]);
      lanes.countRounds(rounds);
      onShare?.(lanes.share);
      [old, oldQuads] = [set, quads];
    }
  }

  async #walkBatch(batch: Batch, buffers: BufferSet, request: WalkRequest): Promise<Trail[]> {
    const { gpu, spec, width } = this.#space;
    const { walks, firstRecords, firstKept } = batch;
    const [, columns] = spec.x.shape;
    const records = new Structs(RECORD, firstRecords[walks.length]);
    const kept = new Float32Array(columns * firstKept[walks.length]);
    const ofBatch = {
      tables: await buffers.upload('tables', await request.job.drive(batch.tables())),
      records: await buffers.zeros('records', records.words.length),
      kept: await buffers.zeros('kept weights', kept.length),
    };
    const lanes = new Lanes(batch, width);
    await this.#run(lanes, ofBatch, request);
    await Promise.all([gpu.read(ofBatch.records, records.words), gpu.read(ofBatch.kept, kept)]);
    const stepAt = stepReader(spec, records);
    const enteringAt = records.reader('entering');
    const vectorAt = (at: number) => kept.subarray(at * columns, (at + 1) * columns);
    return request.job.drive(
      mapGradually(lanes.endings, COST.lookup * spec.steps, ({ steps, best }, walk) => {
        const vectors = Math.min(steps, firstKept[walk + 1] - firstKept[walk]);
        const entering = walks[walk].isRelative ? enteringAt(firstRecords[walk]) : NONE;
        return {
          entering: entering === NONE ? undefined : entering,
          steps: listOf(steps, firstRecords[walk], stepAt),
          best,
          weights: listOf(vectors, firstKept[walk], vectorAt),
        };
      }),
    );
  }

  async walk(walks: readonly Walk[], request: WalkRequest): Promise<Trail[]> {
    const { gpu, spec } = this.#space;
    let trails: Trail[] = [];
    for (const batch of splitWalks(gpu, spec, walks, request.keeps)) {
      const onShare = (share: number) =>
        request.onShare?.((trails.length + share * batch.walks.length) / walks.length);
      trails = trails.concat(
        await BufferSet.during(gpu, (buffers) =>
          this.#walkBatch(batch, buffers, { ...request, onShare }),
        ),
      );
    }
    return trails;
  }

  destroy(): void {
    this.#space.workspace.buffers.destroy();
  }
}

function listOf<T>(count: number, first: number, itemAt: (at: number) => T): T[] {
  const items = [];
  for (let at = first; at < first + count; at++) {
    items.push(itemAt(at));
  }
  return items;
}

export function gpuPaths(gpu: Gpu, spec: PathSpec, memoryLimit: number): Promise<PathKernel> {
  return BufferSet.build(gpu, async (buffers) => {
    const space = await createSpace(gpu, buffers, spec, memoryLimit);
    return new GpuPaths(space, await wholeProducts(space));
  });
}
