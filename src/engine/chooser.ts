/**
 * Which backend should hold one object under `auto`. It moves the object when the other backend would
 * save more than the move costs, and it gives that backend a trial when its speed is in doubt and the
 * trial is a small part of the job. It is told every time, and never reads a clock.
 */
import type { AdapterClass } from './adapters.js';
import type { Side, Timings } from './timings.js';
import { guessCpuSeconds, guessDeviceSeconds, type Workload } from './workload.js';

/** What is known of the two backends at the moment. */
export interface Conditions {
  readonly threads: number;
  /** Until the device is open, this is what the host expects. */
  readonly adapter: AdapterClass;
  readonly isOpen: boolean;
  /** How long the device takes to report that it has done nothing. */
  readonly latencySeconds: number;
}

/** How a call can be moved while it runs: it goes on where it was, it starts again, or not at all. */
export type Mobility = 'continues' | 'restarts' | 'fixed';

/** Loading the drivers and opening a device. */
const OPEN_SECONDS = 0.12;
/** Building a kernel and moving its state there, until that has been timed. */
const MOVE_SECONDS = 0.03;
/** What the CPU loses to compiling its code and starting its threads. */
const WARMING_SECONDS = 0.1;
/** Backends that are closer than this count as equal. A guess must beat a timing by more. */
const MARGIN = { alike: 1.07, guessed: 1.3 };
const TRIAL = {
  seconds: 0.35,
  /** By this factor a speed may be wrong, and this share of the job may go to finding out. */
  guessed: { doubt: 3, share: 0.06 },
  measured: { doubt: 1.5, share: 0.02 },
};

function otherThan(side: Side): Side {
  return side === 'cpu' ? 'webgpu' : 'cpu';
}

export class Chooser {
  /** Without timings it goes by the guesses alone, and so chooses alike in every run. */
  readonly #timings: Timings | undefined;
  #moveSeconds = MOVE_SECONDS;
  /** Seconds that the other backend would have saved lately. Many small calls add up to a move. */
  #regret = 0;
  #secondsSinceMove = 0;
  #moves = 0;

  constructor(timings: Timings | undefined) {
    this.#timings = timings;
  }

  #guess(side: Side, workload: Workload, { threads, adapter }: Conditions): number {
    return side === 'cpu'
      ? guessCpuSeconds(workload, threads)
      : guessDeviceSeconds(workload, adapter);
  }

  /** The seconds that one call should take. */
  predict(side: Side, workload: Workload, conditions: Conditions): number {
    const rates = this.#timings?.of(workload.kind);
    const latency = side === 'webgpu' ? workload.waits * conditions.latencySeconds : 0;
    return (rates?.[side].ratio ?? 1) * this.#guess(side, workload, conditions) + latency;
  }

  #costOfMoving(to: Side, workload: Workload, conditions: Conditions): number {
    if (to === 'cpu') {
      // The device must end its work, and then hand over its state.
      const warming = this.#timings?.of(workload.kind).cpu.hasRun === false ? WARMING_SECONDS : 0;
      return this.#moveSeconds + 2 * conditions.latencySeconds + warming;
    }
    const isCompiled = this.#timings?.of(workload.kind).webgpu.hasRun === true;
    const compiling = isCompiled ? 0 : (this.#timings?.compileSeconds ?? MOVE_SECONDS);
    return this.#moveSeconds + compiling + (conditions.isOpen ? 0 : OPEN_SECONDS);
  }

  /**
   * Where to do `workload`, given where the object is. `done` is the share of it that is done
   * already, when a running call asks.
   */
  choose(
    side: Side,
    workload: Workload,
    conditions: Conditions,
    mobility: Mobility = 'fixed',
    done = 0,
  ): Side {
    const other = otherThan(side);
    const rates = this.#timings?.of(workload.kind);
    const calls = workload.calls ?? 1;
    const [here, there] = [side, other].map((each) => this.predict(each, workload, conditions));
    const aheadHere = here * (calls - done);
    const aheadThere = there * (mobility === 'restarts' ? calls : calls - done);
    const moving = this.#costOfMoving(other, workload, conditions);
    // A backend that was moved to keeps the work until its speed is known, unless it cannot give it back.
    const isCommitting = mobility === 'fixed' && here > there + moving;
    if (rates && this.#moves > 0 && !rates[side].isSettled && !isCommitting) {
      return side;
    }
    const isGuessed = rates?.[side].isMeasured === true && !rates[other].isMeasured;
    const margin = isGuessed ? MARGIN.guessed : MARGIN.alike;
    const saving = this.#regret + aheadHere - (isGuessed ? margin : 1) * aheadThere;
    if (here > margin * there && saving > moving) {
      return other;
    }
    if (!rates?.[side].isSettled) {
      return side;
    }
    const { isMeasured } = rates[other];
    const { doubt, share } = isMeasured ? TRIAL.measured : TRIAL.guessed;
    const trial = Math.max(TRIAL.seconds, mobility === 'fixed' ? 2 * there : 0);
    const lost =
      mobility === 'restarts' ? here * done + trial : trial * Math.max(0, 1 - here / there);
    const cost = moving + this.#costOfMoving(side, workload, conditions) + lost;
    // A backend that has lost before waits longer each time.
    const job = isMeasured
      ? this.#secondsSinceMove / Math.max(1, this.#moves)
      : this.#secondsSinceMove + aheadHere;
    const isNearItsEnd = (done > 0 || calls > 1) && aheadHere < 4 * cost;
    return there < doubt * here && cost < share * job && !isNearItsEnd ? other : side;
  }

  /** That a `share` of a call took `seconds`, of which `waits` were the device's latency. */
  observe(
    side: Side,
    workload: Workload,
    conditions: Conditions,
    { share, seconds, waits }: { share: number; seconds: number; waits: number },
  ): void {
    const waited = side === 'webgpu' ? waits * conditions.latencySeconds : 0;
    const guessed = share * this.#guess(side, workload, conditions);
    this.#timings?.of(workload.kind)[side].observe(guessed, seconds, waited);
    const [here, there] = [side, otherThan(side)].map((each) =>
      this.predict(each, workload, conditions),
    );
    this.#regret = Math.max(0, this.#regret + share * (here - there));
    this.#secondsSinceMove += seconds;
  }

  /** That the object was built on a backend, or moved there, in so many seconds. */
  moved(to: Side, workload: Workload | undefined, seconds: number, isFirst: boolean): void {
    this.#regret = 0;
    this.#secondsSinceMove = 0;
    this.#moves += Number(!isFirst || to === 'webgpu');
    if (this.#timings && (to === 'webgpu' || !isFirst)) {
      this.#moveSeconds = Math.max(seconds, this.#moveSeconds / 2);
    }
    if (workload && !isFirst) {
      this.#timings?.of(workload.kind)[to].doubt();
    }
  }
}
