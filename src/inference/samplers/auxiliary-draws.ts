/** One auxiliary draw for each chain: perfect, or the end of a run of sweeps. */
import { checkInteger } from '../../core/checks.js';
import { parseNumber } from '../../core/flag-values.js';
import * as option from '../../core/options.js';
import type { ExactSimulator } from '../../models/abilities.js';
import { need } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { chainSimulator, SWEEPS } from '../driver/simulation.js';

export const SWEEPS_OR_PERFECT = option.custom<number | 'perfect'>(
  {
    range: 'a whole number, or "perfect"',
    flag: { value: 'n', parse: (text) => (text === 'perfect' ? text : parseNumber(text)) },
    check: (name, given) =>
      given === 'perfect' ? given : checkInteger(name, given, SWEEPS.min, SWEEPS.max),
  },
  {
    byDefault: "perfect where that is quick, and otherwise the model's",
    help: 'The sweeps that make an auxiliary draw, or "perfect" for an exact one.',
  },
);

/** Unless the draws are perfect, each chain goes on from its last. */
export async function auxiliaryDraws(
  context: Context,
  sweeps: number | 'perfect' | undefined,
): Promise<ExactSimulator & { isExact: boolean }> {
  const { model, session, chains, firstChain, random, isHidden } = context;
  const { exact, isExactQuick } = model.simulation;
  const isQuick = async () =>
    exact &&
    !isHidden &&
    (!isExactQuick || isExactQuick(await session.job.drive(model.initialEstimate())));
  if (sweeps === 'perfect' || (sweeps === undefined && (await isQuick()))) {
    const simulator = need(model, 'exact-draws')(session, chains, random.seed(), firstChain);
    return { ...simulator, isExact: true };
  }
  const lengths = { warmup: sweeps ?? model.sweeps, thin: 1, draws: 1 };
  const simulator = chainSimulator(context);
  return {
    isExact: false,
    state: simulator.state,
    draw: (thetas) => simulator.run(thetas, lengths),
    destroy: () => simulator.destroy(),
  };
}
