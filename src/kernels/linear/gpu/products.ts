/** The dispatches of one product with an operator, for a batch of vectors. */
import type { Entries } from '../kernel.js';
import { RUN_LENGTH } from './fold.js';
import type { Operator } from './operators.js';
import { addSegments, foldSegments } from './shaders.js';
import { ENTRY_COST, type Workspace } from './workspace.js';

/** Where the sums of segments go. */
interface Destination {
  readonly output: GPUBuffer;
  readonly firstOutput?: number;
  readonly accumulates?: boolean;
  readonly scales?: GPUBuffer;
}

type Segments = Omit<Operator, 'shader' | 'tasks' | 'cost' | 'longestSum'>;

/** The commands that add up the segments which a dispatch has left in the scratch buffer. */
export async function totalCommands(
  workspace: Workspace,
  source: Segments,
  { output, firstOutput = 0, accumulates, scales }: Destination,
) {
  const { folds, totals, outputs, segments } = source;
  const { unused } = workspace.scratch;
  const commands = [];
  if (folds) {
    const { runs, schedule } = folds;
    const size = { ...schedule, cost: 2 * ENTRY_COST * RUN_LENGTH * schedule.share, params: {} };
    commands.push(
      await workspace.dispatch(foldSegments(schedule.sharing), { ...schedule.buffers, runs }, size),
    );
  }
  const shader = addSegments(source.isRagged, scales !== undefined, totals.sharing);
  const bound = {
    firstSegments: unused,
    ...source.buffers,
    ...totals.buffers,
    output,
    scales: scales ?? unused,
  };
  const params = { ...source.params, firstOutput, accumulates: accumulates ? 1 : 0 };
  const size = {
    ...totals,
    cost: ENTRY_COST * (2 + (totals.share * segments) / outputs),
    params,
  };
  return [...commands, await workspace.dispatch(shader, bound, size)];
}

export async function productCommands(
  workspace: Workspace,
  operator: Operator,
  input: GPUBuffer,
  to: Destination,
  taken: Entries = 'plain',
) {
  // With one segment for each output, the segments are the result, and are laid out as it is.
  const { longestSum, segments, outputs } = operator;
  const isWhole = longestSum.terms <= longestSum.length && segments === outputs;
  const isDirect = isWhole && !to.scales && !to.accumulates && !to.firstOutput;
  const partials = isDirect ? to.output : workspace.scratch.partials;
  const bound = { ...operator.buffers, input, partials };
  const product = await workspace.dispatch(operator.shader(taken), bound, operator);
  return isDirect ? [product] : [product, ...(await totalCommands(workspace, operator, to))];
}
