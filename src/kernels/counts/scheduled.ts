/** Conway-Maxwell-Poisson kernels under the scheduler. They have no state, so after a failure a call starts again. */
import { stateIn } from '../../core/state.js';
import { EngineError, VerificationError } from '../../core/errors.js';
import { Placement } from '../../engine/placement.js';
import type { RunLog } from '../../engine/run.js';
import type { Session } from '../../engine/session.js';
import { CpuCounts } from './cpu.js';
import { COUNT_MASK, MAX_TRIALS, type CountBatch, type CountKernel } from './kernel.js';

/** Nanoseconds of one core. Packing a distribution for the device is the host's work, as on the CPU. */
const CPU_NANOSECONDS = { draw: 70, envelope: 100, term: 8 };
const SHADER_NANOSECONDS = { draw: 90, term: 12 };
/** A call on the device makes its buffers anew, which takes about as long as this many dispatches. */
const CALL_IN_DISPATCHES = 25;
const EVERY_CALL = { threads: Infinity, dispatches: CALL_IN_DISPATCHES, waits: 1 };
/** A sum has about this many terms for each sd, and at most this many on the device. */
const TERMS = { perSd: 18, most: 200 };

/**
 * Rounding decides about one trial in 10⁵, and where an sd is above `wide` it may also move a draw by 1.
 * Moments may be off by `moments`: log Z absolutely, the mean in sds, and the variance relatively.
 */
const TOLERANCES = { spare: 2, share: 3e-4, wide: 10, moments: 1e-4 };
const MOMENT_NAMES = ['log normaliser', 'mean', 'variance'];

function roughSd(logRate: number, nu: number): number {
  return nu === 0 ? -1 / logRate : Math.sqrt((Math.exp(logRate / nu) + 1) / nu);
}

function verified(gpu: CountKernel, cpu: CountKernel): CountKernel {
  return {
    async draw(request) {
      const { logRates, nus, draws } = request;
      const [actual, expected] = [await gpu.draw(request), await cpu.draw(request)];
      let left = TOLERANCES.spare + TOLERANCES.share * actual.length;
      actual.forEach((word, at) => {
        const [k, gap] = [Math.floor(at / draws), Math.abs(word - expected[at])];
        const isNear = gap === 0 || (gap === 1 && roughSd(logRates[k], nus[k]) > TOLERANCES.wide);
        if (!isNear && --left < 0) {
          const detail = `${word & COUNT_MASK} against ${expected[at] & COUNT_MASK}, like too many before it`;
          const element = `draw ${at % draws} of distribution ${k}`;
          throw new VerificationError('count-draws', element, detail);
        }
      });
      return actual;
    },
    async moments(batch) {
      const [actual, expected] = [await gpu.moments(batch), await cpu.moments(batch)];
      actual.forEach((moment, at) => {
        const variance = expected[at - (at % 3) + 2] + 1e-30;
        const scale = [1, Math.sqrt(variance) + 1e-9 * Math.abs(moment), variance][at % 3];
        if (!(Math.abs(moment - expected[at]) <= TOLERANCES.moments * scale)) {
          const element = `${MOMENT_NAMES[at % 3]} of distribution ${Math.floor(at / 3)}`;
          const detail = `${moment} against ${expected[at]}`;
          throw new VerificationError('count-moments', element, detail);
        }
      });
      return actual;
    },
  };
}

export class ScheduledCounts {
  readonly #log: RunLog;
  readonly #seed: number;
  readonly #placement: Placement<CountKernel>;
  readonly #next = { index: 0 };
  readonly state = stateIn(this.#next);

  constructor(session: Session, seed = 0) {
    this.#log = session.log;
    this.#seed = seed;
    this.#placement = new Placement<CountKernel>(session.engine, {
      onCpu: () => new CpuCounts(session.job, session.engine.threads),
      onGpu: async (gpu) => (await import('./gpu.js')).gpuCounts(gpu, session.job),
      verified,
      isSeedSensitive: true,
    });
  }

  /** Words as [distribution][draw], each with its count and its trials. */
  async draw(batch: CountBatch, draws: number): Promise<Uint32Array> {
    const { length } = batch.nus;
    const request = { ...batch, draws, seed: this.#seed, index: this.#next.index++ };
    const workload = {
      kind: 'count-draws',
      cpuSeconds: 1e-9 * length * (CPU_NANOSECONDS.envelope + draws * CPU_NANOSECONDS.draw),
      shaderSeconds: 1e-9 * length * draws * SHADER_NANOSECONDS.draw,
      ...EVERY_CALL,
    };
    const words = await this.#placement.run(this.#log, workload, (kernel) => kernel.draw(request));
    if (words.includes(0)) {
      throw new EngineError('device-error', `A count was rejected ${MAX_TRIALS} times in a row.`);
    }
    return words;
  }

  /** log Z, the mean and the variance of one distribution after another. */
  moments(batch: CountBatch): Promise<Float64Array> {
    const terms = batch.nus.map((nu, k) => TERMS.perSd * roughSd(batch.logRates[k], nu));
    const seconds = (each: number, most: number) =>
      1e-9 * each * terms.reduce((total, count) => total + Math.min(count, most), 0);
    const workload = {
      kind: 'count-moments',
      cpuSeconds: seconds(CPU_NANOSECONDS.term, Infinity),
      shaderSeconds: seconds(SHADER_NANOSECONDS.term, TERMS.most),
      ...EVERY_CALL,
    };
    return this.#placement.run(this.#log, workload, (kernel) => kernel.moments(batch));
  }

  destroy(): void {
    this.#placement.destroy();
  }
}
