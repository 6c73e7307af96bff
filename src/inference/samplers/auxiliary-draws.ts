/** Auxiliary draws for each chain: perfect, or from a run of sweeps. */
import { checkInteger } from '../../core/checks.js';
import { parseNumber } from '../../core/flag-values.js';
import * as option from '../../core/options.js';
import type { ExactSimulator, Lengths } from '../../models/abilities.js';
import { need } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { chainSimulator, oneDraw, SWEEPS } from '../driver/simulation.js';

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

export type AuxiliaryDraws = ExactSimulator & { readonly isExact: boolean };

/** Each chain goes on from its last draw, unless it is restarted. */
export function sweptDraws(context: Context, lengths: Lengths) {
  const simulator = chainSimulator(context);
  const draw = (thetas: readonly Float64Array[]) => simulator.run(thetas, lengths);
  return { ...simulator, draw, isExact: false };
}

export async function auxiliaryDraws(
  context: Context,
  sweeps: number | 'perfect' | undefined,
): Promise<AuxiliaryDraws> {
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
  return sweptDraws(context, oneDraw(sweeps ?? model.sweeps));
}
