/** One group of problems on the device: its data, and the commands of each operation on them. */
import type { Command } from '../../../engine/commands.js';
import type { Rows } from '../../../math/logistic.js';
import type { Entries } from '../kernel.js';
import { roundUpToFour, segmentLength } from './plan.js';
import { APPLY_LOSS } from './shaders.js';
import { ENTRY_COST, type Block, type Workspace } from './workspace.js';

export type Operation = 'loss' | 'gradient' | 'hessianVector' | 'multiply' | 'multiplyTransposed';

/** `curvatures` also takes the results of `multiply`, and gives the input of `multiplyTransposed`. */
type RowBuffers = Readonly<Record<'labels' | 'rowWeights' | 'curvatures', GPUBuffer>>;

/** A loss takes longer than a product, so its segments are shorter. */
const ROWS_PER_SEGMENT = 32;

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
        await workspace.write(
          buffer,
          problems.map((problem) => problem[field].subarray(...range)),
        );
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
      const parts = await this.workspace.read(
        this.#rows[i].curvatures,
        problems,
        rows[1] - rows[0],
      );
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
      return workspace.multiply(block.forward, input, { output: rows.curvatures }, entries);
    }
    if (operation === 'multiplyTransposed') {
      return workspace.multiply(block.transposed, rows.curvatures, total, entries);
    }
    const scales = operation === 'hessianVector' ? rows.curvatures : undefined;
    return [
      ...(await workspace.multiply(block.forward, input, { output: margins, scales })),
      ...(scales ? [] : await this.#applyLoss(block, rows, accumulates)),
      ...(operation === 'loss' ? [] : await workspace.multiply(block.transposed, margins, total)),
    ];
  }

  async #applyLoss(block: Block, rows: RowBuffers, accumulates: boolean) {
    const inputs = block.rows[1] - block.rows[0];
    const length = segmentLength(inputs, ROWS_PER_SEGMENT);
    const segments = Math.ceil(inputs / length);
    const params = { inputs, segments };
    const cost = 4 * ENTRY_COST * length;
    return [
      await this.workspace.dispatch(APPLY_LOSS, rows, { tasks: segments, cost, params }),
      await this.workspace.addSegments(
        { buffers: {}, params, isRagged: false, outputs: 1, segments },
        { output: this.output, firstOutput: this.lossAt, accumulates },
      ),
    ];
  }
}
