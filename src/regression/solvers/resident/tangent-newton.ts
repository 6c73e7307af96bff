/**
 * The steps of newton.ts for SCAD, which is not convex. Each is taken on the penalty's tangent, a lasso with
 * factors of its own, and the certificate is the largest violation of the optimality conditions.
 */
import type { ResidentSet } from '../../../kernels/lasso/resident-set.js';
import type { Pausing } from '../../../math/pauses.js';
import { StallWatch } from '../../../optimise/stall.js';
import { penaltyValue } from '../../penalties/penalty.js';
import type { Scad } from '../../penalties/scad.js';
import type { Problem } from '../../problem.js';
import { iterationsLost } from '../hessian-source.js';
import { forcingAt, PATIENCE } from '../proximal-newton.js';
import type { Goal } from '../solver.js';
import { ResidentNewton } from './newton.js';

export class TangentNewton extends ResidentNewton {
  readonly #set: ResidentSet;
  readonly #whole: Scad;
  #selected: { places: Uint32Array; penalty: Scad } | undefined;

  constructor(set: ResidentSet, problem: Problem, penalty: Scad, onIteration?: () => void) {
    super(set, problem, onIteration);
    this.#set = set;
    this.#whole = penalty;
  }

  /** On the working set. */
  get #penalty(): Scad {
    const { places } = this.#set;
    if (this.#selected?.places !== places) {
      this.#selected = { places, penalty: this.#whole.select(places) };
    }
    return this.#selected.penalty;
  }

  /** The way taken decides the optimum, so each λ sets out from the last one's. */
  override predict(lambda: number): Pausing {
    return super.predict(lambda, 0);
  }

  override penaltyAt(lambda: number): number {
    return penaltyValue(this.#penalty, this.#set.readWeights(), lambda);
  }

  override leeway(): number {
    return 1;
  }

  /** The violation, if there is none outside the working set. */
  override *gap(lambda: number, _: number, worst = 1): Pausing<number> {
    yield* this.updateGradient();
    return worst > 1 ? Infinity : this.#set.calls.largestViolation(lambda);
  }

  override *refine(lambda: number, { tolerance, maxIterations }: Goal): Pausing<boolean> {
    const set = this.#set;
    const { calls } = set;
    const watch = new StallWatch(PATIENCE);
    for (;;) {
      yield* this.updateGradient();
      const weights = set.readWeights();
      set.writeL1(this.#penalty.tangent(weights, lambda).l1);
      const violation = calls.largestViolation(lambda);
      if (violation <= tolerance || this.iterations >= maxIterations) {
        this.useSlopesAsDuals();
        return true;
      }
      const value = this.loss + penaltyValue(this.#penalty, weights, lambda);
      if (watch.hasStalled({ value, residual: violation })) {
        return false;
      }
      const enough = Math.max(tolerance / 2, forcingAt(violation, lambda) * violation);
      const solved = yield* this.step(lambda, { violation, tolerance: tolerance / 2, enough });
      if (solved === undefined && !this.model.sharpen()) {
        return false;
      }
      if (!solved) {
        this.model.lose(Infinity);
      } else if (set.problem.loss !== 'squares') {
        this.model.lose(iterationsLost(this.forecastDuals(solved) / calls.lastGain() || 0));
      }
    }
  }
}
