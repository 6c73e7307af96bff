/** The products that an iteration makes, with the whole matrix or with a working set's columns. */
import type { Command, Dispatch } from '../../../engine/commands.js';
import { denseOperators } from '../../linear/gpu/operators.js';
import { roundUpToFour } from '../../linear/gpu/plan.js';
import { productCommands } from '../../linear/gpu/products.js';
import { ENTRY_COST, forQuads } from '../../linear/gpu/workspace.js';
import type { Entries } from '../../linear/kernel.js';
import { pathShaders } from './shaders.js';
import type { Space } from './space.js';

/** Commands for so many quads of lanes. */
export type Stage = (quads: number) => Command[];

export function stageOf(dispatches: readonly Dispatch[]): Stage {
  return (quads) => dispatches.map((dispatch) => forQuads(dispatch, quads));
}

export function inTurn(...stages: Stage[]): Stage {
  return (quads) => stages.flatMap((stage) => stage(quads));
}

export interface Products {
  /** Makes the matrix of the working set's `members`. */
  readonly gather: Stage;
  /** From `weights` to `margins`. */
  readonly margins: Stage;
  /** From `margins` to `gradient`, with the entries as they are or squared. */
  readonly gradient: Stage;
  readonly diagonal: Stage;
}

export async function wholeProducts({ workspace, bound }: Space): Promise<Products> {
  const { blocks, scratch } = workspace;
  const [margins, gradient, diagonal]: Stage[][] = [[], [], []];
  for (const { rows: columns, forward, transposed } of blocks) {
    const [first, end] = columns;
    if (blocks.length > 1) {
      margins.push((quads) => {
        const [fromByte, bytes] = [16 * quads * first, 16 * quads * (end - first)];
        return [{ from: bound.weights, fromByte, to: scratch.margins, toByte: 0, bytes }];
      });
    }
    const total = { output: bound.margins, accumulates: first > 0 };
    margins.push(stageOf(await productCommands(workspace, transposed, scratch.margins, total)));
    // A block's padding falls on the next block's entries, which are written after it.
    const part = { output: bound.gradient, firstOutput: first };
    gradient.push(stageOf(await productCommands(workspace, forward, bound.margins, part)));
    diagonal.push(
      stageOf(await productCommands(workspace, forward, bound.margins, part, 'squared')),
    );
  }
  return {
    gather: inTurn(),
    margins: inTurn(...margins),
    gradient: inTurn(...gradient),
    diagonal: inTurn(...diagonal),
  };
}

/** For a working set of `size` places in a dense matrix. Undefined if it does not fit. */
export async function partialProducts(space: Space, size: number): Promise<Products | undefined> {
  const { gpu, spec, workspace, width, bound } = space;
  const { buffers, form, blocks, scratch } = workspace;
  const [rows] = spec.x.shape;
  const words = size * roundUpToFour(rows);
  if (4 * words > gpu.maxBufferBytes) {
    return undefined;
  }
  const gathered = await buffers.zeros('working columns', words);
  const { forward, transposed } = await denseOperators(buffers, form, gathered, [size, rows]);
  if (4 * width * Math.max(forward.segments, transposed.segments) > scratch.partials.size) {
    return undefined;
  }
  const gathers: Dispatch[] = [];
  for (const block of blocks) {
    const [firstColumn, endColumn] = block.rows;
    const from = { ...block.forward.buffers, members: bound.members, gathered };
    gathers.push({
      kernel: await gpu.prepare(pathShaders(spec.loss).gatherColumns, from),
      params: { rows, firstColumn, endColumn },
      invocations: words / 4,
      cost: 2 * ENTRY_COST,
    });
  }
  const toColumns = async (taken: Entries) =>
    stageOf(
      await productCommands(workspace, forward, bound.margins, { output: bound.gradient }, taken),
    );
  return {
    gather: () => gathers,
    margins: stageOf(
      await productCommands(workspace, transposed, bound.weights, { output: bound.margins }),
    ),
    gradient: await toColumns('plain'),
    diagonal: await toColumns('squared'),
  };
}
