/** Chains of graphs on the CPU, shared out among threads. */
import type { Session } from '../../engine/session.js';
import { Team, unitsFor } from '../../engine/threads/team.js';
import { COST, eachGradually } from '../../math/pauses.js';
import { blocksOf, CHAINS, createChainStore, type Block, type Round } from './chains.js';
import { chainOf, spread } from './kernel.js';
import type { ErgmKernel, ErgmSpec, ErgmStep, GraphState } from './kernel.js';

/** `state` has one graph for all chains, or one for each. */
export async function cpuErgm(
  spec: ErgmSpec,
  state: GraphState,
  { engine, job }: Session,
): Promise<ErgmKernel> {
  const { program, chains, start } = spec;
  const threads = Math.min(engine.threads, chains);
  const units = unitsFor(threads, chains);
  const { store, release } = createChainStore(spec, threads);
  const blocks = blocksOf(store);
  const bytes = store.blocks.byteLength;
  const team = new Team({ routine: CHAINS, threads, setup: store, bytes, isInterruptible: true });
  let lastThetas: ErgmStep['thetas'] = [];

  const eachBlock = (part: keyof GraphState, copy: (block: Block, chain: number) => void) =>
    job.driveToEnd(eachGradually(blocks, COST.call * start[part].length, copy));
  const gather = async (part: keyof GraphState) => {
    const all = new Int32Array(chains * start[part].length);
    await eachBlock(part, (block, chain) => all.set(block[part], chain * start[part].length));
    return all;
  };
  const isOneForAll = state.graphs.length === start.graphs.length;
  await eachBlock('graphs', (block, chain) =>
    spread(isOneForAll ? state : chainOf(program, state, chain), block),
  );
  return {
    get threadsUsed() {
      return team.threadsUsed;
    },
    async step({ index, isRestart, thetas, proposals }) {
      const hasNewThetas = thetas !== lastThetas;
      if (hasNewThetas) {
        thetas.forEach((theta, chain) => store.thetas.set(theta, chain * theta.length));
      }
      const round: Round = [index, proposals, Number(isRestart), Number(hasNewThetas), units];
      await team.run(units, round, job);
      lastThetas = thetas;
      return gather('tallies');
    },
    read: async () => ({ graphs: await gather('graphs'), tallies: await gather('tallies') }),
    destroy() {
      team.close();
      release();
    },
  };
}
