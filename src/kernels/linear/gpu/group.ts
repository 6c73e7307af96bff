/** One group of problems on the device: its data, and the commands of each operation on them. */
import type { Command } from '../../../engine/commands.js';
import type { Rows } from '../../../math/logistic.js';
import type { Entries } from '../kernel.js';
import { RUN_LENGTH, uploadFolds } from './fold.js';
import type { Operator } from './operators.js';
import { lossSum, roundUpToFour } from './plan.js';
import { scheduleSums } from './schedule.js';
import { addSegments, APPLY_LOSS, foldSegments } from './shaders.js';
import { ENTRY_COST, type Block, type Workspace } from './workspace.js';

export type Operation = 'loss' | 'gradient' | 'hessianVector' | 'multiply' | 'multiplyTransposed';

/** `curvatures` also takes the results of `multiply`, and gives the input of `multiplyTransposed`. */
type RowBuffers = Readonly<Record<'labels' | 'rowWeights' | 'curvatures', GPUBuffer>>;

/** Where the sums of segments go. */
interface Destination {
  readonly output: GPUBuffer;
  readonly firstOutput?: number;
  readonly accumulates?: boolean;
  readonly scales?: GPUBuffer;
}

type Segments = Omit<Operator, 'shader' | 'tasks' | 'cost' | 'longestSum'>;

export class Group {
  readonly workspace: Workspace;
  /** The weights or the directions, and the result of any operation. */
  readonly input: GPUBuffer;
  readonly output: GPUBuffer;
  /** The entry of `output` that holds the loss, so that one read-back brings it with the gradient. */
  readonly lossAt: number;
  readonly #rows: readonly RowBuffers[];
  readonly #programs = new Map<string, Command[]>();

  private constructor(
    workspace: Workspace,
    input: GPUBuffer,
    output: GPUBuffer,
    rows: RowBuffers[],
  ) {
    this.workspace = workspace;
    this.input = input;
    this.output = output;
    this.lossAt = roundUpToFour(workspace.columns);
    this.#rows = rows;
  }

  /** Without `problems` there can be no loss, and curvatures must come from the host. */
  static async create(workspace: Workspace, problems: readonly Rows[] | undefined): Promise<Group> {
    const rows = [];
    for (const { rows: range } of workspace.blocks) {
      const zeros = (label: string) => workspace.vectors(label, range[1] - range[0]);
      const upload = async (field: keyof Rows) => {
        if (!problems) {
          return workspace.scratch.unused;
        }
        const buffer = await zeros(field);
        const parts = problems.map((problem) => problem[field].subarray(...range));
        await workspace.write(buffer, parts);
        return buffer;
      };
      rows.push({
        labels: await upload('labels'),
        rowWeights: await upload('rowWeights'),
        curvatures: await zeros('curvatures'),
      });
    }
    const input = await workspace.vectors('weights', workspace.columns);
    const output = await workspace.vectors('results', roundUpToFour(workspace.columns) + 1);
    return new Group(workspace, input, output, rows);
  }

  async writePerRow(perRow: readonly Float64Array[]): Promise<void> {
    for (const [i, { rows }] of this.workspace.blocks.entries()) {
      const parts = perRow.map((vector) => vector.subarray(...rows));
      await this.workspace.write(this.#rows[i].curvatures, parts);
    }
  }

  async readPerRow(problems: number): Promise<Float64Array[]> {
    const { blocks } = this.workspace;
    const length = blocks[blocks.length - 1].rows[1];
    const results = Array.from({ length: problems }, () => new Float64Array(length));
    for (const [i, { rows }] of blocks.entries()) {
      const { curvatures } = this.#rows[i];
      const parts = await this.workspace.read(curvatures, problems, rows[1] - rows[0]);
      parts.forEach((part, problem) => results[problem].set(part, rows[0]));
    }
    return results;
  }

  /** The commands that take `input` to `output`. A loss leaves its curvatures behind. */
  async program(operation: Operation, entries: Entries = 'plain'): Promise<Command[]> {
    const key = `${operation} ${entries}`;
    let commands = this.#programs.get(key);
    if (!commands) {
      commands = [];
      for (const index of this.workspace.blocks.keys()) {
        commands.push(...(await this.#onBlock(operation, entries, index)));
      }
      this.#programs.set(key, commands);
    }
    return commands;
  }

  async #onBlock(operation: Operation, entries: Entries, index: number) {
    const { workspace, input, output } = this;
    const { margins } = workspace.scratch;
    const [block, rows, accumulates] = [workspace.blocks[index], this.#rows[index], index > 0];
    const total = { output, accumulates };
    if (operation === 'multiply') {
      return this.#multiply(block.forward, input, { output: rows.curvatures }, entries);
    }
    if (operation === 'multiplyTransposed') {
      return this.#multiply(block.transposed, rows.curvatures, total, entries);
    }
    const scales = operation === 'hessianVector' ? rows.curvatures : undefined;
    return [
      ...(await this.#multiply(block.forward, input, { output: margins, scales })),
      ...(scales ? [] : await this.#applyLoss(block, rows, accumulates)),
      ...(operation === 'loss' ? [] : await this.#multiply(block.transposed, margins, total)),
    ];
  }

  /** The commands that add up the segments which a dispatch has left in the scratch buffer. */
  async #addUp(source: Segments, { output, firstOutput = 0, accumulates, scales }: Destination) {
    const { workspace } = this;
    const { folds, totals, outputs, segments } = source;
    const { unused } = workspace.scratch;
    const commands = [];
    if (folds) {
      const { runs, schedule } = folds;
      const size = { ...schedule, cost: 2 * ENTRY_COST * RUN_LENGTH * schedule.share, params: {} };
      commands.push(
        await workspace.dispatch(
          foldSegments(schedule.sharing),
          { ...schedule.buffers, runs },
          size,
        ),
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

  async #multiply(operator: Operator, input: GPUBuffer, to: Destination, taken: Entries = 'plain') {
    // With one segment for each output, the segments are the result, and are laid out as it is.
    const { longestSum, segments, outputs } = operator;
    const isWhole = longestSum.terms <= longestSum.length && segments === outputs;
    const isDirect = isWhole && !to.scales && !to.accumulates && !to.firstOutput;
    const partials = isDirect ? to.output : this.workspace.scratch.partials;
    const bound = { ...operator.buffers, input, partials };
    const product = await this.workspace.dispatch(operator.shader(taken), bound, operator);
    return isDirect ? [product] : [product, ...(await this.#addUp(operator, to))];
  }

  async #applyLoss(block: Block, rows: RowBuffers, accumulates: boolean) {
    const { terms: inputs, length } = lossSum(block.rows);
    const segments = Math.ceil(inputs / length);
    const params = { inputs, segments };
    const cost = 4 * ENTRY_COST * length;
    const { buffers, form } = this.workspace;
    const folds = await uploadFolds(buffers, form, 1, (sum) => sum * segments);
    const totals = await scheduleSums(buffers, form, 1, () => segments);
    const losses = { buffers: {}, params, isRagged: false, outputs: 1, segments, folds, totals };
    return [
      await this.workspace.dispatch(APPLY_LOSS, rows, { tasks: segments, cost, params }),
      ...(await this.#addUp(losses, {
        output: this.output,
        firstOutput: this.lossAt,
        accumulates,
      })),
    ];
  }
}
