/**
 * Finds the groups outside a working set that a dual point says should enter, with few products.
 *
 * It keeps each group's entry λ at a reference point θ₀, from one batched product with the whole
 * matrix. Any θ is s·θ₀ + e, so |xᵀθ| ≤ |s·xᵀθ₀| + ‖x‖·‖e‖. Only groups that this bound cannot clear
 * are worked out, in f64. The kernel's own rounding is one more term of the same bound.
 */
import type { SharedKernel } from '../../kernels/linear/batcher.js';
import { dot, norm } from '../../math/vector.js';
import { countGroups } from '../penalties/penalty.js';
import { ProblemKernel } from '../problem-kernel.js';
import type { Problem } from '../problem.js';

/** A new reference is due when the groups worked out since the last have cost this part of one. */
const REFRESH_SHARE = 0.5;

export interface Candidate {
  readonly group: number;
  readonly entry: number;
}

function distance(a: Float64Array, scale: number, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) {
    total += (a[i] - scale * b[i]) ** 2;
  }
  return Math.sqrt(total);
}

export class Screen {
  readonly #problem: Problem;
  readonly #kernel: ProblemKernel;
  /** For each group: its entry λ at the reference, at the last dual point, and for a unit of ‖e‖. */
  readonly #atReference: Float64Array;
  readonly #estimates: Float64Array;
  readonly #reach: Float64Array;
  readonly #budget: number;
  #correlations: Float64Array;
  #reference: Float64Array | undefined;
  #spent = 0;

  constructor(kernel: SharedKernel, problem: Problem) {
    const { matrix, columns, penalty } = problem;
    this.#problem = problem;
    this.#kernel = new ProblemKernel(kernel, problem);
    this.#correlations = problem.columnNorms();
    this.#reach = this.#entries(new Float64Array(countGroups(penalty)));
    this.#atReference = new Float64Array(this.#reach.length);
    this.#estimates = new Float64Array(this.#reach.length);
    this.#budget = REFRESH_SHARE * matrix.x.entriesIn(columns);
  }

  get isExact(): boolean {
    return this.#kernel.relativeError === 0;
  }

  #entries(result: Float64Array): Float64Array {
    const { penalty } = this.#problem;
    for (let group = 0; group < result.length; group++) {
      result[group] = penalty.isFree(group) ? 0 : penalty.entryLambda(group, this.#correlations);
    }
    return result;
  }

  /** The groups outside `working` that the bound does not clear. */
  #suspects(duals: Float64Array, reference: Float64Array, lambda: number, working: Uint32Array) {
    const size = norm(reference);
    const signed = size > 0 ? dot(duals, reference) / size ** 2 : 0;
    const scale = duals === reference ? 1 : Math.abs(signed);
    const moved = duals === reference ? 0 : distance(duals, signed, reference);
    const radius = moved + this.#kernel.relativeError * scale * size;
    const [atReference, estimates, reach] = [this.#atReference, this.#estimates, this.#reach];
    const suspects = [];
    for (let group = 0, next = 0; group < reach.length; group++) {
      estimates[group] = scale * atReference[group];
      if (next < working.length && working[next] === group) {
        next++;
      } else if (!(estimates[group] + radius * reach[group] <= lambda)) {
        suspects.push(group);
      }
    }
    return suspects;
  }

  #cost(groups: number[]): number {
    const { matrix, columns, penalty } = this.#problem;
    const { starts } = penalty;
    return groups.reduce((total, group) => {
      const size = starts[group + 1] - starts[group];
      return total + size * matrix.x.entriesInColumn(columns[starts[group]]);
    }, 0);
  }

  /** Every group outside `working` whose entry λ at `duals` is above `lambda`. */
  async violators(duals: Float64Array, lambda: number, working: Uint32Array): Promise<Candidate[]> {
    let suspects = this.#reference && this.#suspects(duals, this.#reference, lambda, working);
    this.#spent += suspects ? this.#cost(suspects) : 0;
    if (!suspects || this.#spent > this.#budget) {
      this.#correlations = await this.#kernel.multiplyTransposed(duals);
      this.#entries(this.#atReference);
      this.#reference = duals;
      this.#spent = 0;
      suspects = this.#suspects(duals, duals, lambda, working);
    }
    const problem = this.#problem;
    const { penalty } = problem;
    if (duals !== this.#reference || !this.isExact) {
      for (const group of suspects) {
        for (let j = penalty.starts[group]; j < penalty.starts[group + 1]; j++) {
          this.#correlations[j] = problem.dotColumn(j, duals);
        }
        this.#estimates[group] = penalty.entryLambda(group, this.#correlations);
      }
    }
    return suspects
      .filter((group) => this.#estimates[group] > lambda)
      .map((group) => ({ group, entry: this.#estimates[group] }));
  }

  /** The groups outside `working` whose entry λ seemed above `lambda` at the last look. */
  likely(lambda: number, working: Uint32Array): Candidate[] {
    const estimates = this.#estimates;
    const candidates = [];
    for (let group = 0, next = 0; group < estimates.length; group++) {
      if (next < working.length && working[next] === group) {
        next++;
      } else if (estimates[group] > lambda) {
        candidates.push({ group, entry: estimates[group] });
      }
    }
    return candidates;
  }
}
