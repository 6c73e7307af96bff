/**
 * Finds the groups outside a working set that a dual point says should enter, with few products.
 *
 * It keeps each group's entry λ at a reference point θ₀, from one batched product with the whole
 * matrix. Any θ is s·θ₀ + e, so |xᵀθ| ≤ |s·xᵀθ₀| + ‖x‖·‖e‖. Only groups that this bound cannot clear
 * are worked out, in f64. The kernel's own rounding is one more term of the same bound.
 */
import type { Job } from '../../engine/job.js';
import type { SharedKernel } from '../../kernels/linear/batcher.js';
import { COST, fillGradually, filterGradually, mapGradually } from '../../math/pauses.js';
import { countUpTo, dot } from '../../math/vector.js';
import { countGroups } from '../penalties/penalty.js';
import { ProblemKernel } from '../problem-kernel.js';
import type { Problem } from '../problem.js';

/** A new reference is due when the groups worked out since the last have cost this part of one. */
const REFRESH_SHARE = 0.5;

/** A bound on the rounding of a difference of long sums, relative to either. */
const CANCELLATION = 1e-11;

export interface Candidate {
  readonly group: number;
  readonly entry: number;
}

/** The s that makes s·reference nearest to `duals`, and how near. `squares` is the reference's squared norm. */
function project(duals: Float64Array, reference: Float64Array, squares: number) {
  const product = dot(duals, reference);
  const signed = squares > 0 ? product / squares : 0;
  const size = dot(duals, duals);
  const distance = Math.sqrt(Math.max(0, size - signed * product) + CANCELLATION * size);
  return { signed, distance };
}

/** The groups outside `working` with scale·entry + radius·reach above `lambda`. */
function groupsAbove(
  entries: Float64Array,
  scale: number,
  reach: Float64Array,
  radius: number,
  lambda: number,
  working: Uint32Array,
): number[] {
  const groups = [];
  for (let group = 0, next = 0; group < entries.length; group++) {
    if (!(scale * entries[group] + radius * reach[group] <= lambda)) {
      while (next < working.length && working[next] < group) {
        next++;
      }
      if (next === working.length || working[next] !== group) {
        groups.push(group);
      }
    }
  }
  return groups;
}

export class Screen {
  readonly #problem: Problem;
  readonly #job: Job;
  readonly #kernel: ProblemKernel;
  /** For each group: its entry λ at the reference, and for a unit of ‖e‖. */
  readonly #atReference: Float64Array;
  readonly #reach: Float64Array;
  readonly #budget: number;
  #correlations: Float64Array;
  #reference: Float64Array | undefined;
  #squares = 0;
  #spent = 0;
  /** At the last dual point: the scale of the reference, and the groups that were worked out. */
  #scale = 0;
  #known: Candidate[] = [];

  constructor(kernel: SharedKernel, problem: Problem, job: Job) {
    const { matrix, columns, penalty } = problem;
    this.#problem = problem;
    this.#job = job;
    this.#kernel = new ProblemKernel(kernel, problem);
    this.#correlations = problem.columnNorms();
    this.#reach = new Float64Array(countGroups(penalty));
    this.#atReference = new Float64Array(this.#reach.length);
    this.#budget = REFRESH_SHARE * matrix.x.entriesIn(columns);
  }

  get isExact(): boolean {
    return this.#kernel.relativeError === 0;
  }

  #entries(result: Float64Array): Promise<Float64Array> {
    const { penalty } = this.#problem;
    const entryOf = (group: number) =>
      penalty.isFree(group) ? 0 : penalty.entryLambda(group, this.#correlations);
    return this.#job.drive(fillGradually(result, entryOf, 4 * COST.call));
  }

  /** The groups outside `working` that the bound does not clear. */
  #suspects(duals: Float64Array, reference: Float64Array, lambda: number, working: Uint32Array) {
    const { signed, distance } =
      duals === reference ? { signed: 1, distance: 0 } : project(duals, reference, this.#squares);
    const scale = (this.#scale = Math.abs(signed));
    const radius = distance + this.#kernel.relativeError * scale * Math.sqrt(this.#squares);
    return groupsAbove(this.#atReference, scale, this.#reach, radius, lambda, working);
  }

  #cost(groups: number[]): number {
    const { matrix, columns, penalty } = this.#problem;
    const { starts } = penalty;
    let total = 0;
    for (const group of groups) {
      total +=
        (starts[group + 1] - starts[group]) * matrix.x.entriesInColumn(columns[starts[group]]);
    }
    return total;
  }

  /** Every group outside `working` whose entry λ at `duals` is above `lambda`. */
  async violators(duals: Float64Array, lambda: number, working: Uint32Array): Promise<Candidate[]> {
    if (!this.#reference) {
      // Until the first product, the correlations are the columns' norms.
      await this.#entries(this.#reach);
    }
    let suspects = this.#reference && this.#suspects(duals, this.#reference, lambda, working);
    if (this.#job.needsBreath) {
      await this.#job.checkpoint();
    }
    this.#spent += suspects ? this.#cost(suspects) : 0;
    if (!suspects || this.#spent > this.#budget) {
      this.#correlations = await this.#kernel.multiplyTransposed(duals);
      await this.#entries(this.#atReference);
      this.#reference = duals;
      this.#squares = dot(duals, duals);
      this.#spent = 0;
      suspects = this.#suspects(duals, duals, lambda, working);
    }
    const problem = this.#problem;
    const { penalty } = problem;
    const isFresh = duals === this.#reference && this.isExact;
    const cost = isFresh
      ? COST.lookup
      : (problem.matrix.x.columnCost * problem.size) / countGroups(penalty);
    this.#known = await this.#job.drive(
      mapGradually(suspects, cost, (group) => {
        for (let j = penalty.starts[group]; j < penalty.starts[group + 1] && !isFresh; j++) {
          this.#correlations[j] = problem.dotColumn(j, duals);
        }
        return { group, entry: penalty.entryLambda(group, this.#correlations) };
      }),
    );
    return this.#job.drive(filterGradually(this.#known, COST.call, ({ entry }) => entry > lambda));
  }

  /** The groups outside `working` whose entry λ seemed above `lambda` at the last look. */
  likely(lambda: number, working: Uint32Array): Candidate[] {
    const [entries, scale, known] = [this.#atReference, this.#scale, this.#known];
    let next = 0;
    const guessed = groupsAbove(entries, scale, this.#reach, 0, lambda, working).filter((group) => {
      while (next < known.length && known[next].group < group) {
        next++;
      }
      return known.at(next)?.group !== group;
    });
    return [
      ...known.filter(
        ({ group, entry }) => entry > lambda && working[countUpTo(working, group) - 1] !== group,
      ),
      ...guessed.map((group) => ({ group, entry: scale * entries[group] })),
    ];
  }
}
