/** The batched logistic kernels as public API: one matrix, and a problem for each column. */
import { checkOptionNames } from '../core/checks.js';
import { TaskQueue } from '../core/queue.js';
import { resolveEngine, type Engine } from '../engine/engine.js';
import { Job, JOB_OPTIONS, type JobOptions } from '../engine/job.js';
import { RunLog, type Reported } from '../engine/run.js';
import type { LinearKernel, Vectors } from '../kernels/linear/kernel.js';
import { ScheduledLinear } from '../kernels/linear/scheduled.js';
import { FINITE, FLAG, NOT_NEGATIVE, wrongShape, type EntryRule } from '../math/grid.js';
import { joinColumnsGradually, type DenseMatrix } from '../math/matrix.js';
import {
  countColumns,
  measureMatrix,
  readColumns,
  readMatrixGradually,
} from '../math/matrix-input.js';
import type { DenseInput } from '../math/matrix-input.js';
import { mapPausing, vectorOf, type Pausing } from '../math/pauses.js';
import { TwoWayMatrix } from '../math/two-way-matrix.js';
import type { ListInput, TableInput } from '../table/input.js';
import { asList } from '../table/lists.js';
import { asMatrixInput } from '../table/matrix.js';
import { equalRowWeights, normaliseRowWeights } from './row-weights.js';

/** A matrix with a column for each problem. A single column may be a plain list. */
export type BatchInput = DenseInput | ArrayLike<number | boolean>;
/** The same in any form of table. */
type BatchColumns = TableInput | ListInput;

/** Like the labels, each may have one column for all problems, or one for each. */
export interface LogisticBatchOptions {
  /** Weights of the rows, 0 or more. A problem's loss is its weighted mean. Default: equal. */
  readonly rowWeights?: BatchInput;
  /** A row for each column of x. A 0 takes that feature out: its weight and results count as 0. */
  readonly columnMasks?: BatchInput;
  readonly engine?: Engine;
}

type BatchOptions = {
  [Name in keyof LogisticBatchOptions]: Name extends 'engine' ? Engine : BatchColumns;
};

export interface BatchLoss extends Reported {
  /** Each problem's loss. */
  readonly loss: Float64Array;
}

export interface BatchGradient extends BatchLoss {
  readonly gradient: DenseMatrix;
}

/** A matrix with a row for each feature and a column for each problem. */
export interface BatchMatrix extends DenseMatrix, Reported {}

const LABEL: EntryRule = {
  expected: '0 or 1, or −1 or 1',
  accepts: (value) => value === 0 || Math.abs(value) === 1,
};

function* asBatchInput(name: string, input: unknown): Pausing<unknown> {
  return input === undefined ? input : yield* asMatrixInput(name, yield* asList(input, true));
}

/**
 * Logistic losses mean(log(1 + exp(−y·xᵢ·w))) on one matrix that is uploaded once. Weights and
 * directions have a row for each feature and a column for each problem. For an intercept, give the
 * matrix a column of ones.
 */
export class LogisticBatch {
  readonly rows: number;
  readonly features: number;
  readonly problems: number;
  readonly #engine: Engine;
  readonly #kernels: ScheduledLinear;
  readonly #masks: Vectors | undefined;
  readonly #queue = new TaskQueue();

  /** @internal */
  constructor(engine: Engine, kernels: ScheduledLinear, masks: Vectors | undefined) {
    [this.rows, this.features] = kernels.spec.x.shape;
    this.problems = kernels.spec.size;
    this.#engine = engine;
    this.#kernels = kernels;
    this.#masks = masks;
  }

  *#masked(vectors: Vectors): Pausing<Vectors> {
    const masks = this.#masks;
    return masks
      ? yield* mapPausing(vectors, (vector, b) =>
          vectorOf(vector.length, (j) => (masks[b][j] ? vector[j] : 0)),
        )
      : vectors;
  }

  *#read(name: string, input: BatchColumns): Pausing<Vectors> {
    const matrix = yield* asBatchInput(name, input);
    return yield* this.#masked(
      yield* readColumns(name, matrix, [this.features, this.problems], FINITE),
    );
  }

  *#join(vectors: Vectors): Pausing<DenseMatrix> {
    return yield* joinColumnsGradually(yield* this.#masked(vectors));
  }

  async #run<T>(
    options: JobOptions,
    products: number,
    inputs: Record<string, BatchColumns>,
    work: (kernel: LinearKernel, job: Job, read: Vectors[]) => Promise<T>,
  ): Promise<T & Reported> {
    checkOptionNames('A batch call', options, JOB_OPTIONS);
    const job = new Job(options);
    const log = new RunLog(this.#engine);
    const reading = job.drive(
      mapPausing(Object.entries(inputs), ([name, input]) => this.#read(name, input)),
    );
    // The call takes its place at once, ahead of a later `destroy`. It goes to the scheduler only with
    // its input read, or that time would count against the backend.
    const running = this.#queue.run(async () => {
      const read = await reading;
      return this.#kernels.run(log, { products, isByRows: true }, (kernel) =>
        work(kernel, job, read),
      );
    });
    const [, result] = await Promise.all([reading, running]);
    return { ...result, ...log.finish() };
  }

  async loss(weights: BatchColumns, options: JobOptions = {}): Promise<BatchLoss> {
    return this.#run(options, 1, { weights }, async (kernel, job, [point]) => ({
      loss: Float64Array.from(await kernel.loss(point, job)),
    }));
  }

  async gradient(weights: BatchColumns, options: JobOptions = {}): Promise<BatchGradient> {
    return this.#run(options, 2, { weights }, async (kernel, job, [point]) => {
      const { loss, gradient } = await kernel.gradient(point, job);
      return { loss: Float64Array.from(loss), gradient: await job.drive(this.#join(gradient)) };
    });
  }

  /** Each Hessian times its direction. It is cheaper at the weights of the call before. */
  async hessianVector(
    weights: BatchColumns,
    directions: BatchColumns,
    options: JobOptions = {},
  ): Promise<BatchMatrix> {
    return this.#run(options, 2, { weights, directions }, async (kernel, job, [point, along]) =>
      job.drive(this.#join(await kernel.hessianVector({ weights: point }, along, job))),
    );
  }

  async hessianDiagonal(weights: BatchColumns, options: JobOptions = {}): Promise<BatchMatrix> {
    return this.#run(options, 1, { weights }, async (kernel, job, [point]) =>
      job.drive(this.#join(await kernel.hessianDiagonal({ weights: point }, job))),
    );
  }

  /** Frees the batch's memory on the device, once the calls already made have ended. */
  destroy(): void {
    void this.#queue.run(() => this.#kernels.destroy());
  }
}

function countProblems(inputs: Record<string, unknown>): number {
  const counts = Object.entries(inputs)
    .filter(([name, input]) => input !== undefined || name === 'labels')
    .map(([name, input]) => ({ name, count: countColumns(name, input) }));
  const problems = Math.max(...counts.map(({ count }) => count));
  const odd = counts.find(({ count }) => count !== 1 && count !== problems);
  if (odd) {
    throw wrongShape(odd.name, `1 column, or one for each of ${problems} problems`, `${odd.count}`);
  }
  return problems;
}

/** Makes a batch of logistic problems. `labels` has a column for each, of 0 and 1 or of ±1. */
export function createLogisticBatch(
  x: TableInput,
  labels: BatchColumns,
  options: BatchOptions = {},
): Promise<LogisticBatch> {
  return new Job().drive(buildBatch(x, labels, options));
}

function* buildBatch(table: TableInput, responses: BatchColumns, options: BatchOptions) {
  checkOptionNames('createLogisticBatch', options, ['rowWeights', 'columnMasks', 'engine']);
  const engine = resolveEngine(options.engine);
  const x = yield* asMatrixInput('x', table);
  const labels = yield* asBatchInput('labels', responses);
  const rowWeights = yield* asBatchInput('rowWeights', options.rowWeights);
  const columnMasks = yield* asBatchInput('columnMasks', options.columnMasks);
  const { rows, columns, entries } = measureMatrix('x', x);
  const size = countProblems({ labels, rowWeights, columnMasks });
  engine.requireMemory(
    `A batch of ${size} problems on ${rows} × ${columns} data`,
    40 * (entries + size * (rows + columns)),
    'Use fewer problems in one batch.',
  );

  const read = (name: string, input: unknown, length: number, rule: EntryRule) =>
    readColumns(name, input, [length, countColumns(name, input)], rule);
  const forAll = (vectors: Vectors) =>
    Array.from({ length: size }, (_, b) => vectors[b % vectors.length]);
  const classes = forAll(
    yield* mapPausing(yield* read('labels', labels, rows, LABEL), (column) =>
      vectorOf(rows, (i) => +(column[i] > 0)),
    ),
  );
  const shares = forAll(
    rowWeights === undefined
      ? [equalRowWeights(rows)]
      : yield* mapPausing(yield* read('rowWeights', rowWeights, rows, NOT_NEGATIVE), (column, b) =>
          normaliseRowWeights(`The rowWeights of problem ${b}`, column),
        ),
  );
  const masks = columnMasks
    ? forAll(yield* read('columnMasks', columnMasks, columns, FLAG))
    : undefined;
  const logistic = classes.map((column, b) => ({ labels: column, rowWeights: shares[b] }));
  const matrix = new TwoWayMatrix(yield* readMatrixGradually('x', x), 'row');
  const kernels = new ScheduledLinear(engine, { x: matrix, size, logistic });
  return new LogisticBatch(engine, kernels, masks);
}
