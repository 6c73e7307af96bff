/** Conjugate gradients for one group of problems, many steps to each read-back. */
import type { Command, Dispatch } from '../../../engine/commands.js';
import type { Job } from '../../../engine/job.js';
import {
  squaredNorm,
  type DampedSolution,
  type DampedSystem,
} from '../../../math/conjugate-gradients.js';
import { sum } from '../../../math/vector.js';
import type { Group } from './group.js';
import { CONJUGATE_GRADIENT_STEP } from './shaders.js';
import { ENTRY_COST } from './workspace.js';

type Buffers = Readonly<
  Record<'damping' | 'preconditioner' | 'solution' | 'residual' | 'sums', GPUBuffer>
>;

/** Steps before the first look at the residuals. Later looks come after half as many again. */
const FIRST_STEPS = 8;

function floatBits(value: number): number {
  return new Uint32Array(Float32Array.of(value).buffer)[0];
}

export class GroupSolver {
  readonly #group: Group;
  readonly #buffers: Buffers;
  readonly #segments: number;
  readonly #step: readonly Dispatch[];

  private constructor(group: Group, buffers: Buffers, segments: number, step: Dispatch[]) {
    this.#group = group;
    this.#buffers = buffers;
    this.#segments = segments;
    this.#step = step;
  }

  static async create(group: Group): Promise<GroupSolver> {
    const { workspace } = group;
    const { columns } = workspace;
    // Each invocation walks its own segment and adds up all segments, so √n of them balances both.
    const segments = Math.ceil(Math.sqrt(columns));
    const buffers = {
      damping: await workspace.vectors('damping', columns),
      preconditioner: await workspace.vectors('preconditioners', columns),
      solution: await workspace.vectors('solutions', columns),
      residual: await workspace.vectors('residuals', columns),
      sums: await workspace.vectors('inner products', 3 * segments),
    };
    const bound = { ...buffers, direction: group.input, product: group.output };
    const params = { inputs: columns, segments };
    const size = { tasks: segments, cost: 6 * ENTRY_COST * segments, params };
    const step = [];
    for (const shader of CONJUGATE_GRADIENT_STEP) {
      step.push(await workspace.dispatch(shader, bound, size));
    }
    return new GroupSolver(group, buffers, segments, step);
  }

  /** Uploads the systems, each scaled to a right-hand side of norm 1. Returns their norms. */
  async #start(systems: readonly DampedSystem[]): Promise<number[]> {
    const { workspace, input } = this.#group;
    const preconditioners = systems.map((system) => system.preconditioner);
    const norms = systems.map(({ rhs }, b) => Math.sqrt(squaredNorm(rhs, preconditioners[b])));
    const residuals = systems.map(({ rhs }, b) => rhs.map((value) => value / (norms[b] || 1)));
    const directions = residuals.map((vector, b) =>
      vector.map((r, i) => r * preconditioners[b][i]),
    );
    const sums = norms.map((norm) => new Float64Array(this.#segments).fill(Math.sign(norm), 0, 1));
    await workspace.write(
      this.#buffers.damping,
      systems.map((system) => system.damping),
    );
    await workspace.write(this.#buffers.preconditioner, preconditioners);
    await workspace.write(this.#buffers.residual, residuals);
    await workspace.write(this.#buffers.sums, sums);
    await workspace.write(input, directions);
    return norms;
  }

  *#steps(product: readonly Command[], from: number, to: number, tolerance: number) {
    if (from === 0) {
      yield { clear: this.#buffers.solution };
    }
    const doneBelow = floatBits(tolerance ** 2);
    for (let taken = from; taken < to; taken++) {
      yield* product;
      for (const dispatch of this.#step) {
        yield { ...dispatch, step: { parity: taken % 2, doneBelow } };
      }
    }
  }

  /** All systems step together, so all get the tightest tolerance and the most steps. */
  async solve(systems: readonly DampedSystem[], job: Job): Promise<DampedSolution[]> {
    const tolerance = systems.reduce((least, system) => Math.min(least, system.tolerance), 1);
    const maxSteps = systems.reduce((most, system) => Math.max(most, system.maxSteps), 1);
    const { workspace } = this.#group;
    const segments = this.#segments;
    const norms = await this.#start(systems);
    const product = await this.#group.program('hessianVector');
    let steps = 0;
    let residuals: number[];
    do {
      const end = Math.min(maxSteps, steps + Math.max(FIRST_STEPS, steps >> 1));
      await workspace.execute(this.#steps(product, steps, end, tolerance), job);
      steps = end;
      const first = (steps % 2) * segments;
      const sums = await workspace.read(this.#buffers.sums, norms.length, first + segments);
      residuals = sums.map((parts) => Math.sqrt(sum(parts.subarray(first))));
    } while (steps < maxSteps && residuals.some((residual) => residual > 1.001 * tolerance));
    const scaled = await workspace.read(this.#buffers.solution, norms.length, workspace.columns);
    return scaled.map((vector, b) => ({
      solution: vector.map((value) => value * norms[b]),
      residual: residuals[b],
      steps,
    }));
  }
}
