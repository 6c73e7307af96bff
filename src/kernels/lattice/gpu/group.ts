/** The buffers of one group of chains, slab by slab, and the traffic between them and the host. */
import type { BufferSet } from '../../../engine/buffers.js';
import { Pacer, type Copy, type Dispatch } from '../../../engine/commands.js';
import type { Buffers, Gpu } from '../../../engine/gpu.js';
import type { Shader } from '../../../engine/shader.js';
import { keyParams } from '../../../math/threefry.js';
import { NONE, type Layout } from '../geometry.js';
import { chainLength, type LatticeSpec, type LatticeState } from '../kernel.js';
import { buildTables, type ChainParameters } from '../tables.js';
import type { Plan, Slab } from './plan.js';

type Params = Dispatch['params'];

/** One slab of one group: what a dispatch works on. */
export interface Part extends Slab {
  readonly buffers: Buffers;
  readonly params: Params;
}

/** Makes a dispatch of one kernel on one part, with `perChain` invocations for each chain. */
export type Launcher = (perChain: number, cost: number, params?: Params) => Dispatch;

export interface GroupContext {
  readonly gpu: Gpu;
  readonly spec: LatticeSpec;
  readonly buffers: BufferSet;
}

function cellsPerLayer({ rows, words }: Layout): number {
  return 2 * rows.size * words;
}

/** The slab's share of a per-cell array with one word a cell, ghosts included. */
function withGhosts(layout: Layout, slab: Slab, values: Int32Array): Int32Array {
  const size = cellsPerLayer(layout);
  const count = layout.layers.size;
  const stored = new Int32Array(slab.storedLayers * size);
  for (let i = 0; i < slab.storedLayers; i++) {
    const offset = i === slab.layers ? -1 : Math.min(i, slab.layers);
    const layer = (slab.firstLayer + offset + count) % count;
    stored.set(values.subarray(layer * size, (layer + 1) * size), i * size);
  }
  return stored;
}

async function uploadSiteCosts(
  { gpu, spec, buffers }: GroupContext,
  slab: Slab,
  chains: readonly ChainParameters[],
) {
  const { rows, columns, q } = spec.layout;
  const perLayer = rows.size * columns.size * q;
  const isShared = chains.every((chain) => chain.siteCosts === chains[0].siteCosts);
  const owners = isShared ? chains.slice(0, 1) : chains;
  const length = chains.some((chain) => chain.siteCosts) ? slab.layers * perLayer : 0;
  const buffer = await buffers.zeros('site fields', owners.length * length);
  for (const [i, { siteCosts }] of owners.entries()) {
    if (siteCosts) {
      const start = slab.firstLayer * perLayer;
      await gpu.write(buffer, siteCosts.subarray(start, start + length), 4 * i * length);
    }
  }
  return { buffer, costsPerChain: isShared ? 0 : length };
}

export class Group {
  readonly context: GroupContext;
  /** The group's chains within the batch. */
  readonly start: number;
  readonly chains: number;
  readonly parts: Part[] = [];
  readonly #tables: GPUBuffer;

  private constructor(context: GroupContext, start: number, chains: number, tables: GPUBuffer) {
    this.context = context;
    this.start = start;
    this.chains = chains;
    this.#tables = tables;
  }

  static async create(
    context: GroupContext,
    [start, chains]: Plan['groups'][number],
    slabs: readonly Slab[],
    state: LatticeState,
  ): Promise<Group> {
    const parameters = state.parameters.slice(start, start + chains);
    const tables = buildTables(context.spec.layout, parameters);
    const group = new Group(context, start, chains, await context.buffers.upload('tables', tables));
    for (const slab of slabs) {
      group.parts.push(await group.#createPart(slab, state.cells, parameters));
    }
    return group;
  }

  async #createPart(slab: Slab, cells: Int32Array, parameters: readonly ChainParameters[]) {
    const { gpu, spec, buffers } = this.context;
    const { layout } = spec;
    const cellsPerChain = slab.storedLayers * cellsPerLayer(layout);
    const labels = await buffers.zeros('labels', this.chains * cellsPerChain * layout.stride);
    await gpu.write(labels, this.#shareOf(cells, slab));
    const presence = spec.hasMask ? withGhosts(layout, slab, spec.presence) : new Int32Array();
    const mask = await buffers.upload('mask', presence);
    const siteCosts = await uploadSiteCosts(this.context, slab, parameters);
    return {
      ...slab,
      buffers: { labels, mask, tables: this.#tables, siteCosts: siteCosts.buffer },
      params: {
        ...slab,
        rows: layout.rows.size,
        columns: layout.columns.size,
        words: layout.words,
        wrapsRows: Number(layout.rows.wraps),
        wrapsColumns: Number(layout.columns.wraps),
        chains: this.chains,
        firstChain: spec.firstChain + this.start,
        cellsPerChain,
        costsPerChain: siteCosts.costsPerChain,
        ...keyParams(spec.seed),
      },
    };
  }

  /** A part's own cells within the batch's. They are contiguous: a split chain is a group alone. */
  #shareOf(cells: Int32Array, slab: Slab): Int32Array {
    const { layout } = this.context.spec;
    const perLayer = cellsPerLayer(layout) * layout.stride;
    const start = this.start * chainLength(layout) + slab.firstLayer * perLayer;
    return cells.subarray(start, start + this.chains * slab.layers * perLayer);
  }

  async readCells(cells: Int32Array): Promise<void> {
    for (const part of this.parts) {
      await this.context.gpu.read(part.buffers.labels, this.#shareOf(cells, part));
    }
  }

  async writeCells(cells: Int32Array): Promise<void> {
    const { gpu } = this.context;
    for (const part of this.parts) {
      await gpu.write(part.buffers.labels, this.#shareOf(cells, part));
    }
    await gpu.execute(this.ghostCopies(), new Pacer());
  }

  /** This group's share of a list with one entry for each chain of the batch. */
  shareOf<T>(perChain: readonly T[]): T[] {
    return perChain.slice(this.start, this.start + this.chains);
  }

  setParameters(parameters: readonly ChainParameters[]): Promise<void> {
    const { gpu, spec } = this.context;
    return gpu.write(this.#tables, buildTables(spec.layout, this.shareOf(parameters)));
  }

  /** The copies that bring every ghost layer up to date. There are none if there is one slab. */
  ghostCopies(): Copy[] {
    const { parts } = this;
    const { layout } = this.context.spec;
    const bytes = 4 * cellsPerLayer(layout) * layout.stride;
    return parts.flatMap((part, i) => {
      const next = parts[(i + 1) % parts.length];
      if (parts.length === 1 || part.layerAfter === NONE) {
        return [];
      }
      const copy = (from: Part, fromLayer: number, to: Part, toLayer: number) => ({
        from: from.buffers.labels,
        fromByte: fromLayer * bytes,
        to: to.buffers.labels,
        toByte: toLayer * bytes,
        bytes,
      });
      return [
        copy(part, part.layers - 1, next, next.layerBefore),
        copy(next, 0, part, part.layerAfter),
      ];
    });
  }

  async launcher(shader: Shader, part: Part, buffers: Buffers): Promise<Launcher> {
    const kernel = await this.context.gpu.prepare(shader, { ...part.buffers, ...buffers });
    return (perChain, cost, params) => ({
      kernel,
      params: { ...part.params, ...params, invocationsPerChain: perChain },
      invocations: this.chains * perChain,
      cost,
    });
  }
}
