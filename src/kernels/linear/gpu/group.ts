/** One group of problems on the device: its data, and the commands of each operation on them. */
import type { Command } from '../../../engine/commands.js';
import type { Rows } from '../../../math/logistic.js';
import { roundUpToFour, segmentLength } from './plan.js';
import { APPLY_LOSS } from './shaders.js';
import { ENTRY_COST, type Block, type Workspace } from './workspace.js';

export type Operation = 'loss' | 'gradient' | 'hessianVector' | 'hessianDiagonal';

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
  readonly #programs = new Map<Operation, Command[]>();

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

  async writeCurvatures(perRow: readonly Float64Array[]): Promise<void> {
    for (const [i, { rows }] of this.workspace.blocks.entries()) {
      const parts = perRow.map((vector) => vector.subarray(...rows));
      await this.workspace.write(this.#rows[i].curvatures, parts);
    }
  }

  /** The commands that take `input` to `output`. A loss leaves its curvatures behind. */
  async program(operation: Operation): Promise<Command[]> {
    let commands = this.#programs.get(operation);
    if (!commands) {
      commands = [];
      for (const [i, block] of this.workspace.blocks.entries()) {
        commands.push(...(await this.#onBlock(operation, block, this.#rows[i], i > 0)));
      }
      this.#programs.set(operation, commands);
    }
    return commands;
  }

  async #onBlock(operation: Operation, block: Block, rows: RowBuffers, accumulates: boolean) {
    const { workspace, input, output } = this;
    const { margins } = workspace.scratch;
    const total = { output, accumulates };
    if (operation === 'hessianDiagonal') {
      return workspace.multiply(block.transposed, rows.curvatures, total, true);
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
