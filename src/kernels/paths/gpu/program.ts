/** The commands between two looks at the lanes, for one batch and one size of working set. */
import type { Command } from '../../../engine/commands.js';
import type { Buffers } from '../../../engine/gpu.js';
import type { Shader } from '../../../engine/shader.js';
import { ENTRY_COST } from '../../linear/gpu/workspace.js';
import { inTurn, stageOf, type Products, type Stage } from './matrix.js';
import { FIELDS, pathShaders } from './shaders.js';
import { segmentsFor, type Space } from './space.js';

/** A round renews the preconditioner and makes this many iterations. Lanes begin only between rounds. */
const ITERATIONS_PER_ROUND = 10;

export interface Look {
  readonly quads: number;
  readonly rounds: number;
  /** What `state` was laid out for. */
  readonly oldQuads: number;
  readonly oldColumns: number;
}

export type Program = (look: Look) => Iterable<Command>;

/** With `whole`, the `products` are a working set's, and the program ends by screening all columns. */
export async function createProgram(
  { gpu, spec, workspace, bound }: Space,
  ofBatch: Buffers,
  columns: number,
  products: Products,
  whole?: Products,
): Promise<Program> {
  const [rows, allColumns] = spec.x.shape;
  const [rowSegments, columnSegments] = [rows, columns].map(segmentsFor);
  const isScreened = whole ? 1 : 0;
  const params = { rows, columns, allColumns, rowSegments, columnSegments, isScreened };
  const buffers = { ...bound, ...ofBatch };
  const shaders = pathShaders(spec.loss);
  /** `tasks` invocations for each quad, of `work` times a product's cost for one entry. */
  const stage = async (shader: Shader, tasks: number, work: number) =>
    stageOf([
      await workspace.dispatch(shader, buffers, { tasks, cost: work * ENTRY_COST, params }),
    ]);
  const onRows = (shader: Shader) => stage(shader, rowSegments, (8 * rows) / rowSegments);
  const onColumns = (shader: Shader) =>
    stage(shader, 4 * columnSegments, (3 * columns) / columnSegments);

  const regroup = await stage(shaders.regroup, 4 * columns, 5);
  const precondition = inTurn(
    await stage(shaders.offerBase, 4 * columns, 1),
    products.margins,
    await onRows(shaders.curveRows),
    products.diagonal,
    await stage(shaders.takeDiagonal, 4 * columns, 1),
  );
  const iterate = inTurn(
    products.margins,
    await onRows(shaders.scoreRows),
    products.gradient,
    await onColumns(shaders.measureTrial),
    await stage(shaders.decide, 4, 2 * rowSegments + 4 * columnSegments),
    await onColumns(shaders.advanceTrial),
  );
  let screen: Stage = inTurn();
  if (whole) {
    const kernel = await gpu.prepare(shaders.screenColumns, buffers);
    screen = inTurn(whole.gradient, (quads) => [
      {
        kernel,
        params: { ...params, quads },
        invocations: allColumns,
        cost: 4 * quads * ENTRY_COST,
      },
    ]);
  }

  return function* ({ quads, rounds, oldQuads, oldColumns }) {
    const bytes = 16 * oldQuads * FIELDS * oldColumns;
    if (bytes > 0) {
      yield { from: bound.state, fromByte: 0, to: bound.oldState, toByte: 0, bytes };
    }
    yield* regroup(quads).map((command) => ({ ...command, step: { oldQuads } }));
    yield* products.gather(quads);
    const [opening, iteration] = [precondition(quads), iterate(quads)];
    for (let count = 0; count < rounds * ITERATIONS_PER_ROUND; count++) {
      if (count % ITERATIONS_PER_ROUND === 0) {
        yield* opening;
      }
      yield* iteration;
    }
    yield* screen(quads);
  };
}
