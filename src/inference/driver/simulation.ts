/** Auxiliary draws from a model, for any method. */
import * as option from '../../core/options.js';
import { clamp } from '../../math/vector.js';
import type { Lengths } from '../../models/abilities.js';
import { need } from '../../models/model.js';
import { recall, type Context } from './context.js';

/** The range of every option `sweeps`. */
export const SWEEPS = { min: 1, max: 2 ** 24 };
const UPDATES_PER_BATCH = 2 ** 23;
const MAX_BATCH = 4096;

export const SPACED_SWEEPS = option.integer({
  ...SWEEPS,
  byDefault: "the model's",
  help: 'The warm-up of the auxiliary chains, whose draws are a tenth of it apart.',
});

export function simulatorOf({ model, session, random }: Context, chains: number, first?: number) {
  return need(model, 'simulation')(session, chains, random.seed(), first);
}

/** One auxiliary chain for each chain of θ. */
export function chainSimulator(context: Context) {
  return simulatorOf(context, context.chains, context.firstChain);
}

export function oneDraw(sweeps: number): Lengths {
  return { warmup: sweeps, thin: 1, draws: 1 };
}

/** Draws a tenth of the warm-up apart, which leaves them nearly independent. */
export function spacedDraws(warmup: number, draws: number): Lengths {
  return { warmup, thin: Math.ceil(warmup / 10), draws };
}

/** The summaries of draws at each point. The points run as one batch, as far as memory allows. */
export async function simulateAt(
  context: Context,
  points: readonly Float64Array[],
  lengths: Lengths,
): Promise<Float64Array[]> {
  const { model, session } = context;
  const bytes = 16 * points.length * lengths.draws * model.observed.length;
  session.engine.requireMemory('The table', bytes, 'Make fewer draws.');
  const batch = clamp(Math.floor(UPDATES_PER_BATCH / model.size), 1, MAX_BATCH);
  const results: Float64Array[] = [];
  while (results.length < points.length) {
    const part = points.slice(results.length, results.length + batch);
    const simulate = () => {
      const simulator = simulatorOf(context, part.length);
      return simulator.run(part, lengths).finally(() => simulator.destroy());
    };
    results.push(...(await recall(context, simulate)));
    await session.job.checkpoint();
  }
  return results;
}
