/** One auxiliary draw for each chain: perfect, or the end of a run of sweeps. */
import type { Fields } from '../../core/checks.js';
import { guessFor, type ExactSimulator } from '../../models/model.js';
import { chainSimulator, need, readSweeps, type Context } from './sampler.js';

/** Perfect by default where that is quick. Otherwise each chain goes on from its last draw. */
export async function auxiliaryDraws(
  context: Context,
  options: Fields,
): Promise<ExactSimulator & { isExact: boolean }> {
  const { model, session, chains, firstChain, random, isHidden } = context;
  const isQuick = async () =>
    model.simulateExactly !== undefined &&
    !isHidden &&
    (!model.isExactQuick || model.isExactQuick(await guessFor(model, session.job)));
  if (options.sweeps === 'perfect' || (options.sweeps === undefined && (await isQuick()))) {
    return {
      ...need(
        model,
        'perfect draws',
        model.simulateExactly?.(session, chains, random.seed(), firstChain),
      ),
      isExact: true,
    };
  }
  const lengths = { warmup: readSweeps(options, model.sweeps), thin: 1, draws: 1 };
  const simulator = chainSimulator(context);
  return {
    isExact: false,
    state: simulator.state,
    draw: (thetas) => simulator.run(thetas, lengths),
    destroy: () => simulator.destroy(),
  };
}
