/**
 * Which walk each lane has. Between looks at the device, walks that have ended give up their lanes
 * to those that wait, and once none waits the lanes close up, so that no product is made in vain.
 */
import type { Walk } from '../kernel.js';
import type { Batch } from './batch.js';
import { LANE, NONE, STATUS } from './shaders.js';
import { Structs } from './structs.js';

/** How a walk ended. */
export interface Ending {
  readonly steps: number;
  readonly best: number;
}

export class Lanes {
  /** For each walk. */
  readonly endings: Ending[] = [];
  readonly #batch: Batch;
  readonly #width: number;
  readonly #structs: Structs;
  /** For each lane in use: its walk, and the rounds that it has had. */
  #running: { readonly walk: number; rounds: number }[] = [];
  #started = 0;

  constructor(batch: Batch, width: number) {
    this.#batch = batch;
    this.#width = width;
    this.#structs = new Structs(LANE, width);
  }

  get quads(): number {
    return Math.ceil(this.#running.length / 4);
  }

  /** What goes to the device, and is read back in place. */
  get words(): Uint32Array {
    return this.#structs.first(4 * this.quads);
  }

  /** The share of all walks that is done, counting the steps of those in hand. */
  get share(): number {
    const { walks } = this.#batch;
    const stepOf = this.#structs.reader('step');
    const left = this.#running.reduce(
      (total, { walk }, lane) => total + 1 - stepOf(lane) / walks[walk].lambdas.length,
      0,
    );
    return (this.#started - left) / walks.length;
  }

  /** Those of the lane that has had the fewest. */
  get leastRounds(): number {
    return this.#running.reduce((least, { rounds }) => Math.min(least, rounds), Infinity);
  }

  countRounds(rounds: number): void {
    this.#running.forEach((lane) => (lane.rounds += rounds));
  }

  #retire(): void {
    const structs = this.#structs;
    const [status, step, best, isViolated] = ['status', 'step', 'best', 'isViolated'].map((field) =>
      structs.reader(field),
    );
    let kept = 0;
    this.#running = this.#running.filter(({ walk }, lane) => {
      if (status(lane) === STATUS.DONE && !isViolated(lane)) {
        this.endings[walk] = { steps: step(lane) + 1, best: best(lane) };
        return false;
      }
      const resumed = isViolated(lane) ? STATUS.FRESH : STATUS.CLEARED;
      const next = status(lane) >= STATUS.WAITING ? resumed : status(lane);
      const changes = { source: lane, isViolated: 0, status: next };
      structs.copy(lane, kept);
      structs.set(kept++, changes);
      return true;
    });
  }

  /** Returns the walks that begin. */
  regroup(): Walk[] {
    const [structs, batch] = [this.#structs, this.#batch];
    this.#retire();
    const first = this.#started;
    while (this.#running.length < this.#width && this.#started < batch.walks.length) {
      structs.clear(this.#running.length);
      structs.set(this.#running.length, batch.laneFor(this.#started));
      this.#running.push({ walk: this.#started++, rounds: 0 });
    }
    // The last quad is filled with idle copies, whose numbers are as tame as a real lane's.
    for (let lane = this.#running.length; lane < 4 * this.quads; lane++) {
      structs.copy(0, lane);
      structs.set(lane, { status: STATUS.DONE, keeping: NONE, length: 1 });
    }
    return batch.walks.slice(first, this.#started);
  }
}
