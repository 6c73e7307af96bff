/** Chains of graphs under the scheduler. */
import { stateIn, together, type Resumable } from '../../core/state.js';
import { Replayed } from '../../engine/replayed.js';
import type { RunLog } from '../../engine/run.js';
import type { Session } from '../../engine/session.js';
import type { Workload } from '../../engine/workload.js';
import { requireEqual } from '../compare.js';
import { cpuErgm } from './cpu.js';
import { sizesOf } from './kernel.js';
import type { ErgmKernel, ErgmSpec, ErgmStep, GraphState } from './kernel.js';

const NAME = 'random-graph';
/** Nanoseconds of one core for each proposal, and for each word in a row of the graph. */
const CPU_NANOSECONDS = { proposal: 150, word: 1 };
const SHADER_NANOSECONDS = { proposal: 1400, word: 130 };
/** A chain is one invocation, so fewer than these leave a device idle and take no less time. */
const BUSY_CHAINS = 128;
const PROPOSALS_PER_DISPATCH = 50;
/** The kernels count proposals in an i32. */
const MAX_PROPOSALS = 2 ** 30;

function verified(gpu: ErgmKernel, cpu: ErgmKernel): ErgmKernel {
  return {
    async step(step) {
      const [actual, expected] = [await gpu.step(step), await cpu.step(step)];
      const [first, second] = [await gpu.read(), await cpu.read()];
      requireEqual(NAME, `graph of step ${step.index}`, first.graphs, second.graphs);
      return requireEqual(NAME, `tally of step ${step.index}`, actual, expected);
    },
    read: () => cpu.read(),
  };
}

export class ScheduledErgm {
  readonly #spec: ErgmSpec;
  readonly #kernel: Replayed<ErgmKernel, GraphState, ErgmStep>;
  readonly #log: RunLog;
  readonly #next = { index: 0, isRestart: false };

  constructor(session: Session, spec: ErgmSpec) {
    const { engine, job } = session;
    const { chains, start, program } = spec;
    engine.requireMemory(
      `${chains} networks of ${program.nodes} nodes`,
      3 * chains * (start.graphs.byteLength + 2 * start.tallies.byteLength),
      'Run fewer chains.',
    );
    this.#spec = spec;
    this.#log = session.log;
    this.#kernel = new Replayed(engine, start, {
      onCpu: (state) => cpuErgm(spec, state, session),
      onGpu: async (gpu, state) => (await import('./gpu.js')).gpuErgm(gpu, spec, state, job),
      verified,
      redo: (kernel, step) => kernel.step(step),
      read: (kernel) => kernel.read(),
    });
  }

  #workload(proposals: number): Workload {
    const { chains, program } = this.#spec;
    const seconds = ({ proposal, word }: typeof CPU_NANOSECONDS) =>
      1e-9 * proposals * (proposal + word * sizesOf(program).words);
    return {
      kind: [NAME, program.nodes, program.features.length, chains].join(),
      cpuSeconds: chains * seconds(CPU_NANOSECONDS),
      threads: chains,
      shaderSeconds: Math.max(chains, BUSY_CHAINS) * seconds(SHADER_NANOSECONDS),
      dispatches: 1 + proposals / PROPOSALS_PER_DISPATCH,
      waits: 1,
    };
  }

  /** The next `advance` starts from the first graph again. */
  restart(): void {
    this.#next.isRestart = true;
  }

  /** Makes `proposals` in each chain. Returns the tallies. */
  async advance(thetas: readonly Float64Array[], proposals: number): Promise<Int32Array> {
    const now = Math.min(proposals, MAX_PROPOSALS);
    const step = { ...this.#next, thetas, proposals: now };
    Object.assign(this.#next, { index: step.index + 1, isRestart: false });
    const tallies = await this.#kernel.step(this.#log, this.#workload(now), async (kernel) => ({
      step,
      result: await kernel.step(step),
    }));
    return now < proposals ? this.advance(thetas, proposals - now) : tallies;
  }

  get state(): Resumable {
    return together({ graphs: this.#kernel.state(this.#log), next: stateIn(this.#next) });
  }

  read(): Promise<GraphState> {
    return this.#kernel.look(this.#log, (kernel) => kernel.read());
  }

  destroy(): void {
    this.#kernel.destroy();
  }
}
