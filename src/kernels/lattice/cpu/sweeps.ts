/** One thread's part in the sweeps of a batch: whole chains, or one stage of one slab. */
import { teamRoutine } from '../../../engine/threads/team.js';
import { partOfRange } from '../../../math/shared.js';
import { RULE_AT } from '../constants.js';
import { SWEEP_METHODS } from '../kernel.js';
import { RULES } from '../tables.js';
import { Chain } from './chain.js';
import { SITES_PER_PIECE, slabsOf, type Slab } from './division.js';
import { SimdSweeps } from './simd.js';
import { clusterStages, gibbsStages, type Stage } from './stages.js';
import type { Store } from './store.js';

export interface SweepSetup {
  readonly store: Store;
  /** For each chain. */
  readonly siteCosts: readonly (Float32Array | undefined)[];
}

/**
 * The values of a round. `method` is its place in `SWEEP_METHODS`, and records go to the start of the
 * store's trace. By chain, a unit makes `sweeps` sweeps of its part of the chains.
 */
export type RoundByChain = [method: number, firstSweep: number, sweeps: number, units: number];
/** A unit is a slab, and adds to a record that must start at 0. */
export type RoundBySlab = [method: number, sweep: number, chain: number, stage: number];

export class Sweeper {
  readonly slabs: readonly Slab[];
  readonly #setup: SweepSetup;
  readonly #chain: Chain;
  readonly #simd: SimdSweeps | undefined;
  readonly #forest: number;
  /** By rule, and after those for Swendsen-Wang without fields and with them. */
  readonly #stages = new Map<number, Stage[]>();

  constructor(setup: SweepSetup, thread: number) {
    const { store } = setup;
    const { spec, division, cells, tables, totals, simd } = store;
    this.slabs = slabsOf(spec.layout, division.slabs);
    this.#setup = setup;
    this.#chain = new Chain(spec, { cells, tables, totals: totals[thread] });
    this.#forest = division.isBySlab ? 0 : thread;
    this.#simd = simd && new SimdSweeps(store, simd, thread, this.#forest);
  }

  #select(index: number, sweep: number): void {
    this.#chain.select(index, sweep);
    this.#chain.siteCosts = this.#setup.siteCosts[index];
    this.#simd?.select(this.#chain);
  }

  stagesOf(method: number, index: number): Stage[] {
    const { forests, hasFields } = this.#setup.store;
    const chain = this.#chain;
    this.#select(index, 0);
    const isGibbs = SWEEP_METHODS[method] === 'gibbs';
    const key = isGibbs ? chain.table(RULE_AT) : RULES.length + hasFields[index];
    let stages = this.#stages.get(key);
    if (!stages) {
      stages = isGibbs
        ? gibbsStages(chain, this.#simd, RULES[key])
        : clusterStages(chain, this.#simd, forests[this.#forest], hasFields[index] === 1);
      this.#stages.set(key, stages);
    }
    return stages;
  }

  *#sweepChains(unit: number, method: number, firstSweep: number, sweeps: number, units: number) {
    const { spec, trace } = this.#setup.store;
    const { totals } = this.#chain;
    const [slab] = this.slabs;
    const [start, end] = partOfRange(spec.chains, unit, units);
    let sites = 0;
    for (let index = start; index < end; index++) {
      const stages = this.stagesOf(method, index);
      for (let sweep = 0; sweep < sweeps; sweep++) {
        this.#select(index, firstSweep + sweep);
        totals.fill(0);
        for (const stage of stages) {
          for (const piece of slab.pieces) {
            stage.visit(piece, slab);
            sites += (piece.endLine - piece.startLine) * 64 * spec.layout.words;
            if (sites >= SITES_PER_PIECE) {
              sites = 0;
              yield;
            }
          }
          if (!stage.isRecorded) {
            totals.fill(0);
          }
        }
        const at = (sweep * spec.chains + index) * totals.length;
        for (let k = 0; k < totals.length; k++) {
          trace[at + k] = totals[k];
        }
      }
    }
    yield;
  }

  *#sweepSlab(unit: number, method: number, sweep: number, index: number, stageIndex: number) {
    const { trace } = this.#setup.store;
    const { totals } = this.#chain;
    const slab = this.slabs[unit];
    const stage = this.stagesOf(method, index)[stageIndex];
    this.#select(index, sweep);
    totals.fill(0);
    for (const piece of slab.pieces) {
      stage.visit(piece, slab);
      yield;
    }
    if (stage.isRecorded) {
      totals.forEach((total, k) => Atomics.add(trace, index * totals.length + k, total));
    }
  }

  work(unit: number, round: ArrayLike<number>): Iterable<void> {
    return this.#setup.store.division.isBySlab
      ? this.#sweepSlab(unit, round[0], round[1], round[2], round[3])
      : this.#sweepChains(unit, round[0], round[1], round[2], round[3]);
  }
}

export const SWEEPS = teamRoutine(
  'lattice-sweeps',
  () => import('./sweeps.js?thread'),
  (setup: SweepSetup, thread) => new Sweeper(setup, thread),
);
