/** Batches of auxiliary lattices, on the lattice kernels. */
import type { Resumable } from '../../core/state.js';
import { NONE } from '../../kernels/lattice/geometry.js';
import { recordLength, type SweepMethod } from '../../kernels/lattice/kernel.js';
import { ScheduledLattice, type SavedLattice } from '../../kernels/lattice/scheduled.js';
import { startingCells } from '../../kernels/lattice/start.js';
import type { ChainParameters } from '../../kernels/lattice/tables.js';
import type { Field } from '../../lattice/field.js';
import { requireLatticeMemory } from '../../lattice/memory.js';
import { COST, finish, repeatGradually } from '../../math/pauses.js';
import { clamp } from '../../math/vector.js';
import type { Batch, Simulator, Walker } from '../abilities.js';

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
const IDLE = { beta: 0, labelField: undefined, siteCosts: undefined };

/** The kinds of sweep that make up `sweeps`, each with its number. */
function* stagesOf(
  method: AuxiliarySweeps,
  sweeps: number,
  sites: number,
): Generator<[SweepMethod, number]> {
  if (method !== 'mixed') {
    yield [method, sweeps];
    return;
  }
  const share = sites > LARGE ? CLUSTER_SHARE.large : CLUSTER_SHARE.usual;
  for (let left = sweeps; left > 0; left -= ROUND) {
    const clusters = Math.floor(share * Math.min(ROUND, left));
    yield ['swendsen-wang', clusters];
    yield ['gibbs', Math.min(ROUND, left) - clusters];
  }
}

export function latticeChains(
  field: Field,
  coding: Coding,
  method: AuxiliarySweeps,
): Batch<Simulator> {
  return (session, chains, seed, firstChain) => {
    const { engine, log } = session;
    const { layout } = field;
    const run = { method: method === 'mixed' ? 'swendsen-wang' : method, sweeps: ROUND } as const;
    requireLatticeMemory(engine, { layout, chains, siteFields: 0 }, run);
    const job = session.job.quiet();
    const spec = field.spec(chains, seed, firstChain);
    let lattice: ScheduledLattice | undefined;
    let start: { states: readonly unknown[]; cells: Int32Array } | undefined;

    /** Chains start with one label everywhere: order melts quickly, but would take long to form. */
    async function latticeAt(parameters: ChainParameters[]): Promise<ScheduledLattice> {
      if (lattice) {
        await lattice.setParameters(parameters, log);
        return lattice;
      }
      const starts = parameters.map(({ labelField }) =>
        Number(labelField !== undefined && labelField[1] > labelField[0]),
      );
      const cells = start?.cells ?? (await startingCells(spec, starts, job));
      return (lattice = new ScheduledLattice(engine, spec, { cells, parameters }));
    }
    const idle = new Array<ChainParameters>(chains).fill(IDLE);
    const state: Resumable<SavedLattice | undefined> = {
      save: () => lattice?.state(log).save(),
      restore: async (saved) => saved && (await latticeAt(idle)).state(log).restore(saved),
    };
    return {
      state,
      async restart(states) {
        if (!start?.states.every((held, chain) => held === states[chain])) {
          const starts = states.map((labels) => (labels instanceof Uint8Array ? labels : 0));
          start = { states, cells: await startingCells(spec, starts, job) };
        }
        await lattice?.restart(start.cells, log);
      },
      async run(thetas, { warmup, thin, draws }) {
        const parameters = thetas.map((theta) => coding.parametersOf(theta));
        const batch = await latticeAt(parameters);
        const [size, length] = [thetas[0].length, recordLength(spec)];
        const results = thetas.map(() => new Float64Array(draws * size));
        // There are no clusters at a negative β.
        const usable = parameters.every(({ beta }) => beta >= 0) ? method : 'gibbs';
        let [done, taken] = [0, 0];
        for (const [stage, count] of stagesOf(usable, warmup + thin * (draws - 1), layout.sites)) {
          const trace = await batch.sweep(stage, count, job, log);
          const ready = clamp(Math.floor((done + count - warmup) / thin) + 1, 0, draws);
          await job.drive(
            repeatGradually(ready - taken, COST.lookup * thetas.length, (k) => {
              const draw = taken + k;
              const first = (warmup + draw * thin - done - 1) * length;
              results.forEach((result, chain) => {
                const at = first + chain * (length / thetas.length);
                result.set(coding.statisticsOf(trace[at], trace[at + 2]), draw * size);
              });
            }),
          );
          taken = ready;
          done += count;
        }
        return results;
      },
      destroy: () => lattice?.destroy(),
    };
  };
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
