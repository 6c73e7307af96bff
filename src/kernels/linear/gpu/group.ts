/** One group of problems on the device: its data, and the commands of each operation on them. */
import type { Command } from '../../../engine/commands.js';
import type { Rows } from '../../../math/logistic.js';
import type { Entries } from '../kernel.js';
import { uploadFolds } from './fold.js';
import { lossSum, roundUpToFour } from './plan.js';
import { productCommands, totalCommands } from './products.js';
import { scheduleSums } from './schedule.js';
import { APPLY_LOSS } from './shaders.js';
import { ENTRY_COST, type Block, type Workspace } from './workspace.js';

export type Operation = 'loss' | 'gradient' | 'hessianVector' | 'multiply' | 'multiplyTransposed';

/** `curvatures` also takes the results of `multiply`, and gives the input of `multiplyTransposed`. */
type RowBuffers = Readonly<Record<'labels' | 'rowWeights' | 'curvatures', GPUBuffer>>;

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
      return productCommands(workspace, block.forward, input, { output: rows.curvatures }, entries);
    }
    if (operation === 'multiplyTransposed') {
      return productCommands(workspace, block.transposed, rows.curvatures, total, entries);
    }
    const scales = operation === 'hessianVector' ? rows.curvatures : undefined;
    return [
      ...(await productCommands(workspace, block.forward, input, { output: margins, scales })),
      ...(scales ? [] : await this.#applyLoss(block, rows, accumulates)),
      ...(operation === 'loss'
        ? []
        : await productCommands(workspace, block.transposed, margins, total)),
    ];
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
      ...(await totalCommands(this.workspace, losses, {
        output: this.output,
        firstOutput: this.lossAt,
        accumulates,
      })),
    ];
  }
}
