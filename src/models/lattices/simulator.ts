/** Batches of auxiliary lattices, on the lattice kernels. */
import type { Resumable } from '../../core/state.js';
import type { Session } from '../../engine/session.js';
import { NONE } from '../../kernels/lattice/geometry.js';
import { recordLength, type SweepMethod } from '../../kernels/lattice/kernel.js';
import { ScheduledLattice, type SavedLattice } from '../../kernels/lattice/scheduled.js';
import { startingCells } from '../../kernels/lattice/start.js';
import type { ChainParameters } from '../../kernels/lattice/tables.js';
import type { Field } from '../../lattice/field.js';
import { requireLatticeMemory } from '../../lattice/memory.js';
import { COST, finish, repeatGradually } from '../../math/pauses.js';
import { clamp } from '../../math/vector.js';
import type { Lengths, Simulator, Walker } from '../abilities.js';

export type AuxiliarySweeps = SweepMethod | 'mixed';

/** How a model's θ and statistics relate to the Potts model's. */
export interface Coding {
  parametersOf(theta: Float64Array): ChainParameters;
  /** From S and the number of sites with label 1. */
  statisticsOf(matches: number, ones: number): number[];
}

/** A mixed run goes in rounds, each some cluster sweeps and then Gibbs sweeps, which cost far less. */
const ROUND = 100;
const CLUSTER_SHARE = { usual: 0.2, large: 0.05 };
const LARGE = 2 ** 18;

export class LatticeSimulator implements Simulator {
  readonly #session: Session;
  readonly #coding: Coding;
  readonly #method: AuxiliarySweeps;
  readonly #spec: ReturnType<Field['spec']>;
  #lattice: ScheduledLattice | undefined;
  #start: { states: readonly unknown[]; cells: Int32Array } | undefined;

  constructor(
    session: Session,
    field: Field,
    coding: Coding,
    method: AuxiliarySweeps,
    batch: { chains: number; seed: number; first?: number },
  ) {
    const size = { layout: field.layout, chains: batch.chains, siteFields: 0 };
    requireLatticeMemory(session.engine, size, {
      method: method === 'gibbs' ? method : 'swendsen-wang',
      sweeps: ROUND,
    });
    this.#session = { ...session, job: session.job.quiet() };
    this.#coding = coding;
    this.#method = method;
    this.#spec = field.spec(batch.chains, batch.seed, batch.first);
  }

  get state(): Resumable<SavedLattice | undefined> {
    const { log } = this.#session;
    const idle = new Array<ChainParameters>(this.#spec.chains).fill({
      beta: 0,
      labelField: undefined,
      siteCosts: undefined,
    });
    return {
      save: () => this.#lattice?.state(log).save(),
      restore: async (saved) => saved && (await this.#latticeAt(idle)).state(log).restore(saved),
    };
  }

  async restart(states: readonly unknown[]): Promise<void> {
    if (!this.#start?.states.every((state, chain) => state === states[chain])) {
      const starts = states.map((state) => (state instanceof Uint8Array ? state : 0));
      this.#start = { states, cells: await startingCells(this.#spec, starts, this.#session.job) };
    }
    await this.#lattice?.restart(this.#start.cells, this.#session.log);
  }

  /** Chains start with one label everywhere: order melts quickly, but would take long to form. */
  async #latticeAt(parameters: ChainParameters[]): Promise<ScheduledLattice> {
    const { engine, job, log } = this.#session;
    if (this.#lattice) {
      await this.#lattice.setParameters(parameters, log);
      return this.#lattice;
    }
    const starts = parameters.map(({ labelField }) =>
      Number(labelField !== undefined && labelField[1] > labelField[0]),
    );
    const cells = this.#start?.cells ?? (await startingCells(this.#spec, starts, job));
    return (this.#lattice = new ScheduledLattice(engine, this.#spec, { cells, parameters }));
  }

  *#stages(sweeps: number, hasClusters: boolean): Generator<[SweepMethod, number]> {
    const share = this.#spec.layout.sites > LARGE ? CLUSTER_SHARE.large : CLUSTER_SHARE.usual;
    if (this.#method !== 'mixed' || !hasClusters) {
      yield [this.#method === 'swendsen-wang' && hasClusters ? this.#method : 'gibbs', sweeps];
      return;
    }
    for (let left = sweeps; left > 0; left -= ROUND) {
      const clusters = Math.floor(share * Math.min(ROUND, left));
      yield ['swendsen-wang', clusters];
      yield ['gibbs', Math.min(ROUND, left) - clusters];
    }
  }

  async run(
    thetas: readonly Float64Array[],
    { warmup, thin, draws }: Lengths,
  ): Promise<Float64Array[]> {
    const { job, log } = this.#session;
    const parameters = thetas.map((theta) => this.#coding.parametersOf(theta));
    const lattice = await this.#latticeAt(parameters);
    const [size, length] = [thetas[0].length, recordLength(this.#spec)];
    const results = thetas.map(() => new Float64Array(draws * size));
    let [done, taken] = [0, 0];
    for (const [method, count] of this.#stages(
      warmup + thin * (draws - 1),
      parameters.every(({ beta }) => beta >= 0),
    )) {
      const trace = await lattice.sweep(method, count, job, log);
      const ready = clamp(Math.floor((done + count - warmup) / thin) + 1, 0, draws);
      await job.drive(
        repeatGradually(ready - taken, COST.lookup * thetas.length, (k) => {
          const draw = taken + k;
          const first = (warmup + draw * thin - done - 1) * length;
          results.forEach((result, chain) => {
            const at = first + chain * (length / thetas.length);
            result.set(this.#coding.statisticsOf(trace[at], trace[at + 2]), draw * size);
          });
        }),
      );
      taken = ready;
      done += count;
    }
    return results;
  }

  destroy(): void {
    this.#lattice?.destroy();
  }
}

/** Proposes another label for one site at a time. */
export function latticeWalker(field: Field, coding: Coding, start: Uint8Array): Walker {
  const { table } = field;
  const { sites, neighbours, q } = field.layout;
  const labels = start.slice();
  let [matches, ones] = [finish(field.matches(labels)), finish(field.count(labels, 1))];
  let [site, label, matchGain, oneGain] = [0, 0, 0, 0];
  return {
    sweep: sites,
    propose(summary, random) {
      site = random.integer(sites);
      const old = labels[site];
      label = (old + 1 + (q > 2 ? random.integer(q - 1) : 0)) % q;
      matchGain = 0;
      oneGain = Number(label === 1) - Number(old === 1);
      for (let at = site * neighbours; at < (site + 1) * neighbours; at++) {
        if (table[at] !== NONE) {
          matchGain += Number(labels[table[at]] === label) - Number(labels[table[at]] === old);
        }
      }
      coding
        .statisticsOf(matches + matchGain, ones + oneGain)
        .forEach((value, a) => (summary[a] = value));
      return field.has(site) ? 0 : -Infinity;
    },
    accept() {
      labels[site] = label;
      matches += matchGain;
      ones += oneGain;
    },
  };
}
