/** A model's abilities from plain functions, for models that have no kernel. */
import { stateIn, together } from '../core/state.js';
import { mapPausing, type Pausing } from '../math/pauses.js';
import { chainStreams, type RandomStream } from '../math/random.js';
import { concatenated } from '../math/vector.js';
import type { Batch, ExactSimulator, Lengths, Simulator } from './abilities.js';

/** The chains always restart from `data`. `sweep` may change its state. */
export function hostChains<State>(
  data: State,
  sweep: (state: State, theta: Float64Array, random: RandomStream) => Pausing<State>,
  summarize: (state: State) => Pausing<Float64Array>,
): Batch<Simulator> {
  return ({ job }, chains, seed, first) => {
    const randoms = chainStreams(seed, chains, first);
    const held = { states: randoms.map(() => structuredClone(data)) };
    function* run(thetas: readonly Float64Array[], { warmup, thin, draws }: Lengths) {
      const { states } = held;
      const results = [];
      for (const [chain, theta] of thetas.entries()) {
        const summaries = [];
        for (let done = 1; summaries.length < draws; done++) {
          states[chain] = yield* sweep(states[chain], theta, randoms[chain]);
          if (done >= warmup && (done - warmup) % thin === 0) {
            summaries.push(yield* summarize(states[chain]));
          }
        }
        results.push(concatenated(summaries));
      }
      return results;
    }
    return {
      state: together({ randoms: together(randoms), chains: stateIn(held) }),
      restart() {
        held.states = randoms.map(() => structuredClone(data));
        return Promise.resolve();
      },
      run: (thetas, lengths) => job.drive(run(thetas, lengths)),
      destroy: () => undefined,
    };
  };
}

/** `draw` gives the summary of an exact draw. */
export function hostDraws(
  draw: (theta: Float64Array, random: RandomStream) => Pausing<Float64Array>,
): Batch<ExactSimulator> {
  return ({ job }, chains, seed, first) => {
    const randoms = chainStreams(seed, chains, first);
    const run = (thetas: readonly Float64Array[]) =>
      mapPausing(thetas, (theta, chain) => draw(theta, randoms[chain]));
    return {
      state: together(randoms),
      draw: (thetas) => job.drive(run(thetas)),
      destroy: () => undefined,
    };
  };
}
