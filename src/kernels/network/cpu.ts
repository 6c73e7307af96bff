/** Graph-coloured Gibbs sampling on the CPU. Its twin is shaders/network/gibbs.wgsl. */
import type { Job } from '../../engine/job.js';
import { Team, teamRoutine, unitsFor } from '../../engine/threads/team.js';
import { arrayFor, partOfRange } from '../../math/shared.js';
import { Threefry } from '../../math/threefry.js';
import { FRACTION_BITS } from '../constants.js';
import { drawLabel } from '../weights.js';
import { keptAt, lastSweep, type NetworkKernel, type Schedule } from './kernel.js';
import { NODE_WORDS, PURPOSE_NETWORK, type Program } from './program.js';

interface Setup {
  readonly program: Program;
  readonly schedule: Schedule;
  /** For each unit, the labels of its part of the quads, as [node][chain]. */
  readonly labels: readonly Uint8Array[];
  readonly draws: Uint8Array;
}

/** Updates and the costs that they add, between two pauses and in a thread's round. */
const TERMS_PER_PAUSE = 2 ** 16;
const TERMS_PER_ROUND = 2 ** 21;

class NetworkSweeper {
  readonly #setup: Setup;
  readonly #generator: Threefry;
  readonly #costs: Float64Array;
  readonly #sums: Float64Array;

  constructor(setup: Setup) {
    const { costs, mostLevels } = setup.program;
    this.#setup = setup;
    this.#generator = Threefry.fromSeed(setup.schedule.seed);
    this.#costs = new Float64Array(costs.length / 2).map(
      (_, at) => costs[2 * at] + costs[2 * at + 1] / 2 ** FRACTION_BITS,
    );
    this.#sums = new Float64Array(mostLevels);
  }

  /** Fills `#sums` for the node whose record starts at `at`. */
  #addCosts(at: number, labels: Uint8Array, chains: number, chain: number): void {
    const { nodes, links } = this.#setup.program;
    const costs = this.#costs;
    const others = nodes[at + 1] - 1;
    for (let level = 0; level < others; level++) {
      let sum = costs[nodes[at + 2] + level];
      for (let link = 2 * nodes[at + 3], end = 2 * nodes[at + 4]; link < end; link += 2) {
        sum += costs[links[link + 1] + labels[links[link] * chains + chain] * others + level];
      }
      this.#sums[level + 1] = sum;
    }
  }

  /** Updates the nodes from `start` to `end` in the program's order. Sweep 0 draws uniform labels. */
  #update(start: number, end: number, sweep: number, labels: Uint8Array, firstQuad: number): void {
    const { nodes, nodeCount, shift } = this.#setup.program;
    const generator = this.#generator;
    const chains = labels.length / nodeCount;
    this.#sums.fill(0);
    for (let at = start * NODE_WORDS; at < end * NODE_WORDS; at += NODE_WORDS) {
      const node = nodes[at];
      for (let chain = 0; chain < chains; chain++) {
        if ((chain & 3) === 0) {
          generator.draw(node, sweep, firstQuad + (chain >> 2), PURPOSE_NETWORK);
        }
        if (sweep > 0) {
          this.#addCosts(at, labels, chains, chain);
        }
        const random = generator.block[chain & 3];
        labels[node * chains + chain] = drawLabel(this.#sums, nodes[at + 1], shift, random);
      }
    }
  }

  #keep(kept: number, labels: Uint8Array, firstQuad: number): void {
    const { program, schedule, draws } = this.#setup;
    const chains = labels.length / program.nodeCount;
    for (let node = 0; node < program.nodeCount; node++) {
      const to = 4 * ((kept * program.nodeCount + node) * schedule.quads + firstQuad);
      for (let chain = 0; chain < chains; chain++) {
        draws[to + chain] = labels[node * chains + chain];
      }
    }
  }

  *work(unit: number, round: ArrayLike<number>): Generator<void, void> {
    const { program, schedule, labels } = this.#setup;
    const { nodeCount, terms } = program;
    const [firstSweep, sweeps] = Array.from(round, (value) => value >>> 0);
    const [firstQuad, endQuad] = partOfRange(schedule.quads, unit, labels.length);
    const termsPerNode = 4 * (endQuad - firstQuad) * (1 + terms / nodeCount);
    const step = Math.ceil(TERMS_PER_PAUSE / termsPerNode);
    for (let sweep = firstSweep; sweep < firstSweep + sweeps; sweep++) {
      for (let start = 0; start < nodeCount; start += step) {
        this.#update(start, Math.min(nodeCount, start + step), sweep, labels[unit], firstQuad);
        yield;
      }
      const kept = keptAt(schedule, sweep);
      if (kept !== undefined) {
        this.#keep(kept, labels[unit], firstQuad);
      }
    }
  }
}

export const NETWORK_SWEEPS = teamRoutine(
  'network-sweeps',
  () => import('./cpu.js?thread'),
  (setup: Setup) => new NetworkSweeper(setup),
);

export class CpuNetwork implements NetworkKernel {
  threadsUsed = 1;
  readonly #program: Program;
  readonly #mostThreads: number;

  constructor(program: Program, mostThreads: number) {
    this.#program = program;
    this.#mostThreads = mostThreads;
  }

  async sample(schedule: Schedule, job: Job, onSweeps: (share: number) => void) {
    const program = this.#program;
    const { nodeCount, terms } = program;
    const { quads, kept } = schedule;
    const threads = Math.min(this.#mostThreads, quads);
    const units = unitsFor(threads, quads);
    const labels = Array.from({ length: units }, (_, unit) => {
      const [first, end] = partOfRange(quads, unit, units);
      return arrayFor(threads, Uint8Array, 4 * nodeCount * (end - first));
    });
    const draws = arrayFor(threads, Uint8Array, 4 * kept * nodeCount * quads);
    const team = new Team({
      routine: NETWORK_SWEEPS,
      threads,
      setup: { program, schedule, labels, draws },
      bytes: draws.byteLength,
      isInterruptible: true,
    });
    const all = lastSweep(schedule) + 1;
    const perRound = Math.ceil((threads * TERMS_PER_ROUND) / (4 * quads * (nodeCount + terms)));
    try {
      for (let done = 0; done < all;) {
        const sweeps = Math.min(perRound, all - done);
        await team.run(units, [done, sweeps], job);
        job.throwIfStopped();
        onSweeps((done += sweeps) / all);
      }
    } finally {
      this.threadsUsed = team.threadsUsed;
      team.close();
    }
    return draws;
  }
}
