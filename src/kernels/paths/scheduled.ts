/** Walks along paths under the scheduler. They have no state, so after a failure they start again. */
import { InputError } from '../../core/errors.js';
import { Placement } from '../../engine/placement.js';
import type { Session } from '../../engine/session.js';
import type { Workload } from '../../engine/workload.js';
import type { PathKernel, PathSpec, Trail, Walk, WalkRequest } from './kernel.js';
import { verifiedPaths } from './verified.js';

/** Nanoseconds of one core for each fit by the CPU's solver, whose working sets spare it most columns. */
const CPU_NANOSECONDS = { fit: 2e4, dense: 0.6, sparse: 6, row: 15 };
/** The same under llvmpipe, for each iteration of each fit. */
const SHADER_NANOSECONDS = { lane: 5e3, dense: 0.7, sparse: 5, row: 30, column: 30 };
/** A fit starts near its optimum if it follows another on its walk. */
const ITERATIONS = { first: 40, following: 12 };
const DISPATCHES_PER_ITERATION = 8;
const ITERATIONS_PER_WAIT = 20;
const TYPICAL_LANES = 2000;

function workloadOf(spec: PathSpec): Workload {
  const { x, loss, steps } = spec;
  const walks = spec.walks + (spec.laterWalks ?? 0);
  const form = x.isSparse ? 'sparse' : 'dense';
  const [rows, columns] = x.shape;
  const [cpu, shader] = [CPU_NANOSECONDS, SHADER_NANOSECONDS];
  // Least squares on many rows needs only their cross-products.
  const cpuRows = loss === 'squares' && !x.isSparse ? Math.min(rows, columns) : rows;
  const perFit = cpu.fit + cpuRows * (cpu.row + (cpu[form] * x.entries) / rows);
  const perIteration =
    shader.lane + shader[form] * x.entries + shader.row * rows + shader.column * columns;
  const iterations = ITERATIONS.first + (steps - 1) * ITERATIONS.following;
  // The slowest walks go on when the others have ended.
  const inTurn = iterations * (2 + walks / TYPICAL_LANES);
  return {
    kind: ['paths', loss, form, rows, columns, steps].join(),
    threads: walks,
    cpuSeconds: 1e-9 * walks * steps * perFit,
    shaderSeconds: 1e-9 * walks * iterations * perIteration,
    dispatches: DISPATCHES_PER_ITERATION * inTurn,
    waits: inTurn / ITERATIONS_PER_WAIT,
  };
}

const ON_CPU: PathKernel = { depth: 0, walk: () => Promise.resolve(undefined) };

/** Undefined if the device has failed, and the CPU must take over. */
export type Walker = (
  walks: readonly Walk[],
  request: Omit<WalkRequest, 'job'>,
) => Promise<Trail[] | undefined>;

/**
 * Runs `work` with the kernel, if the scheduler gives it a device that can hold it. Otherwise the
 * result is undefined, and the caller makes its fits in f64. `matrixOf` may give the device a smaller
 * matrix than the spec's, and is called only if there is a device.
 */
export async function withWalker<T>(
  { engine, job, log }: Session,
  spec: PathSpec,
  work: (walk: Walker) => Promise<T | undefined>,
  matrixOf = () => Promise.resolve(spec.x),
): Promise<T | undefined> {
  if (engine.backend === 'cpu') {
    return undefined;
  }
  const workload = workloadOf(spec);
  let placed = spec;
  const placement = new Placement<PathKernel>(engine, {
    onCpu: () => ON_CPU,
    async onGpu(gpu) {
      placed = { ...spec, x: await matrixOf() };
      return (await import('./gpu/kernel.js')).gpuPaths(gpu, placed, engine.memoryLimit);
    },
    verified: (gpu) => verifiedPaths(placed, gpu),
    // The last digits of a score depend on the backend, so that must not depend on the clock.
    isSeedSensitive: true,
  });
  const walk: Walker = (walks, request) =>
    placement.run(log, workload, (kernel) => kernel.walk(walks, { ...request, job }));
  try {
    const isPlaced = await walk([], { keeps: 'none' });
    return isPlaced && (await work(walk));
  } catch (error) {
    if (error instanceof InputError && error.code === 'too-large') {
      return undefined;
    }
    throw error;
  } finally {
    placement.destroy();
  }
}
