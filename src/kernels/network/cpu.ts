/** Graph-coloured Gibbs sampling on the CPU. Its twin is shaders/network/gibbs.wgsl. */
import type { Job } from '../../engine/job.js';
import { Threefry } from '../../math/threefry.js';
import { drawLabel, FRACTION_BITS } from '../weights.js';
import { keptAt, lastSweep, type NetworkKernel, type Schedule } from './kernel.js';
import { NODE_WORDS, PURPOSE_NETWORK, type Program } from './program.js';

export class CpuNetwork implements NetworkKernel {
  readonly #program: Program;
  readonly #costs: Float64Array;
  readonly #sums: Float64Array;

  constructor(program: Program) {
    const { costs, mostLevels } = program;
    this.#program = program;
    this.#costs = new Float64Array(costs.length / 2).map(
      (_, at) => costs[2 * at] + costs[2 * at + 1] / 2 ** FRACTION_BITS,
    );
    this.#sums = new Float64Array(mostLevels);
  }

  /** Fills `#sums` for the node whose record starts at `at`. */
  #addCosts(at: number, labels: Uint8Array, chains: number, chain: number): void {
    const { nodes, links } = this.#program;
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

  #update(at: number, sweep: number, labels: Uint8Array, generator: Threefry): void {
    const { nodes, nodeCount, shift } = this.#program;
    const chains = labels.length / nodeCount;
    const node = nodes[at];
    for (let chain = 0; chain < chains; chain++) {
      if ((chain & 3) === 0) {
        generator.draw(node, sweep, chain >> 2, PURPOSE_NETWORK);
      }
      if (sweep > 0) {
        this.#addCosts(at, labels, chains, chain);
      }
      labels[node * chains + chain] = drawLabel(
        this.#sums,
        nodes[at + 1],
        shift,
        generator.block[chain & 3],
      );
    }
  }

  async sample(schedule: Schedule, job: Job, onSweeps: (share: number) => void) {
    const { nodes, nodeCount } = this.#program;
    const generator = Threefry.fromSeed(schedule.seed);
    const labels = new Uint8Array(nodeCount * 4 * schedule.quads);
    const draws = new Uint8Array(schedule.kept * labels.length);
    const last = lastSweep(schedule);
    this.#sums.fill(0);
    for (let sweep = 0; sweep <= last; sweep++) {
      for (let at = 0; at < nodes.length; at += NODE_WORDS) {
        this.#update(at, sweep, labels, generator);
        if (job.needsBreath) {
          await job.checkpoint();
        }
      }
      const kept = keptAt(schedule, sweep);
      if (kept !== undefined) {
        draws.set(labels, kept * labels.length);
      }
      job.throwIfStopped();
      onSweeps(sweep / last);
    }
    return draws;
  }

  destroy(): void {
    this.#sums.fill(0);
  }
}
