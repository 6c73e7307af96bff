/** The lattice kernels on the CPU: the reference for the GPU, and the path of users without one. */
import { Job } from '../../../engine/job.js';
import { Team, unitsFor } from '../../../engine/threads/team.js';
import { copyInto } from '../../../math/pauses.js';
import { clamp } from '../../../math/vector.js';
import { recordLength, SWEEP_METHODS } from '../kernel.js';
import type { LatticeKernel, LatticeSpec, LatticeState } from '../kernel.js';
import { buildTables, hasFields, type ChainParameters } from '../tables.js';
import { divide, SITES_PER_PIECE, type Division, type Resources } from './division.js';
import { createStore } from './store.js';
import { SWEEPS, type RoundByChain, type RoundBySlab } from './sweeps.js';

/** A job stops only between rounds, so those of whole chains are kept near this length. */
const ROUND_MILLISECONDS = 20;

/** No call's signal may leave the labels half copied. */
function copy(target: Int32Array, source: Int32Array): Promise<Int32Array> {
  return new Job().drive(copyInto(target, [source]));
}

function setUp(
  spec: LatticeSpec,
  division: Division,
  parameters: readonly ChainParameters[],
  hasForests: boolean,
) {
  const { store, bytes, release } = createStore(spec, division, hasForests);
  const siteCosts = parameters.map((chain) => chain.siteCosts);
  const fields = [...new Set(siteCosts)].filter((costs) => costs !== undefined);
  const team = new Team({
    routine: SWEEPS,
    threads: division.threads,
    setup: { store, siteCosts },
    bytes: fields.reduce((total, { byteLength }) => total + byteLength, bytes),
    isInterruptible: false,
  });
  return { store, team, release };
}

export async function cpuLattice(
  spec: LatticeSpec,
  state: LatticeState,
  resources: Resources,
): Promise<LatticeKernel> {
  const { layout, chains } = spec;
  const division = divide(spec, resources);
  const length = recordLength(spec);
  /** For each method, the sweeps that make a round of whole chains. */
  const paces = SWEEP_METHODS.map(() => Math.ceil(SITES_PER_PIECE / (32 * layout.cells * chains)));
  let { parameters } = state;
  let { store, team, release } = setUp(spec, division, parameters, false);

  function setParameters(given: readonly ChainParameters[]): Promise<void> {
    parameters = given;
    store.tables.set(buildTables(layout, parameters));
    parameters.forEach((chain, index) => (store.hasFields[index] = Number(hasFields(chain))));
    return Promise.resolve();
  }

  async function fill(cells: Int32Array): Promise<void> {
    await copy(store.spec.presence, spec.presence);
    await copy(store.cells, cells);
    await setParameters(parameters);
  }

  async function sweepByChain(method: number, firstSweep: number, left: number, job: Job) {
    const sweeps = Math.min(left, Math.floor(store.trace.length / length), paces[method]);
    const units = unitsFor(division.threads, chains);
    const round: RoundByChain = [method, firstSweep, sweeps, units];
    const start = performance.now();
    await team.run(units, round, job);
    const fitting = (sweeps * ROUND_MILLISECONDS) / (performance.now() - start);
    paces[method] = Math.floor(clamp(fitting, 1, Math.max(paces[method], 8 * sweeps)));
    return sweeps;
  }

  async function sweepBySlab(method: number, sweep: number, job: Job): Promise<number> {
    const { slabs } = team.local;
    store.trace.fill(0, 0, length);
    for (let chain = 0; chain < chains; chain++) {
      for (const [index, stage] of team.local.stagesOf(method, chain).entries()) {
        const round: RoundBySlab = [method, sweep, chain, index];
        await team.run(slabs.length, round, job);
        if (stage.conclude) {
          await job.driveToEnd(stage.conclude(slabs));
        }
      }
    }
    return 1;
  }

  await fill(state.cells);
  return {
    get threadsUsed() {
      return team.threadsUsed;
    },
    async sweep({ method, firstSweep, count, trace, job, onSweeps }) {
      if (method === 'swendsen-wang' && store.forests.length === 0) {
        const [{ cells }, releaseOld] = [store, release];
        team.close();
        ({ store, team, release } = setUp(spec, division, parameters, true));
        await fill(cells);
        releaseOld();
      }
      const methodIndex = SWEEP_METHODS.indexOf(method);
      let done = 0;
      while (done < count && !job.isStopped) {
        const made = await (division.isBySlab
          ? sweepBySlab(methodIndex, firstSweep + done, job)
          : sweepByChain(methodIndex, firstSweep + done, count - done, job));
        trace.set(store.trace.subarray(0, made * length), done * length);
        if (onSweeps((done += made))) {
          break;
        }
      }
      return done;
    },
    setParameters,
    readCells: () => copy(new Int32Array(store.cells.length), store.cells),
    async writeCells(cells) {
      await copy(store.cells, cells);
    },
    destroy() {
      team.close();
      release();
    },
  };
}
