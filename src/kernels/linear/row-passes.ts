/**
 * Passes over the rows of X in f64, which threads share. A pass takes a few rows at a time through both
 * of its products, so it reads the matrix from memory once.
 *
 * The rows are cut into blocks by sizes alone, and the blocks' sums are added in their order. So the
 * number of threads changes no bit.
 */
import type { Job } from '../../engine/job.js';
import { MAX_UNITS, Team, teamRoutine } from '../../engine/threads/team.js';
import { logisticLoss, type Rows } from '../../math/logistic.js';
import type { Matrix } from '../../math/matrix.js';
import { addRow, addSquaredRow, dotRow } from '../../math/products.js';
import { arrayFor, partOfRange } from '../../math/shared.js';
import { addScaled, clamp } from '../../math/vector.js';
import type { LinearSpec } from './kernel.js';

const PASSES = ['loss', 'gradient', 'hessianVector', 'hessianDiagonal'] as const;
export type Pass = (typeof PASSES)[number];

interface Setup {
  readonly x: Matrix;
  readonly logistic: readonly Rows[] | undefined;
  readonly blocks: number;
  /** For each problem: its weights or its direction, and the curvature of each row. */
  readonly inputs: readonly Float64Array[];
  readonly curvatures: readonly Float64Array[];
  /** For each block of each problem: a sum for each column, and then its loss. */
  readonly sums: readonly Float64Array[];
}

/** A unit is its part of the blocks of the first `problems`. */
type Round = [pass: number, problems: number, units: number];

/** A batch is cut into about this many blocks, if each then has enough entries. */
const BLOCKS = { wanted: 32, leastEntries: 2 ** 19, leastEntriesPerColumn: 16 };
/** About what a core's cache holds. */
const ENTRIES_AT_ONCE = 2 ** 15;
/** The loss of a row takes as long as this many entries. */
const ROW_COST = 30;

function passOver(
  setup: Setup,
  pass: Pass,
  item: number,
  perRow: Float64Array,
  start: number,
  end: number,
) {
  const { x, logistic, blocks } = setup;
  const problem = Math.floor(item / blocks);
  const input = setup.inputs[problem];
  const curvatures = setup.curvatures[problem];
  const sums = setup.sums[item];
  if (pass === 'hessianDiagonal') {
    for (let i = start; i < end; i++) {
      addSquaredRow(x, i, curvatures[i], sums);
    }
    return;
  }
  for (let i = start; i < end; i++) {
    perRow[i] = dotRow(x, i, input) * (pass === 'hessianVector' ? curvatures[i] : 1);
  }
  if (pass !== 'hessianVector' && logistic) {
    const at = sums.length - 1;
    sums[at] = logisticLoss(logistic[problem], perRow, perRow, curvatures, start, end, sums[at]);
  }
  for (let i = start; i < end && pass !== 'loss'; i++) {
    if (perRow[i] !== 0) {
      addRow(x, i, perRow[i], sums);
    }
  }
}

export const ROW_PASSES = /* @__PURE__ */ teamRoutine(
  'row-passes',
  () => import('./row-passes.js?thread'),
  (setup: Setup) => {
    const [rows] = setup.x.shape;
    const perRow = new Float64Array(rows);
    const step = Math.ceil(ENTRIES_AT_ONCE / (ROW_COST + setup.x.data.length / rows));
    return {
      *work(unit: number, round: ArrayLike<number>) {
        const [pass, problems, units] = Array.from(round);
        const [first, last] = partOfRange(problems * setup.blocks, unit, units);
        for (let item = first; item < last; item++) {
          const [start, end] = partOfRange(rows, item % setup.blocks, setup.blocks);
          setup.sums[item].fill(0);
          for (let row = start; row < end; row += step) {
            passOver(setup, PASSES[pass], item, perRow, row, Math.min(end, row + step));
            yield;
          }
        }
      },
    };
  },
);

function blocksOf({ x, size }: LinearSpec): number {
  const [rows, columns] = x.shape;
  const least = Math.max(BLOCKS.leastEntries, BLOCKS.leastEntriesPerColumn * columns);
  return clamp(Math.floor(x.entries / least), 1, Math.min(rows, Math.ceil(BLOCKS.wanted / size)));
}

export function mostThreads(spec: LinearSpec): number {
  return spec.size * blocksOf(spec);
}

export class RowPasses {
  readonly #setup: Setup;
  readonly #team: Team<Setup>;

  constructor(spec: LinearSpec, available: number) {
    const { x, size, logistic } = spec;
    const [rows, columns] = x.shape;
    const blocks = blocksOf(spec);
    const threads = Math.min(available, size * blocks);
    const vectors = (count: number, length: number) => {
      const all = arrayFor(threads, Float64Array, count * length);
      return Array.from({ length: count }, (_, k) => all.subarray(k * length, (k + 1) * length));
    };
    this.#setup = {
      x: x.byRow,
      logistic,
      blocks,
      inputs: vectors(size, columns),
      curvatures: vectors(size, rows),
      sums: vectors(size * blocks, columns + 1),
    };
    this.#team = new Team({
      routine: ROW_PASSES,
      threads,
      setup: this.#setup,
      bytes: 12 * x.entries + 24 * size * (rows + columns),
      isInterruptible: true,
    });
  }

  get threadsUsed(): number {
    return this.#team.threadsUsed;
  }

  /** For each problem. A loss leaves them here, and a Hessian takes them from here. */
  get curvatures(): readonly Float64Array[] {
    return this.#setup.curvatures;
  }

  /** For each problem: a sum for each column, and then its loss. */
  async run(pass: Pass, inputs: readonly Float64Array[], job: Job): Promise<Float64Array[]> {
    const { blocks, sums } = this.#setup;
    const units = Math.min(inputs.length * blocks, MAX_UNITS);
    const round: Round = [PASSES.indexOf(pass), inputs.length, units];
    for (const [problem, input] of pass === 'hessianDiagonal' ? [] : inputs.entries()) {
      this.#setup.inputs[problem].set(input);
    }
    await this.#team.run(units, round, job);
    const totals = [];
    for (let item = 0; item < inputs.length * blocks; item++) {
      if (item % blocks === 0) {
        totals.push(sums[item].slice());
      } else {
        addScaled(totals[totals.length - 1], 1, sums[item]);
      }
      if (job.needsBreath) {
        await job.checkpoint();
      }
    }
    return totals;
  }

  destroy(): void {
    this.#team.close();
  }
}
