/** Batches of auxiliary networks, on the random-graph kernel. */
import type { Session } from '../../engine/session.js';
import { Graph } from '../../kernels/ergm/graph.js';
import {
  chainOf,
  dyadsOf,
  hasTriads,
  sizesOf,
  statisticsOf,
  type GraphState,
  type Program,
} from '../../kernels/ergm/kernel.js';
import { ScheduledErgm } from '../../kernels/ergm/scheduled.js';
import type { Batch, Simulator, Walker } from '../abilities.js';
import { addChange } from './changes.js';

/** A compiled model with its data. */
export interface Ergm {
  readonly program: Program;
  readonly data: Graph;
  /** The proposals in a sweep. */
  readonly sweep: number;
}

export function ergmChains({ program, data, sweep }: Ergm): Batch<Simulator> {
  return (session, chains, seed, firstChain) => {
    const start = data.state;
    const kernel = new ScheduledErgm(session, { program, chains, firstChain, seed, start });
    const [size, stride] = [program.empty.length, sizesOf(program).tallies];
    return {
      state: kernel.state,
      restart() {
        kernel.restart();
        return Promise.resolve();
      },
      async run(given, { warmup, thin, draws }) {
        const thetas = [...given];
        const results = thetas.map(() => new Float64Array(draws * size));
        for (let draw = 0; draw < draws; draw++) {
          const tallies = await kernel.advance(thetas, sweep * (draw === 0 ? warmup : thin));
          results.forEach((result, c) =>
            result.set(statisticsOf(program, tallies, c * stride), draw * size),
          );
        }
        return results;
      },
      destroy: () => kernel.destroy(),
    };
  };
}

/** For each θ, the graph after some proposals from `start`. */
export async function drawGraphs(
  session: Session,
  program: Program,
  run: { start: GraphState; thetas: readonly Float64Array[]; proposals: number; seed: number },
): Promise<Graph[]> {
  const { start, thetas, proposals, seed } = run;
  const kernel = new ScheduledErgm(session, { program, chains: thetas.length, seed, start });
  try {
    await kernel.advance(thetas, proposals);
    const state = await kernel.read();
    return thetas.map((_, chain) => new Graph(program, chainOf(program, state, chain)));
  } finally {
    kernel.destroy();
  }
}

export function ergmWalker({ program, data, sweep }: Ergm): Walker {
  const { graphs, tallies } = data.state;
  const graph = new Graph(program, { graphs: graphs.slice(), tallies: tallies.slice() });
  const [words, dyads] = [new Int32Array(4), dyadsOf(program.nodes)];
  return {
    sweep,
    propose(summary, random) {
      for (let k = 0; k < words.length; k++) {
        words[k] = random.word();
      }
      const kind = graph.propose(words, hasTriads(program) && words[0] < 0);
      if (kind === 'none') {
        return -Infinity;
      }
      addChange(summary, 1 - 2 * graph.list(graph.from, graph.to), graph, program);
      if (kind === 'toggle') {
        return 0;
      }
      return Math.log(kind === 'birth' ? dyads / (graph.ties + 1) : graph.ties / dyads);
    },
    accept: () => graph.toggle(graph.from, graph.to),
    summarize: () => statisticsOf(program, graph.state.tallies),
  };
}
