/** The solver of glasso.ts in assembly/glasso/. It takes the same steps, apart from rounding. */
import code from '../../../../../assembly/glasso.wasm';
import { copyGradually, copyInto, STEP_COST, type Pausing } from '../../../../math/pauses.js';
import { WasmModule, type WasmInstance } from '../../../../math/wasm.js';
import { PADDING, SQUARES, VECTORS } from './constants.js';
import type { PrecisionFit, PrecisionGoal, PrecisionProblem } from './problem.js';

const NAMES = [
  'useProblem',
  'useRoom',
  'beginSolve',
  'continueSolve',
  'totalLoss',
  'totalObjective',
  'totalGap',
  'edgeCount',
] as const;
const MODULE = new WasmModule(code, NAMES);

type Instance = WasmInstance<(typeof NAMES)[number]>;

export class SimdSolver {
  readonly #instance: Instance;
  /** The precision matrix and then the shift, in the module's memory. */
  readonly #squares: Float64Array;
  /** The fit that they are of. */
  #held: PrecisionFit | undefined;

  /** Undefined if there is no WebAssembly, or no room in it. */
  static *of(problem: PrecisionProblem): Pausing<SimdSolver | undefined> {
    const { size, matrix, units, penalizeDiagonal } = problem;
    const side = size + PADDING;
    const lengths = [size ** 2, size, 2 * size ** 2, SQUARES * side ** 2, VECTORS * side];
    const instance = MODULE.acquire();
    const addresses = instance?.allocate(...lengths.map((length) => 8 * length));
    if (!instance || !addresses) {
      return undefined;
    }
    const { calls, buffer } = instance;
    const viewOf = (k: number) => new Float64Array(buffer, addresses[k], lengths[k]);
    const [matrixAt, unitsAt, fitAt, squaresAt, vectorsAt] = addresses;
    yield* copyInto(viewOf(0), [matrix]);
    viewOf(1).set(units);
    const shiftAt = fitAt + matrix.byteLength;
    calls.useProblem(size, matrixAt, unitsAt, Number(penalizeDiagonal), fitAt, shiftAt);
    calls.useRoom(squaresAt, vectorsAt);
    return new SimdSolver(instance, viewOf(2));
  }

  private constructor(instance: Instance, squares: Float64Array) {
    this.#instance = instance;
    this.#squares = squares;
  }

  *solve(from: PrecisionFit, lambda: number, goal: PrecisionGoal): Pausing<PrecisionFit> {
    const { calls } = this.#instance;
    if (from !== this.#held) {
      yield* copyInto(this.#squares, [from.precision, from.shift]);
    }
    this.#held = undefined;
    calls.beginSolve(from.lambda, lambda, goal.tolerance, goal.maxIterations, Number(goal.isRough));
    do {
      yield;
    } while (!calls.continueSolve(STEP_COST));
    const squares = yield* copyGradually(this.#squares);
    return (this.#held = {
      lambda,
      precision: squares.subarray(0, squares.length / 2),
      shift: squares.subarray(squares.length / 2),
      edgeCount: calls.edgeCount(),
      loss: calls.totalLoss(),
      objective: calls.totalObjective(),
      gap: calls.totalGap(),
    });
  }

  release(): void {
    MODULE.release(this.#instance);
  }
}
