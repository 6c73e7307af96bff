/**
 * Lets many solvers, each written for one problem, share the calls of one batched kernel. A request
 * waits until every solver that is still running has made one, and then all go together.
 */
import type { Job } from '../../engine/job.js';
import type { RunLog } from '../../engine/run.js';
import type { DampedSolution, DampedSystem } from '../../math/conjugate-gradients.js';
import { CpuLinear } from './cpu.js';
import type { Entries, LinearKernel, LinearSpec, Product } from './kernel.js';
import type { ScheduledLinear } from './scheduled.js';

export interface Products {
  readonly vectors: Float64Array[];
  /** That of the kernel which made them. */
  readonly relativeError: number;
}

export interface NewtonRequest {
  readonly curvatures: Float64Array;
  readonly system: DampedSystem;
}

/** The kernels as one solver sees them. It may have one call open at a time. */
export interface SharedKernel {
  multiply(products: readonly Product[], entries: Entries): Promise<Products>;
  multiplyTransposed(products: readonly Product[], entries: Entries): Promise<Products>;
  solve(request: NewtonRequest): Promise<DampedSolution>;
}

function solveAll(kernel: LinearKernel, requests: readonly NewtonRequest[], job: Job) {
  const perRow = requests.map(({ curvatures }) => curvatures);
  const systems = requests.map(({ system }) => system);
  return kernel.solve({ perRow }, systems, job);
}

/** The same calls, made at once and in f64. */
export function exactKernel(spec: LinearSpec, job: Job): SharedKernel {
  const kernel = new CpuLinear(spec);
  const exact = (vectors: Float64Array[]) => ({ vectors, relativeError: 0 });
  return {
    multiply: (products, entries) => kernel.multiply(products, entries, job).then(exact),
    multiplyTransposed: (products, entries) =>
      kernel.multiplyTransposed(products, entries, job).then(exact),
    solve: async (request) => (await solveAll(kernel, [request], job))[0],
  };
}

interface Waiting<Request, Result> {
  readonly request: Request;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** The requests of one kind that wait for the next call. */
class Line<Request, Result> {
  readonly #serve: (requests: Request[]) => Promise<Result[]>;
  #waiting: Waiting<Request, Result>[] = [];

  constructor(serve: (requests: Request[]) => Promise<Result[]>) {
    this.#serve = serve;
  }

  join(request: Request): Promise<Result> {
    return new Promise((resolve, reject) => this.#waiting.push({ request, resolve, reject }));
  }

  /** Empties the line now, and serves it unless there has been a `failure`. */
  async flush(failure: { error: unknown } | undefined): Promise<void> {
    const waiting = this.#waiting;
    this.#waiting = [];
    try {
      if (failure) {
        throw failure.error;
      }
      const results =
        waiting.length > 0 ? await this.#serve(waiting.map((waiter) => waiter.request)) : [];
      waiting.forEach((waiter, b) => waiter.resolve(results[b]));
    } catch (error) {
      waiting.forEach((waiter) => waiter.reject(error));
    }
  }
}

export class Batcher implements SharedKernel {
  readonly #linear: ScheduledLinear;
  readonly #log: RunLog;
  readonly #job: Job;
  readonly #productLines = new Map<string, Line<readonly Product[], Products>>();
  readonly #solveLine = new Line((requests: NewtonRequest[]) => this.#serveSolves(requests));
  /** The tasks that have neither ended nor wait in a line. */
  #busy = 0;
  #waiting = 0;
  #failure: { error: unknown } | undefined;
  /** The last solve is the best guess at the length of the next. */
  #solveSteps = 20;

  constructor(linear: ScheduledLinear, log: RunLog, job: Job) {
    this.#linear = linear;
    this.#log = log;
    this.#job = job;
  }

  /** Runs `count` tasks, `width` at a time. The first error stops them all, and is thrown. */
  async run<T>(
    count: number,
    width: number,
    task: (index: number, lane: number) => Promise<T>,
  ): Promise<T[]> {
    const results: T[] = [];
    let next = 0;
    const work = async (lane: number) => {
      try {
        while (next < count && !this.#failure) {
          const index = next++;
          results[index] = await task(index, lane);
        }
      } catch (error) {
        this.#failure ??= { error };
      }
      this.#rest();
    };
    this.#busy = width;
    await Promise.all(Array.from({ length: width }, (_, lane) => work(lane)));
    if (this.#failure) {
      throw this.#failure.error;
    }
    return results;
  }

  #rest(): void {
    if (--this.#busy === 0) {
      [this.#busy, this.#waiting] = [this.#waiting, 0];
      for (const line of [...this.#productLines.values(), this.#solveLine]) {
        void line.flush(this.#failure);
      }
    }
  }

  #wait<Request, Result>(line: Line<Request, Result>, request: Request): Promise<Result> {
    const result = line.join(request);
    this.#waiting++;
    this.#rest();
    return result;
  }

  #product(
    operation: 'multiply' | 'multiplyTransposed',
    products: readonly Product[],
    taken: Entries,
  ) {
    const serve = (requests: (readonly Product[])[]) => {
      const all = requests.flat();
      const { x } = this.#linear.spec;
      const entries = all.reduce((total, { columns }) => total + x.entriesIn(columns), 0);
      return this.#linear.run(this.#log, { products: 1, entries }, async (kernel) => {
        const { relativeError } = kernel;
        const results = await kernel[operation](all, taken, this.#job);
        return requests.map(({ length }) => ({
          vectors: results.splice(0, length),
          relativeError,
        }));
      });
    };
    const key = `${operation} ${taken}`;
    const line = this.#productLines.get(key) ?? new Line(serve);
    this.#productLines.set(key, line);
    return this.#wait(line, products);
  }

  async #serveSolves(requests: NewtonRequest[]): Promise<DampedSolution[]> {
    const work = { products: 2 * this.#solveSteps };
    const solve = (kernel: LinearKernel) => solveAll(kernel, requests, this.#job);
    const solutions = await this.#linear.run(this.#log, work, solve);
    this.#solveSteps = solutions[0].steps;
    return solutions;
  }

  multiply(products: readonly Product[], entries: Entries): Promise<Products> {
    return this.#product('multiply', products, entries);
  }

  multiplyTransposed(products: readonly Product[], entries: Entries): Promise<Products> {
    return this.#product('multiplyTransposed', products, entries);
  }

  solve(request: NewtonRequest): Promise<DampedSolution> {
    return this.#wait(this.#solveLine, request);
  }
}
