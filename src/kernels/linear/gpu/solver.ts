/** Conjugate gradients for one group of problems, many steps to each read-back. */
import type { Command, Dispatch } from '../../../engine/commands.js';
import type { Job } from '../../../engine/job.js';
import {
  squaredNorm,
  type DampedSolution,
  type DampedSystem,
} from '../../../math/conjugate-gradients.js';
import { scaleEach, sum } from '../../../math/vector.js';
import type { Group } from './group.js';
import { CONJUGATE_GRADIENT_STEP } from './shaders.js';
import { ENTRY_COST } from './workspace.js';

export type GroupSolver = (systems: readonly DampedSystem[], job: Job) => Promise<DampedSolution[]>;

/** Steps before the first look at the residuals. Later looks come after half as many again. */
const FIRST_STEPS = 8;

function floatBits(value: number): number {
  return new Uint32Array(Float32Array.of(value).buffer)[0];
}

export async function groupSolver(group: Group): Promise<GroupSolver> {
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
    direction: group.input,
    product: group.output,
  };
  const params = { inputs: columns, segments };
  const size = { tasks: segments, cost: 6 * ENTRY_COST * segments, params };
  const product = await group.program('hessianVector');
  const updates: Dispatch[] = [];
  for (const shader of CONJUGATE_GRADIENT_STEP) {
    updates.push(await workspace.dispatch(shader, buffers, size));
  }

  /** Uploads the systems, each scaled to a right-hand side of norm 1. Returns their norms. */
  async function start(systems: readonly DampedSystem[]): Promise<number[]> {
    const dampings = systems.map((system) => system.damping);
    const preconditioners = systems.map((system) => system.preconditioner);
    const norms = systems.map(({ rhs }, b) => Math.sqrt(squaredNorm(rhs, preconditioners[b])));
    const residuals = systems.map(({ rhs }, b) => rhs.map((value) => value / (norms[b] || 1)));
    const directions = residuals.map((vector, b) => scaleEach(vector.slice(), preconditioners[b]));
    const sums = norms.map((norm) => new Float64Array(segments).fill(Math.sign(norm), 0, 1));
    await workspace.write(buffers.damping, dampings);
    await workspace.write(buffers.preconditioner, preconditioners);
    await workspace.write(buffers.residual, residuals);
    await workspace.write(buffers.sums, sums);
    await workspace.write(buffers.direction, directions);
    return norms;
  }

  function* commands(from: number, to: number, tolerance: number): Generator<Command> {
    if (from === 0) {
      yield { clear: buffers.solution };
    }
    const doneBelow = floatBits(tolerance ** 2);
    for (let taken = from; taken < to; taken++) {
      yield* product;
      yield* updates.map((update) => ({ ...update, step: { parity: taken % 2, doneBelow } }));
    }
  }

  return async (systems, job) => {
    // All systems step together, so all get the tightest tolerance and the most steps.
    const tolerance = systems.reduce((least, system) => Math.min(least, system.tolerance), 1);
    const maxSteps = systems.reduce((most, system) => Math.max(most, system.maxSteps), 1);
    const norms = await start(systems);
    let steps = 0;
    let residuals: number[];
    do {
      const end = Math.min(maxSteps, steps + Math.max(FIRST_STEPS, steps >> 1));
      await workspace.execute(commands(steps, end, tolerance), job);
      steps = end;
      const first = (steps % 2) * segments;
      const sums = await workspace.read(buffers.sums, norms.length, first + segments);
      residuals = sums.map((parts) => Math.sqrt(sum(parts.subarray(first))));
    } while (steps < maxSteps && residuals.some((residual) => residual > 1.001 * tolerance));
    const scaled = await workspace.read(buffers.solution, norms.length, columns);
    return scaled.map((vector, b) => ({
      solution: vector.map((value) => value * norms[b]),
      residual: residuals[b],
      steps,
    }));
  };
}
