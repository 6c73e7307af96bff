/** The kernels of linear models on WebGPU, in f32. The matrix is uploaded once. */
import { InputError } from '../../../core/errors.js';
import { BufferSet } from '../../../engine/buffers.js';
import type { Gpu } from '../../../engine/gpu.js';
import { Job } from '../../../engine/job.js';
import type { DampedSystem } from '../../../math/conjugate-gradients.js';
import { gather, maxAbs, scatter } from '../../../math/vector.js';
import {
  isSamePoint,
  type Curvatures,
  type Entries,
  type LinearKernel,
  type LinearSpec,
  type LossAndGradient,
  type Product,
  type Vectors,
} from '../kernel.js';
import type { Depths } from '../rounding.js';
import { depthsOf } from './depths.js';
import { Group, type Operation } from './group.js';
import { planLinear, type Range } from './plan.js';
import { groupSolver, type GroupSolver } from './solver.js';
import { columnSizes, magnify, normwiseError } from './underflow.js';
import { createWorkspace, type Workspace } from './workspace.js';

/** Overflow is indeterminate in WGSL, so sums are kept below this, a tenth of f32's range. */
const LARGEST_SUM = 3e37;

function requireRange(what: string, bound: number): void {
  if (!(bound <= LARGEST_SUM)) {
    const message =
      `${what} could reach ${bound.toExponential(1)}, beyond the range of a GPU's f32. ` +
      'Scale the data, or use the cpu backend.';
    throw new InputError('too-large', message);
  }
}

function largest(vectors: Vectors): number {
  return vectors.reduce((most, vector) => Math.max(most, maxAbs(vector)), 1);
}

interface Member {
  readonly problems: Range;
  readonly group: Group;
  solve?: GroupSolver;
}

export class GpuLinear implements LinearKernel {
  readonly relativeError: number;
  readonly depths: Depths;
  readonly #workspace: Workspace;
  readonly #members: readonly Member[];
  readonly #largestEntry: number;
  /** The weights whose curvatures the device holds. */
  #point: Vectors | undefined;

  private constructor(rows: number, workspace: Workspace, members: Member[], sizes: Float64Array) {
    this.#workspace = workspace;
    this.#members = members;
    this.#largestEntry = largest([sizes]);
    this.depths = depthsOf(workspace);
    this.relativeError = normwiseError(this.depths, rows, sizes);
  }

  static async create(gpu: Gpu, spec: LinearSpec): Promise<GpuLinear> {
    // The upload serves all later calls, so no one call's signal may stop it.
    const job = new Job();
    const x = await job.drive(spec.x.form('row'));
    const sizes = await job.drive(columnSizes(x));
    const plan = planLinear(gpu, spec);
    return BufferSet.build(gpu, async (buffers) => {
      const workspace = await createWorkspace(gpu, buffers, x, plan);
      const members = [];
      for (const problems of plan.groups) {
        const group = await Group.create(workspace, spec.logistic?.slice(...problems));
        members.push({ problems, group });
      }
      return new GpuLinear(x.shape[0], workspace, members, sizes);
    });
  }

  /** Hands each group its share of `items`, and joins the results. */
  async #eachGroup<T, R>(items: readonly T[], work: (member: Member, share: T[]) => Promise<R[]>) {
    const results: R[][] = [];
    for (const member of this.#members.filter(({ problems }) => problems[0] < items.length)) {
      results.push(await work(member, items.slice(...member.problems)));
    }
    return results.flat();
  }

  /** Each problem's output: its vector, then some padding and, after a loss, the loss. */
  #run(operation: Operation, inputs: Vectors, job: Job, entries?: Entries) {
    const workspace = this.#workspace;
    return this.#eachGroup(inputs, async ({ group }, share) => {
      if (operation !== 'multiplyTransposed') {
        await workspace.write(group.input, share);
      }
      await workspace.execute(await group.program(operation, entries), job);
      return operation === 'multiply'
        ? group.readPerRow(share.length)
        : workspace.read(group.output, share.length, group.lossAt + 1);
    });
  }

  #vectorsIn(outputs: Vectors): Float64Array[] {
    return outputs.map((output) => output.subarray(0, this.#workspace.columns));
  }

  #largestMargin(vectors: Vectors): number {
    return this.#largestEntry * this.#workspace.columns * largest(vectors);
  }

  async #evaluate(operation: 'loss' | 'gradient', weights: Vectors, job: Job) {
    requireRange('A margin', this.#largestMargin(weights));
    this.#point = undefined;
    const outputs = await this.#run(operation, weights, job);
    this.#point = weights.map((vector) => vector.slice());
    const loss = outputs.map((output) => output[output.length - 1]);
    return { loss, gradient: this.#vectorsIn(outputs) };
  }

  async #writePerRow(vectors: Vectors): Promise<void> {
    this.#point = undefined;
    await this.#eachGroup(vectors, ({ group }, share) => group.writePerRow(share).then(() => []));
  }

  #requireProductRange(vectors: Vectors, entries: Entries): void {
    const largestEntry = this.#largestEntry ** (entries === 'squared' ? 2 : 1);
    requireRange('A product', largestEntry * largest(vectors) * vectors[0].length);
  }

  async multiply(products: readonly Product[], entries: Entries, job: Job) {
    const vectors = products.map(({ columns, vector }) =>
      scatter(vector, columns, new Float64Array(this.#workspace.columns)),
    );
    this.#requireProductRange(vectors, entries);
    this.#point = undefined;
    return this.#run('multiply', vectors, job, entries);
  }

  async multiplyTransposed(products: readonly Product[], entries: Entries, job: Job) {
    const magnified = products.map(({ vector }) => magnify(vector));
    const vectors = magnified.map(({ vector }) => vector);
    this.#requireProductRange(vectors, entries);
    await this.#writePerRow(vectors);
    const results = await this.#run('multiplyTransposed', vectors, job, entries);
    return results.map((result, b) => {
      const { scale } = magnified[b];
      const wanted = gather(result, products[b].columns);
      return scale === 1 ? wanted : wanted.map((value) => value * scale);
    });
  }

  /** Puts the curvatures on the device. `reach` bounds what the Hessian will be multiplied by. */
  async #moveTo(at: Curvatures, reach: number, job: Job): Promise<void> {
    const total = 'perRow' in at ? largest(at.perRow) * at.perRow[0].length : 1;
    requireRange('The Hessian', total * this.#largestEntry * reach);
    if ('perRow' in at) {
      await this.#writePerRow(at.perRow);
    } else if (!isSamePoint(this.#point, at.weights)) {
      await this.#evaluate('loss', at.weights, job);
    }
  }

  async loss(weights: Vectors, job: Job): Promise<number[]> {
    return (await this.#evaluate('loss', weights, job)).loss;
  }

  gradient(weights: Vectors, job: Job): Promise<LossAndGradient> {
    return this.#evaluate('gradient', weights, job);
  }

  async hessianVector(at: Curvatures, directions: Vectors, job: Job): Promise<Float64Array[]> {
    await this.#moveTo(at, this.#largestMargin(directions), job);
    return this.#vectorsIn(await this.#run('hessianVector', directions, job));
  }

  async hessianDiagonal(at: Curvatures, job: Job): Promise<Float64Array[]> {
    await this.#moveTo(at, this.#largestEntry, job);
    const problems = 'perRow' in at ? at.perRow : at.weights;
    return this.#vectorsIn(await this.#run('multiplyTransposed', problems, job, 'squared'));
  }

  async solve(at: Curvatures, systems: readonly DampedSystem[], job: Job) {
    const diagonals = systems.flatMap(({ damping, preconditioner }) => [damping, preconditioner]);
    requireRange('A Newton system', largest(diagonals));
    await this.#moveTo(at, this.#largestEntry, job);
    return this.#eachGroup(systems, async (member, share) => {
      member.solve ??= await groupSolver(member.group);
      return member.solve(share, job);
    });
  }

  destroy(): void {
    this.#workspace.buffers.destroy();
  }
}
